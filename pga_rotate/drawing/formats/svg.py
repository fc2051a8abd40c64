"""SVG. svgelements reads shapes, transforms, lengths and colours.

The walk over the elements is ours: the library's own draws symbols and markers where they are
defined, forgets layers, and has no bound on what `use` multiplies.
"""

import gzip
import io
import re
from collections.abc import Iterator
from contextlib import suppress
from functools import lru_cache
from typing import Any
from xml.etree.ElementTree import Element

import numpy as np
import svgelements as se

from ...errors import HingeError
from ...options import METRES
from ..limits import LIMITS, check_laid_out, check_limit
from ..lines import ARROWS, Drawing, Pen, Style, hex_colour
from ..names import role_by_name
from .css import StyleSheet, tag_of
from .encoding import decode, xml_root

_SHAPES = {
    "rect": se.Rect,
    "circle": se.Circle,
    "ellipse": se.Ellipse,
    "line": se.SimpleLine,
    "polyline": se.Polyline,
    "polygon": se.Polygon,
}
_GROUPS = ("g", "a", "switch", "svg")
_SIZES = ("x", "y", "width", "height", "r", "rx", "ry", "cx", "cy", "x1", "y1", "x2", "y2")
_INHERITED = (
    *("stroke", "stroke-width", "stroke-dasharray", "stroke-opacity", "fill", "color"),
    *("visibility", "marker", "marker-start", "marker-end"),
)
_PLACES = {"left": "0%", "top": "0%", "center": "50%", "right": "100%", "bottom": "100%"}
_LABEL = "{http://www.inkscape.org/namespaces/inkscape}label"
_HREF = "{http://www.w3.org/1999/xlink}href"
_NUMBER = r"[-+]?(?:\d+\.?\d*|\.\d+)(?:[eE][-+]?\d+)?"
# The names that programs give when nobody has named a thing.
_UNNAMED = re.compile(r"(g|svg|use|group|surface|page|st|cls|fil|str|s|XMLID)[-_\d]*\d[-_]?|", re.I)


def read(data: bytes) -> Drawing:
    if data.startswith(b"\x1f\x8b"):
        data = gzip.GzipFile(fileobj=io.BytesIO(data)).read(LIMITS["bytes"] + 1)
        check_limit("bytes", len(data))
    text = re.sub(r"base64,[\w+/=\s]*", "", decode(data)).strip("\0\x1a \t\r\n")
    check_limit("bytes of vector data", len(text))
    root = xml_root(text)
    if tag_of(root) != "svg":
        raise ValueError(f"it begins with <{tag_of(root)}>")
    per_inch, habit = _pixels_per_inch(text[:2000], root)
    walk = _Walk(root, per_inch)
    check_laid_out(root, lambda element: ((part, 1) for part in walk.parts(element)))
    page, unit, stretch = _page(root, per_inch)
    view = (1000.0, 1000.0) if page is None else tuple(page[1] - page[0])
    state = {"stroke": "none", "fill": "black", "names": (), "opacity": 1.0, "view": view}
    walk.visit(root, se.Matrix.scale(1, -stretch), state, [])
    return walk.pen.finish(
        unit=float(unit),
        unit_guess="" if re.search("mm|cm|in|pt|pc", root.get("width", "")) else habit,
        page=None if page is None else np.sort(page * (1, -stretch), axis=0),
        remarks=sorted(walk.remarks),
    )


def _pixels_per_inch(head: str, root: Element) -> tuple[float, str]:
    if "Adobe Illustrator" in head or root.get("data-name"):
        return 72, "72 pixels to the inch, as Illustrator has it"
    version = re.match(r"0\.(\d+)", root.get(_LABEL.replace("label", "version"), ""))
    if version and int(version[1]) < 92:
        return 90, "90 pixels to the inch, as this version of Inkscape had it"
    return 96, "96 pixels to the inch, as is usual in SVG"


def _view_box(element: Element) -> list[float] | None:
    box = [float(number) for number in re.findall(_NUMBER, element.get("viewBox", ""))]
    return box if len(box) == 4 and min(box[2:]) > 0 else None


def _page(root: Element, per_inch: float) -> tuple[Any, float, float]:
    """Return the page in user units, metres for each, and how much taller than wide a unit is."""
    pixel = METRES["in"] / per_inch
    scales = METRES | {"pc": METRES["in"] / 6, "px": pixel, "": pixel}
    found = [re.fullmatch(rf"\s*({_NUMBER})\s*(\w*)\s*", root.get(k, "")) for k in _SIZES[2:4]]
    width, height = (float(m[1]) * scales.get(m[2].lower(), 0) if m else 0 for m in found)
    box = _view_box(root)
    if box is None:
        size = np.array([(0, 0), (width, height)]) / pixel
        return size if min(width, height) > 0 else None, pixel, 1
    corner, size = np.array(box[:2]), np.array(box[2:])
    fits = [fit for fit in (width, height) / size if fit > 0] or [pixel]
    fitting = root.get("preserveAspectRatio", "xMidYMid")
    if len(fits) < 2 or "none" in fitting:
        return np.array([corner, corner + size]), fits[0], fits[-1] / fits[0]
    unit = max(fits) if "slice" in fitting else min(fits)
    shown = np.array([width, height]) / unit
    sides = [0 if f"{a}Min" in fitting else 1 if f"{a}Max" in fitting else 0.5 for a in "xY"]
    corner = corner - (shown - size) * sides
    return np.array([corner, corner + shown]), unit, 1


class _Walk:
    def __init__(self, root: Element, per_inch: float) -> None:
        self.pen, self.per_inch = Pen(), per_inch
        self.remarks: set[str] = set()
        self.ids = {element.get("id"): element for element in root.iter()}
        sheets = (e.text or "" for e in root.iter() if tag_of(e) == "style")
        self.sheet = StyleSheet("\n".join(sheets))
        self.shapes: dict[Element, list] = {}

    def visit(self, element: Element, matrix: Any, above: dict, path: list[Element]) -> None:
        tag = tag_of(element)
        used = bool(path) and tag_of(path[-1]) == "use"
        self.pen.count()
        if tag not in (*_SHAPES, "path", *_GROUPS, "use", "text", used and "symbol"):
            return
        check_limit("levels of nesting", len(path))
        values = self.sheet.values(element, path)
        state: dict[str, Any] = dict(above)
        state |= {k: values[k] for k in _INHERITED if values.get(k, "inherit") != "inherit"}
        state["opacity"] *= _share(values.get("opacity", "1"))
        state["hidden"] = above.get("hidden") or values.get("display") == "none"
        group = tag not in (*_SHAPES, "path", "text")
        if used and tag in ("svg", "symbol"):
            values |= {key: size for key in _SIZES[2:4] if (size := path[-1].get(key))}
        if path:
            state["names"] += _names(values, group and not used and tag != "use")
        try:
            if "transform" in values:
                matrix = self.transform(element, values, state) * matrix
            if tag == "text":
                self.label(element, values, matrix, state)
                return
            if not group:
                self.draw(element, values, matrix, state)
                return
            if path and tag in ("use", "svg", "symbol"):
                matrix = self.viewport(element, values, state) * matrix
        except HingeError:
            raise
        except (ValueError, TypeError, IndexError, AttributeError):
            self.remarks.add(f"A damaged <{tag}> was left out.")
            return
        children = [part for part in self.parts(element) if part not in (*path, element)]
        if tag == "use" and not children:
            self.remarks.add("A <use> was left out: what it shows is not in this file.")
        for child in children:
            self.visit(child, matrix, state, [*path, element])

    def parts(self, element: Element) -> list[Element]:
        if tag_of(element) == "switch":
            return [part for part in element if _is_offered(part)][:1]
        if tag_of(element) != "use":
            return list(element) if tag_of(element) in (*_GROUPS, "symbol") else []
        link = element.get("href") or element.get(_HREF) or ""
        return [self.ids[link[1:]]] if link[:1] == "#" and link[1:] in self.ids else []

    def transform(self, element: Element, values: dict, state: dict) -> Any:
        """Return the element's own, about its `transform-origin`."""
        text = values["transform"]
        matrix = se.Matrix(_whole_numbers(text) * (text != "none"), ppi=self.per_inch)
        corner, size = (0, 0), state["view"]
        if values.get("transform-box") == "fill-box" and tag_of(element) in (*_SHAPES, "path"):
            box = se.Path(*self.shape(tag_of(element), values, state)).bbox()
            corner, size = box[:2], np.subtract(box[2:], box[:2])
        elif "transform-origin" not in values:
            return matrix
        words = [*values.get("transform-origin", "0 0").split(), "center"][:2]
        if words[0] in ("top", "bottom") or words[1] in ("left", "right"):
            words.reverse()
        x, y = (corner[k] + self.length(_PLACES.get(w, w), size[k]) for k, w in enumerate(words))
        return se.Matrix.translate(-x, -y) * matrix * se.Matrix.translate(x, y)

    def label(self, element: Element, values: dict, matrix: Any, state: dict) -> None:
        x, y = (float([*re.findall(_NUMBER, values.get(key, "")), 0][0]) for key in "xy")
        if not state["hidden"]:
            place = complex(*matrix.point_in_matrix_space((x, y)))
            self.pen.labels.append((place, " ".join(element.itertext())))

    def length(self, text: str, whole: float) -> float:
        try:
            return float(text)
        except ValueError:
            return float(se.Length(text).value(ppi=self.per_inch, relative_length=whole))

    def sizes(self, values: dict, state: dict) -> dict[str, float]:
        return {
            key: self.length(values[key], state["view"]["y" in key or key == "height"])
            for key in values.keys() & _SIZES
            if values[key] not in ("auto", "")
        }

    def viewport(self, element: Element, values: dict, state: dict) -> Any:
        sizes = self.sizes(values, state)
        x, y = sizes.get("x", 0), sizes.get("y", 0)
        state["view"] = sizes.get("width", state["view"][0]), sizes.get("height", state["view"][1])
        if (box := _view_box(element)) is None:
            return se.Matrix.translate(x, y)
        fitting = values.get("preserveAspectRatio")
        matrix = se.Matrix(se.Viewbox.viewbox_transform(x, y, *state["view"], *box, fitting))
        state["view"] = box[2:]
        return matrix

    def draw(self, element: Element, values: dict, m: Any, state: dict) -> None:
        if element not in self.shapes:
            self.shapes[element] = list(_pieces(self.shape(tag_of(element), values, state)))
        width = self.length(state.get("stroke-width", "1"), state["view"][0])
        stroke = _colour(state["stroke"], state.get("color", "black"))
        colour = stroke or _colour(state["fill"], state.get("color", "black"))
        opacity = state["opacity"] * _share(state.get("stroke-opacity", "1") if stroke else "1")
        pattern = [float(n) for n in re.findall(_NUMBER, state.get("stroke-dasharray", ""))]
        broken = stroke and any((pattern * 2)[1::2])
        arrows = any(v.startswith("url") for k, v in state.items() if k.startswith("marker"))
        invisible = not opacity or state.get("visibility") in ("hidden", "collapse")
        style = Style(
            names=state["names"] + (ARROWS,) * arrows,
            colour=colour,
            dashes=("dash-dot" if len(set(pattern[::2])) > 1 else "dashed") if broken else "",
            width=float(f"{width * abs(m.determinant) ** 0.5:.2g}") if stroke else 0,
            filled=not stroke,
            hidden=bool(state["hidden"] or invisible or not colour),
        )
        x, y, origin = complex(m.a, m.b), complex(m.c, m.d), complex(m.e, m.f)
        pieces = ([p.real * x + p.imag * y + origin for p in ps] for ps in self.shapes[element])
        self.pen.draw(style, pieces, opacity)

    def shape(self, tag: str, values: dict, state: dict) -> Any:
        if tag == "line":  # Most of a dieline, and many times quicker so.
            x1, y1, x2, y2 = map(
                (dict.fromkeys(_SIZES, 0) | self.sizes(values, state)).get, _SIZES[-4:]
            )
            return [se.Line((x1, y1), (x2, y2))]
        text = values.get("d" if tag == "path" else "points", "")
        if len(text) > LIMITS["lines"]:
            check_limit("lines", len(re.findall(_NUMBER, text)) / 2)
        text = _whole_numbers(text)
        if tag != "path":
            return _SHAPES[tag](self.sizes(values, state) | {"points": text}).segments(False)
        path = se.Path()
        with suppress(ValueError):  # SVG draws a path up to its first mistake.
            path.parse(text)
        return path


def _pieces(segments: Any) -> Iterator[list[complex]]:
    for segment in segments:
        if isinstance(segment, se.Move) or segment.start is None or segment.end is None:
            continue
        if isinstance(segment, se.Arc) and segment.sweep:
            yield from _pieces(segment.as_cubic_curves())
            continue
        a, b = complex(*segment.start), complex(*segment.end)
        if isinstance(segment, se.CubicBezier):
            yield [a, complex(*segment.control1), complex(*segment.control2), b]
        elif isinstance(segment, se.QuadraticBezier):
            pull = 2 * complex(*segment.control)
            yield [a, (a + pull) / 3, (b + pull) / 3, b]
        else:
            yield [a, b]


def _whole_numbers(text: str) -> str:
    """Mend numbers that end in their point.

    The library stops at a number that ends in its point.
    """
    return re.sub(r"(?<![\d.])(\d+\.)(?!\d)", r"\g<1>0", text)


def _is_offered(element: Element) -> bool:
    """Whether a `switch` may choose it, in a viewer that speaks English and has no extensions."""
    return (
        tag_of(element) not in ("title", "desc", "metadata", "defs", "style", "foreignObject")
        and element.get("requiredExtensions") is None
        and bool(re.search(r"\ben\b", element.get("systemLanguage", "en")))
    )


def _names(values: dict, group: bool) -> tuple[str, ...]:
    if values.keys().isdisjoint(("id", "data-name", _LABEL, "class")):
        return ()
    # Illustrator writes other characters than letters in an id as their codes.
    *others, label = [
        re.sub(r"_x([0-9A-F]{2,4})_", lambda code: chr(int(code[1], 16)), values[key])
        for key in ("id", "data-name", _LABEL)
        if values.get(key)
    ] or [""]
    # A shape's own name counts only where it says something: most are serial numbers.
    names = [] if role_by_name(label) else list(map(_stem, others))
    names += [label if group else _stem(label), *values.get("class", "").split()]
    return tuple(name for name in names if not _UNNAMED.fullmatch(name))


def _stem(label: str) -> str:
    stem = label.rstrip("0123456789-_ ")
    return stem if role_by_name(stem) else ""


@lru_cache(maxsize=256)
def _share(text: str) -> float:
    try:
        return min(max(float(text.rstrip("%")) / (100 if "%" in text else 1), 0), 1)
    except ValueError:
        return 1


@lru_cache(maxsize=256)
def _colour(text: str, current: str) -> str:
    text = current if text.lower() == "currentcolor" else text.strip()
    if text.lower() in ("none", "transparent", ""):
        return ""
    if text.startswith("url"):
        return "pattern"
    if re.match(r"rgba?\(", text, re.I):  # The library takes no decimals, and no spaces for commas.
        channels = re.findall(rf"({_NUMBER})(%?)", text)
        red, green, blue, *alpha = (float(n) * (2.55 if share else 1) for n, share in channels)
        return "" if alpha == [0] else hex_colour(red, green, blue)
    colour = se.Color(text.split()[0] if text.startswith("#") else text)
    return hex_colour(colour.red, colour.green, colour.blue) if colour.value is not None else ""
