"""Places that hold one vector per element, with the same two calls in Object and Edit Mode."""

from collections.abc import Callable
from itertools import chain
from typing import Any, Protocol

import numpy as np

from ...core.arrays import Floats, Indices
from .attributes import get_array, set_array
from .read import edit_bmesh

_ROW = np.dtype((np.void, 12))


class Store(Protocol):
    def get(self, indices: Indices) -> Floats: ...

    def set(self, indices: Indices, vectors: Floats) -> None: ...


class ArrayStore:
    """An attribute's data, or a shape key's points, outside Edit Mode."""

    def __init__(self, collection: Any, name: str) -> None:
        self._collection, self._name = collection, name
        self._vectors = get_array(collection, name, 3, np.float32)

    def get(self, indices: Indices) -> Floats:
        return self._vectors.take(indices, axis=0)

    def set(self, indices: Indices, vectors: Floats) -> None:
        # numpy scatters twelve-byte items several times faster than rows of three floats.
        self._vectors.view(_ROW)[indices, 0] = np.ascontiguousarray(vectors).view(_ROW)[:, 0]
        set_array(self._collection, self._name, self._vectors)


def attribute_store(mesh: Any, name: str) -> ArrayStore:
    return ArrayStore(mesh.attributes[name].data, "vector")


class BMeshStore:
    """In Edit Mode, a layer on BMesh elements or, where the layer is None, the vertices' positions.

    BMesh has no array access, and its own transforms round the matrix and every product to float32.
    `find` gives the elements and the layer. It is asked each time, since a step out of Edit Mode
    between a write and its taking back makes a new BMesh.
    """

    def __init__(self, mesh: Any, find: Callable[[Any], tuple[Any, Any]]) -> None:
        self._mesh, self._find = mesh, find

    def get(self, indices: Indices) -> Floats:
        elements, layer = self._located()
        own = map(elements.__getitem__, indices.tolist())
        vectors = (e.co[:] for e in own) if layer is None else (e[layer][:] for e in own)
        return np.fromiter(chain.from_iterable(vectors), np.float32).reshape(-1, 3)

    def set(self, indices: Indices, vectors: Floats) -> None:
        elements, layer = self._located()
        # Numbers that are made as they are needed cost far less than lists of them.
        numbers = iter(np.ascontiguousarray(vectors, np.float32).ravel().data)
        triples = zip(numbers, numbers, numbers, strict=True)
        pairs = zip(np.ascontiguousarray(indices, np.intp).data, triples, strict=True)
        if layer is None:
            for index, vector in pairs:
                elements[index].co = vector
        else:
            for index, vector in pairs:
                elements[index][layer] = vector

    def _located(self) -> tuple[Any, Any]:
        elements, layer = self._find(edit_bmesh(self._mesh))
        if not isinstance(elements, list):
            elements.ensure_lookup_table()
        return elements, layer
