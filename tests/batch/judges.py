"""What other programs' readers make of a file."""

import json
import struct
from pathlib import Path

import bpy
import numpy as np
import pytest

from pga_rotate.scene.compat import has_usd_library

HAS_UFBX = bpy.app.version >= (4, 5)
needs_ufbx = pytest.mark.skipif(not HAS_UFBX, reason="Blender reads this FBX from 4.5 on")
needs_pxr = pytest.mark.skipif(not has_usd_library(), reason="this Blender has no pxr")


def import_fbx(path, newer=HAS_UFBX):
    bpy.ops.wm.read_homefile(use_empty=True, use_factory_startup=True)
    options = {"filepath": str(Path(path).absolute()), "anim_offset": 0}
    if newer:
        bpy.ops.wm.fbx_import(validate_meshes=False, **options)
    else:
        bpy.ops.import_scene.fbx(**options)


def fbx_poses(path, newer=HAS_UFBX):
    """Every vertex in Blender's world, at the start, middle and end of each action."""
    import_fbx(path, newer)
    objects = sorted(bpy.data.objects, key=lambda obj: obj.name)
    for obj in objects:
        obj.hide_viewport = False
    owners = [each for each in (*objects, *bpy.data.shape_keys) if each.animation_data]
    poses = []
    for action in sorted(bpy.data.actions, key=lambda a: a.name.split("|", not newer)[-1]) or [
        None
    ]:
        if action and len(owners) == 1:
            owners[0].animation_data.action = action
            if getattr(action, "slots", None):
                owners[0].animation_data.action_slot = action.slots[0]
        for frame in np.linspace(*action.frame_range, 3).round() if action else [1]:
            bpy.context.scene.frame_set(int(frame))
            shown = [obj.evaluated_get(bpy.context.evaluated_depsgraph_get()) for obj in objects]
            points = [
                o.matrix_world @ v.co for o in shown if o.type == "MESH" for v in o.data.vertices
            ]
            poses.append(points or [o.matrix_world.translation.copy() for o in shown])
    return np.array(poses)


def fbx_records(path):
    """Each record of a binary file as a line, by Blender's parser, or the lines of a text file."""
    from io_scene_fbx import parse_fbx

    def lines(element, above):
        own = f"{above}/{element.id.decode()}"
        yield f"{own} {element.props}"
        for child in element.elems:
            yield from lines(child, own)

    if not Path(path).read_bytes().startswith(b"Kaydara"):
        return [line.strip() for line in Path(path).read_text().splitlines()]
    return list(lines(parse_fbx.parse(str(path))[0], ""))


def usd_stage(path):
    from pxr import Usd

    return Usd.Stage.Open(str(Path(path).absolute()))


def usd_points(path, time=0):
    """For each shape, instances too, its vertices in the world, or else its axes' ends."""
    from pxr import Usd, UsdGeom

    stage, found = usd_stage(path), {}
    for prim in stage.Traverse(Usd.TraverseInstanceProxies()):
        if prim.IsA(UsdGeom.Gprim) or prim.IsA(UsdGeom.Camera):
            own = prim.GetAttribute("points").Get(time) if prim.IsA(UsdGeom.Mesh) else np.eye(4, 3)
            world = np.array(UsdGeom.Xformable(prim).ComputeLocalToWorldTransform(time))
            found[str(prim.GetPath())] = np.array(own) @ world[:3, :3] + world[3, :3]
    return found


def usd_without_turns(path):
    """The root layer's text, less the lines that place a prim."""
    from pxr import Sdf

    lines = Sdf.Layer.OpenAsAnonymous(str(path)).ExportToString().splitlines()
    return [line for line in lines if line and ":turn" not in line and "xformOpOrder" not in line]


def gltf_json(path):
    data = Path(path).read_bytes()
    if data.startswith(b"glTF"):
        data = data[20 : 20 + struct.unpack_from("<I", data, 12)[0]]
    return json.loads(data)
