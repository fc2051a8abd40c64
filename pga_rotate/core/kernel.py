"""Multiplies many short rows by one small matrix, in blocks that stay in the processor's cache."""

from typing import Any

import numpy as np
from numpy.typing import NDArray

from .arrays import Floats

_BLOCK = 8192
_RUN = 1024  # numpy adds runs of this many offsets several times faster than it repeats one


def transform(
    rows: NDArray[Any], matrix: Floats, offset: Floats | None = None, out: Floats | None = None
) -> Floats:
    """`rows @ matrix + offset`, computed in float64. float32 rows give a float32 result.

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
    if rows.size <= 64 * width:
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
    direct = out.dtype == np.float64 and out.flags.c_contiguous
    # A bare product is one pass anyway, and BLAS shares a large one among its threads.
    size = len(rows) if direct and offset is None else _BLOCK
    scratch = np.empty((0 if direct else size, len(matrix)))
    offsets = None if offset is None else np.tile(offset, (_RUN, 1))
    for start in range(0, len(rows), size):
        block = np.ascontiguousarray(rows[start : start + size], dtype=np.float64)
        target = out[start : start + size]
        result = target if direct else scratch[: len(block)]
        np.matmul(block, matrix, out=result)
        if offsets is not None:
            rest = len(block) % _RUN
            result[:rest] += offsets[:rest]
            result[rest:].reshape(-1, *offsets.shape)[...] += offsets
        if not direct:
            target[...] = result
