"""Divides a mesh into the sides of a hinge, and says which side is the flap."""

from functools import cache, cached_property, cmp_to_key

import numpy as np

from ..core.arrays import Floats, Indices, Mask, norm
from ..errors import NoFlapError
from ..mesh import components, face_areas, face_centres, face_planes, gather
from .crease import Crease
from .locate import Hinge


class Sides:
    """The parts that a mesh falls into when the vertices on the hinge's line are taken away."""

    def __init__(self, hinge: Hinge, crease: Crease) -> None:
        self.hinge, self.crease, self.mesh = hinge, crease, hinge.mesh
        mesh, on_line = hinge.mesh, crease.on_line
        links = mesh.links()
        cut = np.flatnonzero(gather(on_line, links).view(np.uint16) != 0)  # either end
        self._cut_edges = links[cut]

        # A face must never bend, so all of its vertices off the line are on one side.
        self._touching = np.unique(mesh.faces_of(mesh.corners_at(on_line)))
        corners, places = mesh.corners_of(self._touching)
        off = ~on_line[mesh.corners[corners]]
        vertices, places = mesh.corners[corners[off]], places[off]
        same_face = places[1:] == places[:-1]
        a = np.concatenate((links[:, 0], vertices[1:][same_face]))
        b = np.concatenate((links[:, 1], vertices[:-1][same_face]))
        b[cut] = a[cut]
        self.labels = components(len(on_line), a, b)
        """Each vertex's side. One on the line has a label to itself."""

        self._touching_labels = np.full(len(self._touching), -1)
        self._touching_labels[places] = self.labels[vertices]
        labels = self._touching_labels[np.searchsorted(self._touching, hinge.faces)]
        self._edges, self._at_hinge = hinge.corner_edges[labels >= 0], labels[labels >= 0]

    @cached_property
    def face_labels(self) -> Indices:
        """Each face's side, or −1 for one that lies wholly on the line."""
        labels = gather(self.labels, gather(self.mesh.corners, self.mesh.face_starts[:-1]))
        labels[self._touching] = self._touching_labels
        return labels

    def divided(self) -> bool:
        """Say whether the faces at some hinge edge are on different sides."""
        low, high = self._range_at_edges(self._at_hinge)
        return bool((low < high).any())

    def flap(self) -> Mask:
        """Return the vertices of the smallest side at each hinge edge."""
        if not self.divided():
            raise NoFlapError(
                "This edge doesn't divide the mesh in two. Select the faces that should move, or "
                "set Move to Piece."
            )
        sides, places = np.unique(self._at_hinge, return_inverse=True)
        order = self._smallest_first(sides)
        low, high = self._range_at_edges(np.argsort(order)[places])
        return gather(self._label_mask(sides[order[low[low < high]]]), self.labels)

    @cached_property
    def piece(self) -> Mask:
        """The vertices connected to the hinge, also across its line."""
        pieces = components(int(self.labels.max()) + 1, *self.labels[self._cut_edges].T)
        return gather(np.isin(pieces, pieces[self.labels[self.hinge.edges]]), self.labels)

    def _label_mask(self, labels: Indices) -> Mask:
        mask = np.zeros(len(self.labels), bool)
        mask[labels] = True
        return mask

    def _range_at_edges(self, values: Indices) -> tuple[Indices, Indices]:
        """Return the lowest and highest of the faces' values at each hinge edge."""
        low = np.full(len(self.hinge.edges), len(self.labels))
        high = np.full(len(self.hinge.edges), -1)
        np.minimum.at(low, self._edges, values)
        np.maximum.at(high, self._edges, values)
        return low, high

    def _smallest_first(self, sides: Indices) -> Indices:
        """Order the sides by area and, where that is equal, by greater centre in x, y and z."""
        mesh, hinge = self.mesh, self.hinge
        faces = [np.flatnonzero(self.face_labels == side) for side in sides]
        if len(sides) == 2:  # A small flap needn't measure all of the large side.
            few, many = np.argsort([len(own) for own in faces])
            if 4 * len(faces[few]) < len(faces[many]):
                some = faces[many][: 2 * len(faces[few])]
                if np.nansum(face_areas(mesh, some)) > 1.5 * face_areas(mesh, faces[few]).sum():
                    return np.array([few, many])
        areas = [np.nan_to_num(face_areas(mesh, own), copy=False) for own in faces]
        totals = [max(float(own.sum()), np.finfo(float).tiny) for own in areas]
        length = float(norm(np.subtract(*mesh.to_world(self.crease.ends))))
        rounding = mesh.rounding(hinge.face_vertices[0])

        @cache
        def centre(i: int) -> Floats:
            return areas[i] @ face_centres(mesh, faces[i]) / totals[i]

        def back(i: int) -> Floats:
            at_hinge = hinge.faces[self.face_labels[hinge.faces] == sides[i]]
            return -face_planes(mesh, at_hinge).normal.mean(axis=0)

        def compare(i: int, j: int) -> float:
            area = max(totals[i], totals[j])
            size = length + area / length  # about half the way round a side
            if abs(totals[i] - totals[j]) > 1e-6 * area + 2 * rounding * min(size, 16 * area**0.5):
                return totals[i] - totals[j]
            apart = _first_clear(centre(j) - centre(i), 1e-6 * area**0.5 + 4 * rounding)
            # Halves that lie on each other still face opposite ways.
            return apart or _first_clear(back(j) - back(i), 0.1)

        return np.array(sorted(range(len(sides)), key=cmp_to_key(compare)))  # type: ignore[arg-type]


def _first_clear(differences: Floats, tolerance: float) -> float:
    return next((float(value) for value in differences if abs(value) > tolerance), 0.0)


def find_sides(hinge: Hinge) -> Sides:
    """Find the two sides by the strictest reading of the crease that divides the mesh."""
    readings = (Sides(hinge, crease) for crease in hinge.creases())
    strictest = next(readings)
    if strictest.divided() or len(hinge.faces) < 2:
        return strictest
    return next((sides for sides in readings if sides.divided()), strictest)
