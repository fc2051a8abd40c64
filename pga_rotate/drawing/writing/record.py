"""The exact description of its pieces that every written pattern carries.

Lines alone can't say where each piece belongs, nor tell a very narrow gap from a slit. The record
is JSON, compressed and in base 64, in short runs that each stand between `PGAR[` and `]`. So it
is found in any format without reading that format. It counts only while the lines agree with it.
"""

import base64
import json
import re
import zlib
from collections.abc import Sequence
from pathlib import Path
from typing import Any

import numpy as np

from ...core.arrays import Floats
from ...options import METRES
from ...sheet.unfolding.net import Net, as_complex
from ..blank.panels import Blank, Folded
from ..limits import LIMITS
from ..lines import Drawing
from ..names import role_by_name
from .lines import CUT, lines_of
from .pattern import Pattern

VERSION = 1
ROLES = ("mountain", "flat", "valley")
"""By the tags of a recalled blank's creases."""
_RUN = 240  # characters. A DXF line holds 255, and no name that is written is this long.
_MOST_NOTES = 500
_ARRAYS = {"points": 2, "corners": 0, "face_starts": 0, "creases": 2, "angles": 0, "matrix": 4}
_WHOLE = ("corners", "face_starts", "creases")
_NEAR = 2e-3  # millimetres


def write_record(pattern: Pattern) -> list[str]:
    pieces = [
        {name: getattr(piece.net, name).ravel().tolist() for name in _ARRAYS}
        | {"page": piece.page, "thickness": piece.net.thickness}
        | ({} if piece.net.bends is None else {"bends": piece.net.bends.ravel().tolist()})
        for piece in pattern.pieces
    ]
    text = json.dumps({"version": VERSION, "stride": pattern.stride, "pieces": pieces})
    packed = base64.b64encode(zlib.compress(text.encode())).decode()
    packed += "=" * (-len(packed) % _RUN)
    return [f"PGAR[{packed[start : start + _RUN]}]" for start in range(0, len(packed), _RUN)]


def recall(path: Path, drawing: Drawing, page: int | None = None) -> list[Blank]:
    """Return the blanks of a pattern that was written here, the largest first, or else none.

    `drawing` is what was read of the file: of a PDF, the `page` or else the first. If it has been
    edited, there are none, and it gains a note of the angle of each crease that is still there.
    """
    try:
        pieces = _read(path.read_bytes(), drawing.format == "pdf")
        if not (shown := [net for number, net in pieces if number == (page or 1)]):
            return []
        origin = 0j if drawing.page is None else complex(*drawing.page[0])
        units = complex(METRES["mm"] / (drawing.unit or METRES["mm"]))
        if not _agrees(shown, drawing):
            _note_angles([net.moved(units, origin) for net in shown], drawing)
            return []
        nets = sorted(shown if page else (net for _, net in pieces), key=lambda net: -net.area)
        return [_blank(net.moved(units, origin)) for net in nets]
    except (OSError, LookupError, TypeError, ValueError, RecursionError, zlib.error):
        return []  # Another program has damaged it, and the lines are read as anyone's are.


def _read(data: bytes, paged: bool) -> list[tuple[int, Net]]:
    """Return each net where it lies on its page, with that page's number."""
    runs = re.findall(rb"PGAR\[([\w+/=]{%d})\]" % _RUN, data)
    if not runs:
        return []
    packed = base64.b64decode(b"".join(runs).rstrip(b"=") + b"==")
    record = json.loads(zlib.decompressobj().decompress(packed, LIMITS["bytes"]))
    if record["version"] != VERSION:
        return []
    pieces = [(own["page"] * paged, _net(own)) for own in record["pieces"]]
    return [(n + 1, net.moved(1 + 0j, complex(-n * record["stride"]))) for n, net in pieces]


def _blank(net: Net) -> Blank:
    pose = Folded(net.closed, net.matrix, net.angles, net.thickness, net.bends)
    panels, tags = [[face] for face in net.faces], np.sign(net.angles).astype(np.intp) + 1
    return Blank(net.mesh.positions, panels, net.creases, tags, net.area, pose)


def _note_angles(nets: Sequence[Net], drawing: Drawing) -> None:
    """Add a label with each crease's angle to the drawing.

    A plate's bends have their notes already, and so has every edge in FOLD.
    """
    creases = [crease for net in nets if not net.thickness for crease in lines_of(net).creases]
    if drawing.format == "fold" or len(creases) > _MOST_NOTES:
        return
    lines, roles = as_complex(drawing.lines), _roles(drawing)
    middles = {role: lines[roles == role].mean(axis=1) for role in ("mountain", "valley")}
    for crease in (crease for crease in creases if crease.angle):
        middle, way = (crease.start + crease.end) / 2, "UP" if crease.angle > 0 else "DOWN"
        if (np.abs(middles[crease.layer.lower()] - middle) < abs(crease.end - middle) / 50).any():
            drawing.labels.append((middle, f"{way} {abs(np.degrees(crease.angle)):.4f}°"))


def _roles(drawing: Drawing) -> Any:
    """Return what each line's layers say that it is: "" if it doesn't show, and "?" if nothing."""
    named = (next(filter(None, map(role_by_name, style.names)), "?") for style in drawing.styles)
    shown = [not (style.filled or style.hidden) for style in drawing.styles]
    return np.where(shown, list(named), "")[drawing.kinds]


def _net(stored: dict[str, Any]) -> Net:
    def array(name: str, width: int) -> Any:
        values = np.array(stored[name], float).reshape((-1, width) if width else -1)
        if not (np.abs(values) < 1e12).all():
            raise ValueError(name)
        return values.astype(np.intp) if name in _WHOLE else values

    arrays = {name: array(name, width) for name, width in _ARRAYS.items()}
    bends = array("bends", 3) if "bends" in stored else None
    net = Net(**arrays, bends=bends, thickness=float(array("thickness", 0)[0]))
    sound = (
        net.face_starts[0] == 0
        and net.face_starts[-1] == len(net.corners)
        and net.mesh.face_sizes.min() > 2
        and np.array_equal(np.unique(net.corners), np.arange(len(net.points)))
        and len(net.creases) == len(net.angles) == len(net.angles if bends is None else bends)
        and (net.corners_along(net.creases) >= 0).all()
        and (bends is None or ((bends >= (0, 0, 1)) & (bends[:, 2:] <= 1000)).all())
        and net.thickness >= 0
        and np.allclose(net.matrix[:3, :3] @ net.matrix[:3, :3].T, np.eye(3), atol=1e-4)
    )
    if not sound:
        raise ValueError("not a net")
    return net


def _agrees(nets: Sequence[Net], drawing: Drawing) -> bool:
    """Say whether the drawing has just these nets' lines, each in its role."""
    if drawing.format == "fold":
        return _agrees_as_fold(nets, drawing)
    lines = as_complex(_in_millimetres(drawing))
    roles = _roles(drawing)
    wanted: dict[str, list[Any]] = {}
    for own in map(lines_of, nets):
        for ring in own.outlines:
            wanted.setdefault(CUT.lower(), []).extend(zip(ring, np.roll(ring, 1), strict=True))
        for crease in own.creases:
            wanted.setdefault(crease.layer.lower(), []).append(crease[:2])
        for centre, radius in own.circles:
            round_it = (np.abs(np.abs(lines - centre) - radius) < radius / 500 + _NEAR).all(axis=1)
            if round_it.sum() < 8:
                return False
            roles[round_it] = ""
    return set(roles.tolist()) - {"", "ignore"} == set(wanted) and all(
        _same(np.array(own), lines[roles == role]) for role, own in wanted.items()
    )


def _agrees_as_fold(nets: Sequence[Net], drawing: Drawing) -> bool:
    roles = np.array([style.role for style in drawing.styles])[drawing.kinds]
    lines, creased = as_complex(_in_millimetres(drawing)), ~np.isin(roles, ("cut", "ignore"))
    angles = np.pi * drawing.shares[creased] * np.where(roles[creased] == "mountain", -1, 1)
    cuts = np.concatenate([as_complex(net.points)[net.sides[net.across < 0]] for net in nets])
    # A crease's angle moves it aside, so that one comparison covers both.
    creases = [as_complex(net.points)[net.creases] + 100 * net.angles[:, None] for net in nets]
    return _same(cuts, lines[roles == "cut"]) and _same(
        np.concatenate(creases), lines[creased] + 100 * angles[:, None]
    )


def _in_millimetres(drawing: Drawing) -> Floats:
    """Return the drawing's lines, measured from the lower left corner of its page."""
    origin = 0 if drawing.page is None else drawing.page[0]
    return (drawing.lines - origin) * (drawing.unit or METRES["mm"]) / METRES["mm"]


def _same(a: Any, b: Any) -> bool:
    """Say whether two sets of (k, 2) complex lines are the same, in any order and direction."""
    a, b = (own[np.abs(own[:, 0] - own[:, 1]) > _NEAR] for own in (a, b))

    def ends(lines: Any) -> Floats:
        """Return the lower and the higher ends along three directions, each in order."""
        along = (lines * np.array([1, 0.6 + 0.8j, 1j])[:, None, None]).real
        return np.sort(np.sort(along, axis=2), axis=1)

    return len(a) == len(b) and np.allclose(ends(a), ends(b), rtol=1e-6, atol=_NEAR)
