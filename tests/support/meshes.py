"""Small meshes with known answers, and ways to put them in Blender and read them back."""

import numpy as np

# The body spans x 0 to 2 and the flap x 2 to 3, facing +z.
SHEET = (
    [(0, 0, 0), (2, 0, 0), (2, 1, 0), (0, 1, 0), (3, 0, 0), (3, 1, 0)],
    [(0, 1, 2, 3), (1, 4, 5, 2)],
)
HINGE = (1, 2)
TIP = 4

# From -1 to 1, normals outward. The first face is the top, and (4, 5) is its edge at y = -1.
CUBE = (
    [(x, y, z) for z in (-1, 1) for y in (-1, 1) for x in (-1, 1)],
    [(4, 5, 7, 6), (0, 2, 3, 1), (0, 1, 5, 4), (1, 3, 7, 5), (3, 2, 6, 7), (2, 0, 4, 6)],
)


def cells(rows, xs=None, ys=None):
    """A welded sheet in z = 0 with a quad for each "#": column i of row j starts at (i, j)."""
    index, faces = {}, []
    for j, row in enumerate(rows):
        for i, mark in enumerate(row):
            if mark == "#":
                corners = [(i, j), (i + 1, j), (i + 1, j + 1), (i, j + 1)]
                faces.append(tuple(index.setdefault(corner, len(index)) for corner in corners))
    return [(i if xs is None else xs[i], j if ys is None else ys[j], 0) for i, j in index], faces


def at(vertices, *places):
    """The indices of the vertices nearest to these places."""
    vertices = np.asarray(vertices, dtype=float)
    return tuple(int(np.linalg.norm(vertices - place, axis=1).argmin()) for place in places)


def add_object(vertices, faces, edges=(), name="Mesh"):
    """Link a mesh object to the scene: active and selected, with none of its vertices selected."""
    import bpy

    mesh = bpy.data.meshes.new(name)
    mesh.from_pydata(np.asarray(vertices, dtype=float).tolist(), edges, faces)
    for elements in (mesh.vertices, mesh.edges, mesh.polygons):
        elements.foreach_set("select", [False] * len(elements))
    obj = bpy.data.objects.new(name, mesh)
    bpy.context.scene.collection.objects.link(obj)
    bpy.context.view_layer.objects.active = obj
    obj.select_set(True)
    return obj


def set_mode(mode):
    import bpy

    bpy.ops.object.mode_set(mode=mode)


def select(obj, *, edges=(), faces=(), active=None):
    """Select these edges (vertex pairs) and faces alone, and make the edge `active` active."""
    import bmesh
    import bpy

    mode = obj.mode
    set_mode("EDIT")
    bpy.ops.mesh.select_mode(type="EDGE")
    bpy.ops.mesh.select_all(action="DESELECT")
    bm = bmesh.from_edit_mesh(obj.data)
    bm.verts.ensure_lookup_table()
    bm.faces.ensure_lookup_table()
    for face in faces:
        bm.faces[face].select_set(True)
    for pair in [*edges, *([active] if active else [])]:
        edge = bm.edges.get([bm.verts[index] for index in pair])
        edge.select_set(True)
        if pair == active:
            bm.select_history.add(edge)
    bmesh.update_edit_mesh(obj.data)
    set_mode(mode)


def local(obj):
    """The stored float32 positions, in either mode."""
    import bmesh

    vertices = bmesh.from_edit_mesh(obj.data).verts if obj.mode == "EDIT" else obj.data.vertices
    return np.array([vertex.co for vertex in vertices], dtype=np.float32)


def world(obj):
    import bpy

    bpy.context.view_layer.update()
    matrix = np.array(obj.matrix_world, dtype=float)
    return local(obj) @ matrix[:3, :3].T + matrix[:3, 3]


def turned(points, start, end, angle):
    """What scipy makes of a right-handed turn about the line from `start` to `end`."""
    from scipy.spatial.transform import Rotation

    start, direction = np.asarray(start, float), np.subtract(end, start, dtype=float)
    rotation = Rotation.from_rotvec(angle * direction / np.linalg.norm(direction))
    return rotation.apply(np.asarray(points, float) - start) + start


def edited(obj, change):
    """Let a function change an object's mesh as a BMesh, and return the object."""
    import bmesh

    bm = bmesh.new()
    bm.from_mesh(obj.data)
    change(bm)
    bm.to_mesh(obj.data)
    return obj
