"""Finishes a binary FBX file that Blender wrote: cuts its takes, and orders its objects."""

import struct
from collections import Counter
from collections.abc import Iterator, Mapping
from importlib import import_module
from itertools import count
from pathlib import Path
from typing import Any

import numpy as np

_ANIMATION = (b"AnimationStack", b"AnimationLayer", b"AnimationCurveNode", b"AnimationCurve")
_NUMBERS = {"I": "int32", "F": "float32", "L": "int64", "D": "float64", "B": "bool"}
_ADDERS = (
    _NUMBERS
    | {code.lower(): f"{name}_array" for code, name in _NUMBERS.items()}
    | {"C": "char", "Z": "int8", "Y": "int16", "R": "bytes", "S": "string", "c": "byte_array"}
)


def new_element(name: bytes, types: str, values: Any) -> Any:
    """Make an element for Blender's encoder. `types` has the file's letter for each value."""
    element = import_module("io_scene_fbx.encode_bin").FBXElem(name)
    for code, value in zip(types, values, strict=True):
        getattr(element, f"add_{_ADDERS[code]}")(value)
    return element


def cut_takes(path: Path, clips: Mapping[str, range], alone: bool = False) -> None:
    """Replace the one take, which has a key at every frame, by these ranges of its keys.

    Each starts at time zero. With `alone`, it has curves only for what it moves itself.
    """
    root, version = import_module("io_scene_fbx.parse_fbx").parse(str(path))
    objects, links, takes = (_child(root, name) for name in (b"Objects", b"Connections", b"Takes"))
    old = {each.props[0]: each for each in objects.elems if each.id in _ANIMATION}
    curves = {number: each for number, each in old.items() if each.id == b"AnimationCurve"}
    if not curves:
        return
    old_links = [link for link in links.elems if link.props[1] in old]
    node_of = {link.props[1]: link.props[2] for link in old_links if link.props[1] in curves}
    times = np.array(_child(next(iter(curves.values())), b"KeyTime").props[0], np.int64)
    values = {n: np.array(_child(c, b"KeyValueFloat").props[0], "f4") for n, c in curves.items()}
    rests = {number: _child(curve, b"Default").props[0] for number, curve in curves.items()}
    take, taken = _child(takes, b"Take"), {each.props[0] for each in objects.elems}
    free = (number for number in count(10**6) if number not in taken)
    objects.elems[:] = [each for each in objects.elems if each.id not in _ANIMATION]
    links.elems[:] = [link for link in links.elems if link.props[1] not in old]
    takes.elems[:] = [each for each in takes.elems if each.id != b"Take"]

    for name, places in clips.items():
        own, seen = times[: len(places)] - times[0], places if alone else slice(None)
        away = [n for n in curves if not np.allclose(values[n][seen], rests[n], 2e-6, 1e-6)]
        nodes = {node_of[number] for number in away or list(curves)[:1]}
        nodes |= {number for number, each in old.items() if each.id in _ANIMATION[:2]}
        numbers = {n: next(free) for n in old if node_of.get(n, n) in nodes}
        for number, new in numbers.items():
            each = _with(old[number], new, *old[number].props[1:])
            if number in curves:
                keys = {b"KeyTime": own, b"KeyValueFloat": values[number][places]}
                keys[b"KeyAttrRefCount"] = np.array([len(own)], np.int32)
                each.elems[:] = [_with(e, keys[e.id]) if e.id in keys else e for e in each.elems]
            elif each.id != b"AnimationCurveNode":
                each.props[1] = name.encode() + b"\0\1" + each.props[1].rpartition(b"\0\1")[2]
                each.elems[:] = [_with_end(part, int(own[-1])) for part in each.elems]
            objects.elems.append(each)
        links.elems.extend(
            _with(link, *(numbers.get(value, value) for value in link.props))
            for link in old_links
            if link.props[1] in numbers
        )
        takes.elems.append(listed := _with(take, name.encode()))
        listed.elems[:] = [
            _with(e, f"{name}.tak".encode()) if e.id == b"FileName" else _with(e, 0, int(own[-1]))
            for e in take.elems
        ]
    _count_again(root)
    import_module("io_scene_fbx.encode_bin").write(str(path), _encoded(root), version)


def _child(element: Any, name: bytes) -> Any:
    return next(child for child in element.elems if child.id == name)


def _with(element: Any, *values: Any) -> Any:
    """Copy an element, with other values and the same children."""
    return element._replace(props=list(values), elems=list(element.elems))


def _with_end(properties: Any, end: int) -> Any:
    """Copy the properties of a take, with a time that runs from zero to `end`."""

    def timed() -> Iterator[Any]:
        for each in properties.elems:
            if each.props[0].endswith(b"Stop"):
                yield _with(each, *each.props[:-1], end)
            elif not each.props[0].endswith(b"Start"):
                yield each

    return properties._replace(elems=list(timed()))


def _count_again(root: Any) -> None:
    counts = Counter(each.id for each in _child(root, b"Objects").elems)
    definitions = _child(root, b"Definitions")
    for kind in definitions.elems:
        if kind.id == b"ObjectType" and (name := kind.props[0]) in _ANIMATION:
            _child(definitions, b"Count").props[0] += counts[name] - _child(kind, b"Count").props[0]
            _child(kind, b"Count").props[0] = counts[name]


def _encoded(parsed: Any) -> Any:
    element = new_element(parsed.id, parsed.props_type.decode(), parsed.props)
    element.elems = [_encoded(child) for child in parsed.elems]
    return element


def put_childless_last(path: Path) -> None:
    """Order the top objects so that Blender's older importer finds every skin.

    That importer moves each skinned mesh out of the list of top objects while it is going through
    that list. So it passes over the next object, and an armature there loses its mesh. Each link
    to the top is as long as any other, so they swap in place.
    """
    root, _ = import_module("io_scene_fbx.parse_fbx").parse(str(path))
    parts = {part.id: part.elems for part in root.elems}
    models = {each.props[0] for each in parts[b"Objects"] if each.id == b"Model"}
    links = [link.props[1:3] for link in parts[b"Connections"] if link.props[1] in models]
    parents = {parent for _, parent in links}
    tops = [child for child, parent in links if parent == 0]
    ordered = sorted(tops, key=lambda top: top not in parents)
    if ordered == tops:
        return
    data = bytearray(path.read_bytes())
    places = [data.rindex(_link_to_top(top)) for top in tops]
    for place, link in zip(places, map(_link_to_top, ordered), strict=True):
        data[place : place + len(link)] = link
    path.write_bytes(data)


def _link_to_top(child: int) -> bytes:
    return struct.pack("<3sqcq", b"OOL", child, b"L", 0)
