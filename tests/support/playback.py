"""Exports a scene, plays the file, and compares that with what the viewport showed."""

import bpy
import numpy as np
from scipy.spatial import KDTree

from tests.support.gltf import Glb, Played

FBX_IMPORTERS = ["import_scene.fbx", *(["wm.fbx_import"] if bpy.app.version >= (4, 5) else [])]


def viewport(frame):
    """Each mesh by its name, with a position and a normal for every face corner."""
    bpy.context.scene.frame_set(int(frame), subframe=frame % 1)
    depsgraph, shown = bpy.context.evaluated_depsgraph_get(), {}
    for obj in [obj for obj in depsgraph.objects if obj.type == "MESH"]:
        mesh, matrix = obj.to_mesh(), np.array(obj.matrix_world, float)
        points = np.array([v.co for v in mesh.vertices])[[c.vertex_index for c in mesh.loops]]
        normals = np.array([n.vector for n in mesh.corner_normals]) @ np.linalg.inv(matrix[:3, :3])
        normals /= np.linalg.norm(normals, axis=1, keepdims=True)
        triangles = np.array([triangle.loops for triangle in mesh.loop_triangles])
        triangles = triangles[:, ::-1] if np.linalg.det(matrix) < 0 else triangles
        shown[obj.name] = Played(points @ matrix[:3, :3].T + matrix[:3, 3], normals, triangles)
        obj.to_mesh_clear()
    return shown


def film(frames):
    now = bpy.context.scene.frame_current
    shown = {frame: viewport(frame) for frame in frames}
    bpy.context.scene.frame_set(now)
    return shown


def played_gltf(path, frames, first=1):
    """`first` is the frame that time zero stands for, if the animation starts then."""
    glb = Glb(path)
    first = first if glb.start == 0 else 0
    return {frame: glb.play((frame - first) / 24) for frame in frames}


def played_fbx(path, frames, importer, first=0):
    """Replaces the scene. A take begins at the time 0, which stands for the frame `first`."""
    bpy.ops.wm.read_homefile(use_empty=True, use_factory_startup=True)
    group, name = importer.split(".")
    getattr(getattr(bpy.ops, group), name)(filepath=str(path), anim_offset=first)
    return film(frames)


def played_usd(path, frames):
    """Replaces the scene. The importer may name an object after its mesh, or number it."""
    bpy.ops.wm.read_homefile(use_empty=True, use_factory_startup=True)
    bpy.ops.wm.usd_import(filepath=str(path))
    return {
        frame: {name.partition(".")[0]: mesh for name, mesh in meshes.items()}
        for frame, meshes in film(frames).items()
    }


def misses(played, shown):
    """How far the positions are off, both ways, and the normals, in degrees."""
    apart = max(
        KDTree(one.positions).query(other.positions)[0].max()
        for one, other in ((played, shown), (shown, played))
    )
    size = np.ptp(shown.positions, axis=0).max()

    def corners(mesh):
        """Also the front of each triangle, so that one that is inside out finds no match."""
        a, b, c = mesh.positions[mesh.triangles].transpose(1, 0, 2)
        front = np.cross(b - a, c - a)
        area = np.linalg.norm(front, axis=1)
        rows = mesh.triangles[area > 1e-7 * size**2]
        front = np.repeat((front / area[:, None].clip(1e-30))[area > 1e-7 * size**2], 3, axis=0)
        normals = mesh.normals[rows.ravel()]
        facing = np.sign((front * normals).sum(axis=1, keepdims=True))
        return np.hstack((mesh.positions[rows.ravel()] / size, normals, facing))

    distance = KDTree(corners(shown)).query(corners(played))[0].max()
    return apart, np.degrees(2 * np.arcsin(min(distance / 2, 1)))


def assert_same_film(played, shown, tolerance=5e-4, degrees=None):
    """Normals are compared only where `degrees` says how closely."""
    for frame, meshes in shown.items():
        assert played[frame].keys() == meshes.keys()
        for name, mesh in meshes.items():
            apart, off = misses(played[frame][name], mesh)
            assert apart < tolerance, f"{name} is {apart:.3g} off at frame {frame}"
            assert degrees is None or off < degrees, f"{name} shades {off:.3g}° off at {frame}"
