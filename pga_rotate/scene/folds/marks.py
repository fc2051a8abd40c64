"""The attributes that mark a mesh's folds, and its mountains, valleys and free creases."""

from typing import Any

import numpy as np

from ...core.arrays import Indices
from ...sheet.marks import Marks
from ..mesh.attributes import get_attribute, set_attribute

PANEL = ".pga_fold_panel"
_ATTRIBUTES = {
    ".pga_fold_hinge": "EDGE",
    PANEL: "FACE",
    ".pga_fold_axis": "EDGE",
    ".pga_fold_part": "POINT",
    ".pga_fold_zone": "FACE",
    ".pga_fold_flipped": "EDGE",
}
ATTRIBUTE = "pga_crease"
VALLEY, MOUNTAIN, FREE = 1, -1, 2


def read_marks(mesh: Any) -> Marks:
    """Read the marks of the folds from a readable mesh."""
    counts = {"POINT": len(mesh.vertices), "EDGE": len(mesh.edges), "FACE": len(mesh.polygons)}

    def read(name: str, domain: str) -> Any:
        attribute = mesh.attributes.get(name)
        ours = attribute and (attribute.domain, attribute.data_type) == (domain, "INT")
        return get_attribute(attribute) if ours else np.zeros(counts[domain], np.int32)

    return Marks(*(read(name, domain) for name, domain in _ATTRIBUTES.items()))


def write_marks(mesh: Any, marks: Marks | None) -> None:
    """Write the marks of the folds, or with None remove them."""
    active = mesh.attributes.active and mesh.attributes.active.name
    for place, (name, domain) in enumerate(_ATTRIBUTES.items()):
        if name in mesh.attributes:
            mesh.attributes.remove(mesh.attributes[name])
        if marks is not None and marks[place].any():
            set_attribute(mesh.attributes.new(name, "INT", domain), marks[place])
    if active and active in mesh.attributes:
        mesh.attributes.active = mesh.attributes[active]


def read_kinds(mesh: Any) -> Indices:
    """Return each edge's mark as a valley, a mountain or free, or 0 where it has none."""
    attribute = mesh.attributes.get(ATTRIBUTE)
    if attribute is None or (attribute.domain, attribute.data_type) != ("EDGE", "INT"):
        return np.zeros(len(mesh.edges), np.int32)
    return get_attribute(attribute)


def write_kinds(mesh: Any, kinds: Indices) -> None:
    """Mark each edge as a valley, a mountain or free, outside Edit Mode."""
    active = mesh.attributes.active and mesh.attributes.active.name
    if ATTRIBUTE in mesh.attributes:
        mesh.attributes.remove(mesh.attributes[ATTRIBUTE])
    if kinds.any():
        set_attribute(mesh.attributes.new(ATTRIBUTE, "INT", "EDGE"), kinds)
    if active and active in mesh.attributes:
        mesh.attributes.active = mesh.attributes[active]
