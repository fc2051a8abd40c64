"""Models to unfold, and ways to compare shapes."""

import math

import bpy
import numpy as np
import trimesh
from hypothesis import strategies as st
from scipy.spatial import ConvexHull, cKDTree
from scipy.spatial.transform import Rotation

from pga_rotate import bend


def add_mesh(points, faces, name="Model"):
    mesh = bpy.data.meshes.new(name)
    mesh.from_pydata(np.asarray(points, float).tolist(), [], [list(map(int, f)) for f in faces])
    obj = bpy.data.objects.new(name, mesh)
    bpy.context.scene.collection.objects.link(obj)
    return obj


def polyhedron(seed, count=24, size=0.04, dents=0.0):
    """A random convex solid or, with dents, a star-shaped one."""
    random = np.random.default_rng(seed)
    points = random.normal(size=(count, 3))
    points /= np.linalg.norm(points, axis=1, keepdims=True)
    hull = ConvexHull(points)
    faces = [
        face if np.cross(*(points[face[1:]] - points[face[0]])) @ plane[:3] > 0 else face[::-1]
        for face, plane in zip(hull.simplices, hull.equations, strict=True)
    ]
    points *= size * (1 - dents * random.random((count, 1)))
    obj = add_mesh(points, faces)
    obj.location, obj.rotation_euler = random.normal(size=3) * size, random.normal(size=3)
    return obj


def bracket(legs, bends, thickness=2.0, width=40.0, steps=8, unit=0.001, seed=None):
    """A profile drawn out sideways: straight `legs`, and (degrees, inner radius) between them."""
    place, heading, rows = 0j, 1 + 0j, [(0j, 1j)]
    for leg, (degrees, radius) in zip(legs, [*bends, (0, 0)], strict=True):
        angle = math.radians(degrees)
        place += heading * leg
        if radius:
            rows.append((place, heading * 1j))
            centre = place + heading * 1j * math.copysign(radius + thickness / 2, angle)
            step = complex(math.cos(angle / steps), math.sin(angle / steps))
            for _ in range(steps):
                place, heading = centre + (place - centre) * step, heading * step
                rows.append((place, heading * 1j))
        else:
            half, setback = complex(math.cos(angle / 2), math.sin(angle / 2)), math.tan(angle / 2)
            place += heading * abs(setback) * thickness / 2
            rows.append((place, heading * 1j * half / half.real))
            heading *= half**2
            place += heading * abs(setback) * thickness / 2
    ring = [p - n * thickness / 2 for p, n in rows] + [p + n * thickness / 2 for p, n in rows][::-1]
    points = np.array([(p.real, y, p.imag) for y in (0, width) for p in ring]) * unit
    count = len(ring)
    faces = [(k, k + count, (k + 1) % count + count, (k + 1) % count) for k in range(count)]
    for k in range(len(rows) - 1):
        side = (k, k + 1, count - k - 2, count - k - 1)
        faces += [side, [vertex + count for vertex in side[::-1]]]
    if seed is not None:
        points = Rotation.random(random_state=seed).apply(points)
    return add_mesh(points, faces, "Bracket")


def shown(objects):
    """One triangle mesh of what the objects show, in the world."""
    parts = []
    for obj in objects:
        obj = obj.evaluated_get(bpy.context.evaluated_depsgraph_get())
        points = np.array([obj.matrix_world @ vertex.co for vertex in obj.data.vertices])
        faces = [triangle.vertices[:] for triangle in obj.data.loop_triangles]
        parts.append(trimesh.Trimesh(points, faces, process=False))
    return trimesh.util.concatenate(parts)


def corner_miss(a, b):
    """How far a vertex of either mesh is from the other's, as a share of the size."""
    gaps = (cKDTree(p.vertices).query(q.vertices)[0].max() for p, q in ((a, b), (b, a)))
    return max(gaps) / a.extents.max()


def surface_miss(a, b):
    """How far a vertex of either mesh is from the other's surface."""
    from mathutils.bvhtree import BVHTree

    def gap(p, q):
        tree = BVHTree.FromPolygons((p.vertices / a.scale).tolist(), p.faces.tolist())
        return max(tree.find_nearest(point)[3] for point in (q.vertices / a.scale).tolist())

    return max(gap(a, b), gap(b, a)) * a.scale


def flat_size(obj):
    return np.ptp([vertex.co for vertex in obj.data.vertices], axis=0)


@st.composite
def profiles(draw):
    """The arguments of a bracket that doesn't run into itself."""
    angles = st.sampled_from([-90, -60, -20, 30, 45, 90])
    bends = draw(
        st.lists(st.tuples(angles, st.sampled_from([0, 1, 3, 12])), min_size=1, max_size=3)
    )
    legs = [draw(st.integers(15, 40)) for _ in range(len(bends) + 1)]
    legs[1] += 40
    return (
        legs,
        bends,
        draw(st.sampled_from([0.5, 2, 3])),
        draw(st.integers(4, 9)),
        draw(st.integers(0, 999)),
    )


def allowed_miss(profile):
    """With an odd number of steps, the hinge's own ring lies on the arc, and not on its chord."""
    _, bends, thickness, steps, _ = profile
    rises = [(r + thickness) * (1 - math.cos(math.radians(a) / steps / 2)) for a, r in bends if r]
    return (0.002 + steps % 2 * max(rises, default=0)) / 1000


def applied(obj):
    obj.data = bpy.data.meshes.new_from_object(
        obj.evaluated_get(bpy.context.evaluated_depsgraph_get())
    )
    obj.modifiers.clear()
    return obj


def drilled(obj, place, radius, tilt=0.0):
    """With a hole 12 deep round this place. Lengths are millimetres."""
    where = {"location": np.array(place) / 1000, "rotation": (0, tilt, 0)}
    bpy.ops.mesh.primitive_cylinder_add(radius=radius / 1000, depth=0.012, **where)
    obj.modifiers.new("Hole", "BOOLEAN").object = drill = bpy.context.object
    applied(obj)
    bpy.data.objects.remove(drill)
    return obj


def holed_plate(degrees=90):
    """100 × 50 × 2, with holes of radius 2 and 6. It bends through that one: radius 3, K 0.44."""
    plate = drilled(drilled(bracket([100], [], width=50), (60, 25, 0), 6), (20, 4, 0), 2)
    line = [(0.06, 0, 0.001), (0.06, 0.05, 0.001)]
    bend(plate, math.radians(degrees), line=line, radius=0.003, k_factor=0.44)
    return plate
