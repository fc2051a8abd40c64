"""Lays out what `inspect` found, for people to read."""

from collections.abc import Iterator, Sequence
from typing import Any

_REASONS = {"given": "as given", "name": "by its name", "geometry": "by its geometry"}


def drawing_listing(summary: dict[str, Any]) -> Iterator[str]:
    yield ""
    yield 'line styles (change one with --role "STYLE=ROLE"):'
    names = [f'"{style["name"]}"' for style in summary["styles"]]
    width = max(map(len, names), default=0)
    for name, style in zip(names, summary["styles"], strict=True):
        count = f"{style['lines']:,} line{'s' * (style['lines'] != 1)}"
        reason = _REASONS.get(style["reason"], f"by {style['reason']}")
        yield f"  {name:{width}}   {style['role']:8}   {count}, {reason}"
    if summary["blanks"]:
        yield f"unit: {summary['unit'] * 1000:.6g} mm"
    for number, blank in enumerate(summary["blanks"], 1):
        wide, tall = (side * 1000 for side in blank["size"])
        panels = f"{blank['panels']:,} panel{'s' * (blank['panels'] != 1)}"
        area = blank["area"] * 1e6
        yield f"blank {number}: {wide:,.1f} x {tall:,.1f} mm, {area:,.0f} square mm, {panels}"


def listing(found: dict[str, Any]) -> Iterator[str]:
    up = f", {found['up']} up" if found["up"] else ""
    yield f"{found['file']}: {found['format']}{up}"
    if "drawing" in found:
        yield from drawing_listing(found["drawing"])
    for obj in found["objects"]:
        parent = f', child of "{obj["parent"]}"' if obj["parent"] else ""
        yield ""
        yield f'"{obj["name"]}": {obj["type"]}{parent}'
        if obj["type"] == "mesh":
            yield from (f"  {line}" for line in _mesh(obj))


def _mesh(obj: dict[str, Any]) -> Iterator[str]:
    yield f"vertices: {obj['vertices']:,}, edges: {obj['edges']:,}, faces: {obj['faces']:,}"
    if obj["bounds"]:
        yield "bounds: {} to {}".format(*map(_point, obj["bounds"]))
    if obj["vertex_groups"]:
        yield "vertex groups: " + ", ".join(f'"{name}"' for name in obj["vertex_groups"])
    yield "hinges:" if obj["hinges"] else "hinges: none found that divides the mesh"
    yield from _table(obj["hinges"])
    if obj["untried_creases"]:
        yield f"{obj['untried_creases']:,} more creases were not tried. --limit 0 tries them all."
    if obj["pivots"]:
        yield "longest sharp edges, about which the whole piece turns:"
        yield from _table(obj["pivots"])
    if obj["rounds"]:
        yield "middles of round pins, barrels and holes:"
    for each in obj["rounds"]:
        numbers = " ".join(f"{value:.7g}" for end in each["ends"] for value in end)
        yield f"  --axis {numbers}   radius {each['radius']:g}"


def _table(edges: Sequence[dict[str, Any]]) -> Iterator[str]:
    if not edges:
        return
    rows = [["--edge", "from", "to", "fold angle", "flap faces", "flap area"]]
    for edge in edges:
        angle, flap = edge["fold_angle"], edge.get("flap")
        rows.append(
            [
                "{} {}".format(*edge["edge"]),
                *map(_point, edge["ends"]),
                "-" if angle is None else f"{round(angle, 2) + 0.0:g}",
                *([f"{flap['faces']:,}", f"{flap['area']:g}"] if flap else []),
            ]
        )
    widths = [max(map(len, column)) for column in zip(*rows, strict=False)]
    for row in rows:
        yield "  " + "   ".join(map(str.ljust, row, widths)).rstrip()


def _point(xyz: Sequence[float]) -> str:
    return "({:g}, {:g}, {:g})".format(*xyz)
