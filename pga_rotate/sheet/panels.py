"""A tree's panels as rigid triangles. Here a panel's number is its fold's, and the base is last."""

from dataclasses import dataclass
from functools import cached_property

import numpy as np

from ..core.arrays import Floats, Indices, dot, norm
from ..kinematics.mechanism import BASE
from ..mesh import places_in
from ..mesh.overlaps import PanelTriangles
from ..mesh.triangles import normals
from .inset import CutSheet
from .tree import PanelTree


@dataclass(frozen=True, eq=False)
class Panels:
    tree: PanelTree
    mesh_triangles: Indices
    """(T, 3): the mesh's corners."""

    @cached_property
    def surface_corners(self) -> Indices:
        """The surface's number for each of the mesh's corners. T-junctions give it more."""
        surface, mesh = self.tree.surface, self.tree.surface.mesh
        if surface.twins is None or len(surface.faces) == len(mesh.corners):
            return np.arange(len(mesh.corners))
        faces = np.repeat(np.arange(len(mesh.face_sizes), dtype=np.int64) << 32, mesh.face_sizes)
        keys = surface.faces.astype(np.int64) << 32 | surface.joined.corners
        return places_in(keys, faces | surface.twins[mesh.corners])

    @cached_property
    def triangles(self) -> Indices:
        """(T, 3): the surface's corners."""
        return self.surface_corners[self.mesh_triangles]

    @cached_property
    def count(self) -> int:
        return len(self.tree.depths)

    @cached_property
    def edge_folds(self) -> Indices:
        """The fold whose hinge each of the surface's edges is on, or `BASE`."""
        surface = self.tree.surface
        folds = np.full(surface.edge_count, BASE)
        for fold, corners in enumerate(self.tree.hinges):
            folds[surface.edges[corners]] = fold
        return folds

    @cached_property
    def sheet(self) -> CutSheet:
        """Cut at plain creases, and where more than two faces meet."""
        surface = self.tree.surface
        creases = ~np.isin(self.edge_folds, [BASE, *self.tree.bends])
        return CutSheet(surface, creases | (surface.face_counts > 2))

    @cached_property
    def owners(self) -> Indices:
        """Each corner's panel."""
        return self.tree.face_folds[self.tree.surface.faces] % self.count

    @property
    def ends(self) -> Floats:
        """The two ends of each hinge, in the world."""
        return self.tree.mechanism.ends

    @cached_property
    def size(self) -> float:
        return float(norm(np.ptp(self.sheet.points, axis=0)))

    @cached_property
    def rounding(self) -> float:
        """The distance that the mesh can't be trusted to resolve."""
        return self.tree.surface.mesh.rounding(self.tree.surface.mesh.corners)

    def drawn_back(self, width: float) -> tuple[PanelTriangles, Indices]:
        """Return the panels smaller by this much all round, so that those that graze are apart.

        Curves are coarser too. Also returns a corner of each triangle.
        """
        sheet = self.sheet
        points = sheet.points + sheet.kept_setbacks(np.full(len(sheet.points), width))[sheet.fans]
        triangles = sheet.leads(self.size / 100)[self.triangles]
        # A sliver may have turned over.
        kept = dot(normals(points[triangles.T]), normals(sheet.points[triangles.T])) > 0
        firsts = triangles[kept, 0]
        return PanelTriangles(points[triangles[kept].T], self.owners[firsts]), firsts

    def motions(self, angles: Floats) -> Floats:
        """Return each panel's whole motion as a 4×4 matrix."""
        return self.tree.mechanism.motors(angles).as_matrix()
