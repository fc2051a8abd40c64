"""PDF, and Illustrator files saved with PDF, through pypdf: the paths that one page paints."""

import io
import logging
from collections.abc import Iterator
from dataclasses import dataclass, replace
from typing import Any

import numpy as np
from pypdf import PdfReader
from pypdf.errors import DependencyError
from pypdf.generic import ContentStream

from ...errors import HingeError
from ...options import METRES
from ..limits import check_laid_out, check_limit
from ..lines import Drawing, Pen, Style, hex_colour

_STROKES = {b"S", b"s", b"B", b"B*", b"b", b"b*"}
_PAINTS = _STROKES | {b"f", b"F", b"f*", b"n"}
_COLOURS = {b"G", b"RG", b"K", b"SC", b"SCN"}

logging.getLogger("pypdf").addHandler(logging.NullHandler())


@dataclass(frozen=True)
class _Ink:
    colour: str = "#000000"
    space: Any = None


@dataclass(frozen=True)
class _State:
    frame: tuple[complex, complex, complex]
    """Where x, y and the origin lie on the page."""
    stroke: _Ink = _Ink()
    fill: _Ink = _Ink()
    width: float = 1.0
    dashes: str = ""
    opacity: float = 1.0
    fill_opacity: float = 1.0
    group_opacity: float = 1.0

    def place(self, x: float, y: float) -> complex:
        return self.frame[0] * float(x) + self.frame[1] * float(y) + self.frame[2]

    def moved(self, matrix: Any) -> "_State":
        a, b, c, d, e, f = map(float, matrix)
        x, y, _ = self.frame
        return replace(self, frame=(a * x + b * y, c * x + d * y, self.place(e, f)))

    def within(self, form: Any) -> "_State":
        """Return the state inside a form.

        A group is painted as one thing, with the opacity of a fill, and starts afresh.
        """
        state = self.moved(_get(form, "/Matrix") or (1, 0, 0, 1, 0, 0))
        if _get(form, "/Group", "/S") != "/Transparency":
            return state
        faded = self.group_opacity * self.fill_opacity
        return replace(state, opacity=1.0, fill_opacity=1.0, group_opacity=faded)


def read(data: bytes, number: int) -> Drawing:
    try:
        return _read(data, number)
    except DependencyError as error:
        if "AES" not in str(error):
            raise
        raise HingeError(
            "This PDF is encrypted with AES, which Blender can't undo even where it opens without "
            "a password. Save a copy with no security, or print it to a new PDF."
        ) from None


def _read(data: bytes, number: int) -> Drawing:
    if b"%PDF" not in data[:1024]:
        raise HingeError(
            "This file holds no PDF. In Illustrator, save it with Create PDF Compatible File on."
        )
    reader = PdfReader(io.BytesIO(data))
    if reader.is_encrypted and not reader.decrypt(""):
        raise HingeError("This PDF needs a password. Save a copy without one.")
    if number > len(reader.pages):
        return Pen().finish(pages=len(reader.pages))
    page = reader.pages[number - 1]
    walk, turn = _Walk(reader), (-1j) ** (page.rotation // 90 % 4)
    state = _State((turn, turn * 1j, 0))
    if (contents := page.get_contents()) is not None:
        resources = _get(page, "/Resources") or {}
        check_laid_out(walk.load(contents, resources), walk.parts)
        walk.visit(contents, resources, state, [], [])
    corners = [state.place(*page.cropbox.lower_left), state.place(*page.cropbox.upper_right)]
    return walk.pen.finish(
        unit=METRES["pt"] * float(page.user_unit),
        page=np.sort([(corner.real, corner.imag) for corner in corners], axis=0),
        pages=len(reader.pages),
    )


def _get(owner: Any, *keys: Any) -> Any:
    """Follow keys through dictionaries and references, to None where one is missing."""
    for key in keys:
        if not hasattr(owner, "keys") or key not in owner:
            return None
        owner = owner[key].get_object()
    return owner


class _Walk:
    def __init__(self, reader: Any) -> None:
        self.reader, self.pen, self.size, self.words = reader, Pen(), 0, 0
        view = _get(reader.trailer, "/Root", "/OCProperties", "/D")
        self.shows = _get(view, "/BaseState") != "/OFF"
        self.switched = {id(each) for each in _listed(_get(view, "/OFF" if self.shows else "/ON"))}
        self.forms: dict[int, Any] = {}

    def load(self, stream: Any, resources: Any) -> int:
        """Parse the page's content or a form, once. Returns its key in `forms`."""
        if id(stream) not in self.forms:
            data = stream.get_data()
            self.size += len(data)
            check_limit("bytes of vector data", self.size)
            self.words += sum(map(data.count, (b" ", b"\n", b"\r"))) - data.count(b"\r\n")
            check_limit("numbers and commands on a PDF page", self.words)
            check_limit("lines", sum(map(data.count, (b" l\n", b" l\r", b" l "))))
            self.forms[id(stream)] = ContentStream(stream, self.reader).operations, resources
        return id(stream)

    def parts(self, key: int) -> Iterator[tuple[int | None, int]]:
        operations, resources = self.forms[key]
        yield None, sum(op in _PAINTS for _, op in operations)
        for name in (values[0] for values, op in operations if op == b"Do"):
            if _get(form := _get(resources, "/XObject", name), "/Subtype") == "/Form":
                yield self.load(form, _get(form, "/Resources") or resources), 1

    def visit(self, stream: Any, resources: Any, state: _State, layers: list, path: list) -> None:
        check_limit("levels of nesting", len(path))
        operations, _ = self.forms[self.load(stream, resources)]
        if path:
            self.pen.count(len(operations) // 15)
        saved: list[_State] = []
        pieces: list[list[complex]] = []
        layers, start, here = list(layers), 0j, 0j
        for values, op in operations:
            if op in (b"m", b"l", b"c", b"v", b"y"):
                points = [*map(state.place, values[::2], values[1::2])]
                if op == b"m":
                    start = points[-1]
                else:
                    pieces.append([here] * (1 + (op == b"v")) + points + points[-1:] * (op == b"y"))
                here = points[-1]
            elif op == b"re":
                x, y, w, h = map(float, values)
                ring = [*map(state.place, (x, x + w, x + w, x), (y, y, y + h, y + h))]
                pieces += [[ring[k - 1], ring[k]] for k in range(4)]
                start = here = ring[0]
            elif op == b"h" or op in _PAINTS:
                if op not in (b"S", b"B", b"B*"):
                    pieces.append([here, start])
                    here = start
                if op != b"h":
                    if op != b"n":
                        self.paint(pieces, state, op in _STROKES, layers)
                    pieces = []
            elif op == b"q":
                saved.append(state)
            elif op == b"Q":
                state = saved.pop() if saved else state
            elif op in (b"BDC", b"BMC"):
                about = _get(resources, "/Properties", str(values[-1])) or values[-1]
                layers.append(self.layer(about if values[0] in ("/OC", "/Layer") else None))
            elif op == b"EMC":
                layers = layers[:-1]
            elif op == b"Do":
                form = _get(resources, "/XObject", values[0])
                if _get(form, "/Subtype") == "/Form" and id(form) not in path:
                    self.pen.count()
                    self.visit(
                        form,
                        _get(form, "/Resources") or resources,
                        state.within(form),
                        [*layers, self.layer(_get(form, "/OC"))],
                        [*path, id(form)],
                    )
            else:
                state = _changed(state, op, values, resources)

    def layer(self, about: Any) -> tuple[str, bool]:
        """Return the name of a layer, or of the first of several, and whether it shows."""
        members = _listed(_get(about, "/OCGs")) or [about]
        shown = [self.shows != (id(each) in self.switched) for each in members]
        policy = str(_get(about, "/P") or "/AnyOn")
        shows = (all if "All" in policy else any)(each == policy.endswith("On") for each in shown)
        name = _get(members[0], "/Name") or _get(members[0], "/Title") or ""
        return str(name), shows or _get(members[0], "/Name") is None

    def paint(self, pieces: list, state: _State, stroked: bool, layers: list) -> None:
        ink = state.stroke if stroked else state.fill
        scale = abs((state.frame[0].conjugate() * state.frame[1]).imag) ** 0.5
        style = Style(
            names=tuple(name for name in (*(name for name, _ in layers), _spot(ink.space)) if name),
            colour=ink.colour,
            dashes=state.dashes if stroked else "",
            width=float(f"{state.width * scale:.2g}") if stroked else 0,
            filled=not stroked,
            hidden=not all(shows for _, shows in layers),
        )
        self.pen.draw(style, pieces, state.opacity * state.group_opacity)


def _changed(state: _State, op: bytes, values: Any, resources: Any) -> _State:
    side: Any = "stroke" if op.isupper() else "fill"
    if op == b"cm":
        return state.moved(values)
    if op == b"w":
        return replace(state, width=float(values[0]))
    if op == b"d":
        pattern = [float(length) for length in values[0]]
        kind = "dash-dot" if len(set(pattern[::2])) > 1 else "dashed"
        return replace(state, dashes=kind if any((pattern * 2)[1::2]) else "")
    if op == b"gs":
        settings = _get(resources, "/ExtGState", values[0])
        if (width := _get(settings, "/LW")) is not None:
            state = replace(state, width=float(width))
        if (opacity := _get(settings, "/CA")) is not None:
            state = replace(state, opacity=float(opacity))
        if (opacity := _get(settings, "/ca")) is not None:
            state = replace(state, fill_opacity=float(opacity))
        dashes = _get(settings, "/D")
        return _changed(state, b"d", dashes, resources) if dashes else state
    ink: Any
    if op.upper() == b"CS":
        ink = _Ink(space=_get(resources, "/ColorSpace", values[0]))
    elif op.upper() in _COLOURS:
        space = getattr(state, side).space if op.upper().startswith(b"SC") else None
        ink = _Ink(_colour(values, space), space)
    else:
        return state
    return replace(state, **{side: ink})


def _listed(things: Any) -> list[Any]:
    """Follow each reference of an array, which may also be missing, or be its only member."""
    if things is None:
        return []
    return [each.get_object() for each in (things if isinstance(things, list) else [things])]


def _spot(space: Any) -> str:
    if not isinstance(space, list) or space[0] not in ("/Separation", "/DeviceN"):
        return ""
    inks = space[1].get_object()
    return " ".join(str(ink)[1:] for ink in (inks if isinstance(inks, list) else [inks]))


def _from_lab(light: float, a: float, b: float) -> list[float]:
    """Return sRGB's red, green and blue, for a colour seen under the printer's white, D50."""
    roots = (light + 16) / 116 + np.array([a / 500, 0, -b / 200])
    xyz = np.where(roots > 6 / 29, roots**3, (roots - 4 / 29) * 108 / 841) * (0.9642, 1, 0.8249)
    mix = [(3.1339, -1.6169, -0.4906), (-0.9788, 1.9161, 0.0335), (0.0719, -0.2290, 1.4052)]
    return list(np.clip(mix @ xyz, 0, 1) ** (1 / 2.2))


def _colour(values: Any, space: Any) -> str:
    if _spot(space):
        values, space = _get(space[3].get_object(), "/C1") or (), space[2].get_object()
    if not all(isinstance(value, int | float) for value in values):
        return "pattern"
    channels = [float(value) for value in values]
    family = space[0] if isinstance(space, list) else None
    if family == "/Indexed" and channels:
        table = space[3].get_object()
        table = table.get_data() if hasattr(table, "get_data") else table.original_bytes
        width = len(table) // (int(space[2]) + 1)
        channels = [byte / 255 for byte in table[int(channels[0]) * width :][:width]]
    elif family == "/Lab" and len(channels) == 3:
        channels = _from_lab(*channels)
    if len(channels) == 4:
        channels = [(1 - ink) * (1 - channels[3]) for ink in channels[:3]]
    return hex_colour(*(255 * c for c in (channels * 3)[:3])) if len(channels) in (1, 3) else ""
