"""Multiplies many short rows by one small matrix, with little scratch space."""

from typing import Any

import numpy as np
from numpy.typing import NDArray

from .arrays import Floats

# A block is still in the cache when its offset is added, and is too small for BLAS to start its
# threads, which wait on each other when a core is busy.
_BLOCK = 4096


def transform(
    rows: NDArray[Any], matrix: Floats, offset: Floats | None = None, out: Floats | None = None
) -> Floats:
    """Return `rows @ matrix + offset`, computed in float64. float32 rows give a float32 result.

    `out` has the shape of `rows`, and may be `rows`.
    """
    if out is None:
        out = np.empty(rows.shape, np.float32 if rows.dtype == np.float32 else np.float64)
    elif np.may_share_memory(rows, out) and not _same_place(rows, out):
        rows = rows.copy()
    with np.errstate(invalid="ignore"):  # an infinite coordinate times a zero in the matrix
        _fill(rows, np.ascontiguousarray(matrix), offset, out)
    return out


def _same_place(a: NDArray[Any], b: NDArray[Any]) -> bool:
    return a.ctypes.data == b.ctypes.data and a.strides == b.strides and a.dtype == b.dtype


def _fill(rows: NDArray[Any], matrix: Floats, offset: Floats | None, out: Floats) -> None:
    width = len(matrix)
    if rows.size <= 1024 * width:
        out[...] = rows @ matrix if offset is None else rows @ matrix + offset
    elif rows.ndim == 2 or (rows.flags.c_contiguous and out.flags.c_contiguous):
        _fill_blocks(rows.reshape(-1, width), matrix, offset, out.reshape(-1, width))
    else:
        # Flattening would copy, so walk along the shortest axis instead.
        axis = int(np.argmin(rows.shape[:-1]))
        for part, part_out in zip(
            np.moveaxis(rows, axis, 0), np.moveaxis(out, axis, 0), strict=True
        ):
            _fill(part, matrix, offset, part_out)


def _fill_blocks(rows: NDArray[Any], matrix: Floats, offset: Floats | None, out: Floats) -> None:
    size = min(_BLOCK, len(rows))
    # numpy adds two whole blocks several times faster than it repeats a row of three.
    offsets: Floats | None = None if offset is None else np.tile(offset, (size, 1))
    convert = not _is_plain(rows)
    direct = _is_plain(out) and (convert or not np.may_share_memory(rows, out))
    scratch: Floats | None = None if direct else np.empty((size, len(matrix)))
    for start in range(0, len(rows), size):
        block, target = rows[start : start + size], out[start : start + size]
        if len(block) < size:
            offsets, scratch = (a if a is None else a[: len(block)] for a in (offsets, scratch))
        result = target if scratch is None else scratch
        # Unlike `matmul`, `dot` clears its result first, which fetches it faster than BLAS does.
        np.dot(block.astype(np.float64, "C") if convert else block, matrix, result)
        if offsets is not None:
            np.add(result, offsets, result)
        if scratch is not None:
            target[...] = result


def _is_plain(array: NDArray[Any]) -> bool:
    return array.dtype == np.float64 and array.flags.c_contiguous and array.flags.aligned
