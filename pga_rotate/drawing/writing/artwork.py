"""What is printed on a piece: plain colours as shapes, and all else as one picture."""

import struct
import zlib
from dataclasses import dataclass
from typing import Any, NamedTuple

import numpy as np

from ...core.arrays import Floats, Indices
from ...sheet.unfolding.net import as_pairs

Colour = tuple[int, int, int]


@dataclass(frozen=True, eq=False)
class Paint:
    """The look of each of a piece's triangles. Colours are sRGB, from 0 to 1."""

    colours: Floats
    """(T, 3, 3): at each corner, where there is no image."""
    uvs: Floats
    """(T, 3, 2): each triangle's place on its image."""
    slots: Indices
    """Which of `images` each shows, or −1."""
    images: list[tuple[Any, bool]]
    """Each is (rows, columns, 4) bytes from the bottom up, and whether it repeats."""


class Picture(NamedTuple):
    pixels: Any
    """(rows, columns, 4) bytes, from the top down."""
    corner: complex
    """The lower left."""
    size: complex

    def png(self) -> bytes:
        def chunk(kind: bytes, data: bytes) -> bytes:
            return (
                struct.pack(">I", len(data))
                + kind
                + data
                + struct.pack(">I", zlib.crc32(kind + data))
            )

        rows, columns, _ = self.pixels.shape
        lines = np.pad(self.pixels.reshape(rows, -1), ((0, 0), (1, 0)))
        head = chunk(b"IHDR", struct.pack(">2I5B", columns, rows, 8, 6, 0, 0, 0))
        return (
            b"\x89PNG\r\n\x1a\n"
            + head
            + chunk(b"IDAT", zlib.compress(lines.tobytes()))
            + chunk(b"IEND", b"")
        )


class Artwork(NamedTuple):
    fills: dict[Colour, Any]
    """(k, 3) complex triangles for each colour."""
    picture: Picture | None


def print_artwork(triangles: Any, paint: Paint, pixel: float) -> Artwork:
    """Paint the triangles as filled shapes and one picture.

    `triangles` are complex, on the page. `pixel` is the width of one of the picture's.
    """
    colours = (np.clip(paint.colours, 0, 1) * 255).round().astype(np.uint8)
    plain = (paint.slots < 0) & (colours == colours[:, :1]).all(axis=(1, 2))
    kinds, owners = np.unique(colours[plain, 0], axis=0, return_inverse=True)
    fills = {
        tuple(kind): triangles[plain][owners.ravel() == k] for k, kind in enumerate(kinds.tolist())
    }
    if plain.all():
        return Artwork(fills, None)
    low = complex(*as_pairs(triangles[~plain]).min(axis=(0, 1))) - pixel * (1 + 1j)
    places = (triangles - low) / pixel
    columns, rows = np.ceil(as_pairs(places[~plain]).max(axis=(0, 1))).astype(int) + 1
    pixels = np.zeros((rows, columns, 4), np.uint8)
    for number in np.flatnonzero(~plain).tolist():
        y, x, shares = _covered(places[number])
        if paint.slots[number] < 0:
            pixels[y, x, :3] = shares @ colours[number]
        else:
            image, repeats = paint.images[paint.slots[number]]
            pixels[y, x, :3] = _sampled(image, repeats, shares @ paint.uvs[number])
        pixels[y, x, 3] = 255
    return Artwork(fills, Picture(pixels[::-1], low, complex(columns, rows) * pixel))


def _covered(corners: Any) -> tuple[Indices, Indices, Floats]:
    """Return the row and column of each pixel that a triangle touches, and its corners' shares."""
    (left, bottom), (right, top) = (
        f(as_pairs(corners), axis=0).astype(int) for f in (np.min, np.max)
    )
    xs, ys = np.arange(left, right + 1) + 0.5, np.arange(bottom, top + 1)[:, None] + 0.5
    starts, runs = corners[[1, 2, 0]], corners[[2, 0, 1]] - corners[[1, 2, 0]]
    area = (runs[0].conj() * runs[1]).imag
    inside = np.full((len(ys), len(xs)), abs(area) > 1e-9)
    for start, run in zip(starts, runs * np.sign(area), strict=True):
        inside &= (ys - start.imag) * run.real + 0.5 * abs(run) > (xs - start.real) * run.imag
    y, x = np.nonzero(inside)
    shares = ((ys[y] - starts.imag) * runs.real - (xs[x, None] - starts.real) * runs.imag) / (
        area or 1
    )
    shares = shares.clip(0)
    return y + bottom, x + left, shares / shares.sum(axis=1, keepdims=True)


def _sampled(image: Any, repeats: bool, uvs: Floats) -> Floats:
    """Return the image's colours at these places, over white paper."""
    size = np.array(image.shape[1::-1])
    places = np.floor(np.nan_to_num(uvs).clip(-1e6, 1e6) * size).astype(np.int64)
    x, y = (places % size if repeats else places.clip(0, size - 1)).T
    own = image[y, x].astype(np.float32)
    return 255 - (255 - own[:, :3]) * own[:, 3:] / 255
