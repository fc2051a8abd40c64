import bpy
import numpy as np
import pytest
from numpy.testing import assert_allclose

from pga_rotate import rotate
from tests.support.files import REAL_MESHES, shared
from tests.support.meshes import local, set_mode, turned, world
from tests.support.snapshot import snapshot


def load(name):
    path = shared(f"meshes/{name}")
    suffix = path.suffix.lower()[1:]
    importer = (
        bpy.ops.import_scene.gltf if suffix == "glb" else getattr(bpy.ops.wm, f"{suffix}_import")
    )
    importer(filepath=str(path))
    return [obj for obj in bpy.data.objects if obj.type == "MESH"]


def long_edges(obj, count):
    edges = np.array([edge.vertices for edge in obj.data.edges])
    lengths = np.linalg.norm(np.subtract(*local(obj)[edges.T]), axis=1)
    return np.random.default_rng(0).choice(edges[lengths >= np.median(lengths)], count).tolist()


def world_normals(obj):
    normals = [corner.vector for corner in obj.data.corner_normals]
    normals = normals @ np.linalg.inv(np.array(obj.matrix_world)[:3, :3])
    return normals / np.linalg.norm(normals, axis=1)[:, None]


@pytest.mark.parametrize("name", REAL_MESHES)
def test_real_meshes_turn_rigidly_with_all_they_carry(name, mode):
    for obj in load(name):
        bpy.context.view_layer.objects.active = obj
        set_mode(mode)  # a visit to Edit Mode drops the attributes that hold only defaults
        set_mode("OBJECT")
        obj.scale = np.array(obj.scale) * (1.5, -1, 0.75)
        for a, b in long_edges(obj, 2):
            stored, before, normals = snapshot(obj), world(obj), world_normals(obj)
            set_mode(mode)
            turn = rotate(obj, 0.7, edge=(a, b), weld=True, verify=True)
            set_mode("OBJECT")
            angle = 0.7 * np.sign(turn.axis.direction @ (before[b] - before[a]))
            expected = before.copy()
            expected[turn.moved] = turned(before[turn.moved], before[a], before[b], angle)
            size = np.abs(before).max()
            assert_allclose(world(obj), expected, rtol=0, atol=1e-5 * size)
            assert turn.check.error < 1e-6 * size
            assert len(turn.check.stretched) == 0
            after = snapshot(obj)
            assert {key for key in stored if stored[key] != after[key]} <= {
                "position",
                "custom_normal",
            }
            if obj.data.has_custom_normals:
                corners = [c.index for c in obj.data.loops if c.vertex_index in set(turn.moved)]
                carried = turned(normals[corners], (0, 0, 0), before[b] - before[a], angle)
                assert_allclose(world_normals(obj)[corners], carried, atol=0.02)


@pytest.mark.parametrize("name", REAL_MESHES)
@pytest.mark.parametrize("boundary", ["split", "extrude"])
def test_a_face_of_each_real_mesh_opens_as_a_lid(name, mode, boundary):
    obj = load(name)[0]
    bpy.context.view_layer.objects.active = obj
    lid = max(obj.data.polygons, key=lambda face: face.area)
    index, vertices, faces = lid.index, list(lid.vertices), snapshot(obj)["faces"]
    before = local(obj)
    set_mode(mode)
    turn = rotate(
        obj, 0.7, edge=vertices[:2], move=vertices, boundary=boundary, weld=True, verify=True
    )
    set_mode("OBJECT")
    assert not obj.data.validate()
    assert index in turn.check.faces
    after, now = local(obj), snapshot(obj)["faces"]
    for face in set(range(len(faces))) - set(turn.check.faces):
        assert np.array_equal(after[list(now[face])], before[list(faces[face])])
    assert (len(now) > len(faces)) == (boundary == "extrude")
