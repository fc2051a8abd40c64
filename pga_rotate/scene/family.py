"""Finds an object by its identity, and its children and collections, in a scene of any size.

Blender's own `children` and `users_collection` go through every object in Python.
"""

from collections.abc import Iterator
from contextlib import contextmanager
from typing import Any

import bpy

_tables: list[dict[Any, list[Any]]] = []


def find_object(name: str, session_uid: int) -> Any:
    """Return the object that had this name and this number, or None. Undo replaces objects."""
    obj = bpy.data.objects.get(name)
    if obj is None or obj.session_uid != session_uid:
        return next((o for o in bpy.data.objects if o.session_uid == session_uid), None)
    return obj


@contextmanager
def known_children() -> Iterator[None]:
    """Look for each object's children only once. Meanwhile, use this module to change them."""
    _tables.append({})
    try:
        yield
    finally:
        _tables.pop()


def children_of(obj: Any) -> list[Any]:
    table = _tables[-1] if _tables else {}
    if obj not in table:
        table[obj] = list(obj.children)
    return table[obj].copy()


def descendants_of(obj: Any) -> list[Any]:
    """List all that lies below the object, each after its parent."""
    table, found = _tables[-1] if _tables else {}, children_of(obj)
    for member in found:
        if member not in table:  # One more pass then finds them all.
            below = obj.children_recursive
            table |= {each: [] for each in (obj, *below)}
            for each in below:
                table[each.parent].append(each)
        found += table[member]
    return found


def new_empty(name: str) -> Any:
    empty = bpy.data.objects.new(name, None)
    for table in _tables:
        table[empty] = []
    return empty


def set_parent(obj: Any, parent: Any) -> None:
    for table in _tables:
        if obj in table.get(obj.parent, ()):
            table[obj.parent].remove(obj)
        table.get(parent, []).append(obj)
    obj.parent = parent


def delete_object(obj: Any) -> None:
    set_parent(obj, None)
    bpy.data.objects.remove(obj)


def collections_of(obj: Any) -> list[Any]:
    everywhere: Any = [*bpy.data.collections, *(scene.collection for scene in bpy.data.scenes)]
    named = ((own, own.objects.get(obj.name)) for own in everywhere)
    # A linked object may have the same name.
    return [own for own, found in named if found == obj or (found and obj in own.objects[:])]
