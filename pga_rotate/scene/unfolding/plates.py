"""What unfolding a plate needs Blender for: casting rays, and tidying the blank's faces."""

from dataclasses import replace
from typing import Any

import bmesh
import numpy as np
from mathutils.bvhtree import BVHTree

from ...core.arrays import Floats, Indices
from ...kinematics.work import Work
from ...sheet.unfolding.facets import Facets
from ...sheet.unfolding.net import Net
from ...sheet.unfolding.plate import FlatPlate, unfold_plates

_RAYS = 4096  # between two reports of progress


def plate_nets(facets: Facets, k_factor: float, only_thin: bool) -> Work[list[Net]]:
    """Return a net for each solid, the largest first. Raises `NotAPlateError`."""
    middle, size = facets.points.mean(axis=0), np.ptp(facets.points, axis=0).max()

    def probe(origins: Floats, directions: Floats) -> Work[tuple[Floats, Indices]]:
        points = (facets.mesh.positions - middle) / size
        tree = BVHTree.FromPolygons(points.tolist(), facets.triangles.tolist(), all_triangles=True)
        rays, hits = np.stack(((origins - middle) / size, directions), axis=1), []
        for start in range(0, len(rays), _RAYS):
            hits += [tree.ray_cast(*ray)[2:] for ray in rays[start : start + _RAYS].tolist()]
            yield start / len(rays)
        triangles, depths = np.nan_to_num(np.array(hits, float), nan=-1).T
        return depths * size, triangles.astype(np.intp)

    plates = yield from unfold_plates(facets, probe, k_factor, only_thin)
    return sorted(
        (_tidied(plate, k_factor).squared_up() for plate in plates), key=lambda n: -n.area
    )


def _tidied(plate: FlatPlate, k_factor: float) -> Net:
    """Give the blank an edge along the middle of each bend, and no others that it can spare."""
    net, size = plate.net, float(np.ptp(plate.net.points, axis=0).max())
    bm: Any = bmesh.new()
    try:
        bends, origins = bm.edges.layers.int.new("bend"), bm.faces.layers.int.new("origin")
        vertices = [bm.verts.new(point) for point in (net.mesh.positions / size).tolist()]
        for number, ring in enumerate(net.faces):
            bm.faces.new([vertices[point] for point in ring])[origins] = number
        for number, bend in enumerate(plate.bends):
            wanted = set(bend.faces.tolist())
            faces = [face for face in bm.faces if face[origins] in wanted]
            parts = dict.fromkeys(
                part for face in faces for part in (*face.verts, *face.edges, face)
            )
            bm.normal_update()
            cut = bmesh.ops.bisect_plane(
                bm,
                geom=list(parts),
                dist=plate.slack / size,
                plane_co=(bend.middle.real / size, bend.middle.imag / size, 0),
                plane_no=(-bend.along.imag, bend.along.real, 0),
            )
            for edge in cut["geom_cut"]:
                if isinstance(edge, bmesh.types.BMEdge) and edge.is_manifold:
                    edge.seam, edge[bends] = True, number
        bm.normal_update()
        bmesh.ops.dissolve_limit(
            bm, angle_limit=1e-3, verts=bm.verts[:], edges=bm.edges[:], delimit={"SEAM"}
        )
        bm.verts.index_update()
        first = BVHTree.FromBMesh(bm).find_nearest((*plate.still / size, 0))[2] or 0
        rings = [[vertex.index for vertex in face.verts] for face in bm.faces]
        rings.insert(0, rings.pop(first))
        points = np.array([vertex.co[:2] for vertex in bm.verts]) * size
        creases = [(*(v.index for v in edge.verts), edge[bends]) for edge in bm.edges if edge.seam]
    finally:
        bm.free()
    own = [plate.bends[number] for *_, number in creases]
    return replace(
        net,
        points=points,
        corners=np.concatenate(rings),
        face_starts=np.cumsum([0, *map(len, rings)]),
        creases=np.array(creases, np.intp).reshape(-1, 3)[:, :2],
        angles=np.array([bend.angle for bend in own]),
        bends=np.reshape([(bend.radius, k_factor, bend.segments) for bend in own], (-1, 3)),
    )
