"""The meshes of an FBX file, and the arrays that turn with them."""

from collections.abc import Iterator
from functools import partial
from typing import Any

import numpy as np

from ....core.arrays import Floats, Indices
from ..document import CantEditError, Geometry, Vectors, reindexed
from .records import Record
from .tree import Tree

_LAYERS = {"Normal": "normal", "Tangent": "tangent", "Binormal": "tangent"}
_DOMAINS: dict[bytes, Any] = {
    b"ByPolygonVertex": "CORNER",
    b"ByPolygon": "FACE",
    b"ByVertex": "POINT",
    b"ByVertice": "POINT",
    b"ByControlPoint": "POINT",
    b"AllSame": "MESH",
}


def mesh_of(tree: Tree, model: Record) -> Record | None:
    """Return the record that holds a model's mesh, or None.

    An old file keeps it in the model itself.
    """
    return (
        model
        if any(model.all("Vertices"))
        else next(tree.sources(model, "Geometry", b"Mesh"), None)
    )


def faces_of(mesh: Record) -> tuple[Indices, Indices]:
    """Return the corners, and the size of each face.

    A face's last corner is stored as its complement.
    """
    written = mesh.child("PolygonVertexIndex").numbers(np.int64)
    last = written < 0
    last[-1:] = True
    return np.where(written < 0, ~written, written), np.diff(np.flatnonzero(last), prepend=-1)


def clusters_of(tree: Tree, mesh: Record) -> Iterator[tuple[Record, Record]]:
    """Yield each bone that moves the mesh, and the record of its weights."""
    for skin in tree.sources(mesh, "Deformer", b"Skin"):
        for cluster in tree.sources(skin, "Deformer"):
            yield from ((bone, cluster) for bone in tree.sources(cluster, "Model"))


def read_geometry(tree: Tree, mesh: Record) -> Geometry:
    groups = {
        tree.name(bone): own.child("Indexes").numbers(int)[own.child("Weights").numbers() > 0]
        for bone, own in clusters_of(tree, mesh)
    }
    positions = mesh.child("Vertices").numbers().reshape(-1, 3)
    return Geometry(mesh, positions, *faces_of(mesh), groups=groups)


def vectors_of(tree: Tree, mesh: Record) -> Iterator[Vectors]:
    vertices = mesh.child("Vertices")
    yield Vectors(vertices.numbers().reshape(-1, 3), vertices.set_numbers)
    for name, kind in _LAYERS.items():
        for layer in mesh.all(f"LayerElement{name}"):
            if len(table := layer.child(f"{name}s").numbers().reshape(-1, 3)):
                yield _layer(layer, f"{name}s", table, kind)
    shapes = {
        shape
        for deformer in tree.sources(mesh, "Deformer", b"BlendShape")
        for channel in tree.sources(deformer, "Deformer")
        for shape in tree.sources(channel, "Geometry")
    }
    for shape in (*shapes, *mesh.all("Shape")):
        rows = shape.child("Indexes").numbers(np.intp)
        for offsets in shape.all("Vertices", "Normals"):
            if (values := offsets.numbers()).size == 3 * len(rows):
                own: Any = "offset" if offsets.name == "Vertices" else "normal"
                yield Vectors(values.reshape(-1, 3), offsets.set_numbers, own, "POINT", rows)


def _layer(layer: Record, name: str, table: Floats, kind: Any) -> Vectors:
    domain = _DOMAINS.get(layer.first("MappingInformationType"))
    if domain is None:
        raise CantEditError(f"its {name.lower()} are stored in a way that is not known")
    indices = layer.child(f"{name}Index", f"{name[:-1]}Index").numbers(np.intp)
    if layer.first("ReferenceInformationType") == b"Direct" or not len(indices):
        return Vectors(table, layer.child(name).set_numbers, kind, domain)
    used = np.flatnonzero(indices >= 0)
    store = partial(_store_indexed, layer, name, table, indices, used)
    return Vectors(table[indices[used]], store, kind, domain, used)


def _store_indexed(
    layer: Record, name: str, table: Floats, indices: Indices, used: Indices, rows: Floats
) -> None:
    table, indices[used] = reindexed(table, indices[used], rows)
    layer.child(name).set_numbers(table)
    layer.child(f"{name}Index", f"{name[:-1]}Index").set_numbers(indices)
    for fourth in layer.all(f"{name}W"):
        old = fourth.numbers()
        fourth.set_numbers(np.append(old, np.ones(max(len(table) - len(old), 0))))
