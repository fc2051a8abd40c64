"""Blanks to fold, what Blender shows of them, and what they should look like."""

from contextlib import contextmanager

import numpy as np

from tests.support.meshes import at, cells, turned

# A cube's net. The square from (1, 1) to (2, 2) has a neighbour on every side.
CROSS = cells([".#.", "###", ".#.", ".#."])
# Inner ones first, as a start and an end about which a valley fold is right-handed, and the
# numbers of the faces that each carries.
CROSS_CREASES = [
    ((1, 3, 0), (2, 3, 0), [5]),
    ((1, 2, 0), (2, 2, 0), [4, 5]),
    ((2, 1, 0), (1, 1, 0), [0]),
    ((1, 1, 0), (1, 2, 0), [1]),
    ((2, 2, 0), (2, 1, 0), [3]),
]
CROSS_EDGES = [at(CROSS[0], start, end) for start, end, _ in CROSS_CREASES]
CROSS_CENTRE = 2


def strip(count):
    """Unit squares along x, and the edges between them."""
    vertices, faces = cells(["#" * count])
    return (vertices, faces), [at(vertices, (x, 0, 0), (x, 1, 0)) for x in range(1, count)]


def folded_cross(angles, matrix=None):
    """Where scipy puts the cross's vertices in the world, given an angle for each crease."""
    matrix = np.eye(4) if matrix is None else np.array(matrix)
    points = np.array(CROSS[0], float) @ matrix[:3, :3].T + matrix[:3, 3]
    mirror = np.sign(np.linalg.det(matrix))
    for (*ends, faces), angle in zip(CROSS_CREASES, angles, strict=True):
        start, end = np.array(ends, float) @ matrix[:3, :3].T + matrix[:3, 3]
        moving = sorted({vertex for face in faces for vertex in CROSS[1][face]})
        points[moving] = turned(points[moving], start, end, mirror * angle)
    return points


def shown(obj, frame=None):
    """The world positions after modifiers, in Object Mode."""
    import bpy

    if frame is not None:
        bpy.context.scene.frame_set(frame)
    evaluated = obj.evaluated_get(bpy.context.evaluated_depsgraph_get())
    matrix = np.array(evaluated.matrix_world)
    return np.array([v.co for v in evaluated.data.vertices]) @ matrix[:3, :3].T + matrix[:3, 3]


def rig_of(obj):
    return obj.modifiers["Folds"].object


def assert_close(actual, expected, tolerance=2e-5):
    np.testing.assert_allclose(actual, expected, rtol=0, atol=tolerance)


def place(obj, kind):
    """Give the object one of the transforms in PLACES."""
    import bpy

    obj.location, obj.rotation_euler = (1, -2, 3), (0.3, -0.7, 1.1)
    obj.scale = {"uneven": (3, 1, 0.5), "mirrored": (-2, 1, 0.5)}.get(kind, (2, 2, 2))
    if "parent" in kind:
        obj.parent = bpy.data.objects.new("Parent", None)
        bpy.context.scene.collection.objects.link(obj.parent)
        obj.parent.location, obj.parent.rotation_euler = (0, 1, 0), (0.5, 0.2, 0)
        obj.parent.scale = (1, -2 if "mirrored" in kind else 2, 0.7)
    bpy.context.view_layer.update()


PLACES = ["even", "uneven", "mirrored", "uneven parent", "mirrored parent"]


@contextmanager
def edit(obj):
    """The mesh as a BMesh, which is written back."""
    import bmesh

    bm = bmesh.new()
    bm.from_mesh(obj.data)
    bm.verts.ensure_lookup_table()
    yield bm
    bm.to_mesh(obj.data)
    obj.data.update()


def surface(obj, frame=None):
    """What the viewport shows, in the world, with vertices merged where they have come together."""
    import bpy
    import trimesh
    from scipy.spatial import cKDTree

    if frame is not None:
        bpy.context.scene.frame_set(frame)
    mesh = obj.evaluated_get(bpy.context.evaluated_depsgraph_get()).data
    points = np.array([obj.matrix_world @ vertex.co for vertex in mesh.vertices])
    firsts = [min(near) for near in cKDTree(points).query_ball_point(points, 1e-5 * np.ptp(points))]
    return trimesh.Trimesh(points[firsts], [tuple(each.vertices) for each in mesh.loop_triangles])
