"""Readers that are not ours: Khronos' glTF Validator, three.js and the USD library."""

import json
import os
import shutil
import subprocess
from pathlib import Path

import bpy
import numpy as np
import pytest
from scipy.spatial import KDTree

from tests.support.files import SHARED
from tests.support.playback import film


def in_three(path, *moments):
    """Validate the file, and play it. A moment is some clips' names and a time in seconds.

    Returns each clip's length, and for each moment all vertices, with z up.
    """
    packages = Path(os.environ.get("PGA_ROTATE_READERS", SHARED / "readers")).resolve()
    if not shutil.which("node") or not (packages / "node_modules/gltf-validator").is_dir():
        pytest.skip("needs node, and three and gltf-validator from npm in PGA_ROTATE_READERS")
    script = Path(__file__).with_suffix(".mjs")
    command = ["node", script, packages, path, json.dumps(moments)]
    done = subprocess.run(command, capture_output=True, text=True)
    assert done.returncode == 0, done.stderr
    found = json.loads(done.stdout)
    assert not [issue for issue in found["issues"] if issue["severity"] == 0]
    return found["clips"], [np.array(points) for points in found["points"]]


def shown_points(frame):
    """All vertices that the viewport shows."""
    return np.concatenate([mesh.positions for mesh in film([frame])[frame].values()])


def assert_same_cloud(one, other, tolerance=5e-4):
    assert KDTree(one).query(other)[0].max() < tolerance
    assert KDTree(other).query(one)[0].max() < tolerance


def usd_library():
    getattr(bpy.utils, "expose_bundled_modules", lambda: None)()
    for name in ("Usd", "UsdGeom", "UsdPhysics", "UsdSkel", "UsdUtils"):
        pytest.importorskip(f"pxr.{name}", reason="this Blender has no USD library for Python")
    return pytest.importorskip("pxr")


def usd_points(path, frame):
    """All vertices as the USD library skins them, with z up."""
    pxr = usd_library()
    stage = pxr.Usd.Stage.Open(pxr.Sdf.Layer.OpenAsAnonymous(str(path)))
    pxr.UsdSkel.BakeSkinning(stage.Traverse())
    parts = []
    for mesh in [pxr.UsdGeom.Mesh(p) for p in stage.Traverse() if p.IsA(pxr.UsdGeom.Mesh)]:
        matrix = np.array(mesh.ComputeLocalToWorldTransform(frame))
        parts.append(np.array(mesh.GetPointsAttr().Get(frame)) @ matrix[:3, :3] + matrix[3, :3])
    points = np.concatenate(parts)
    return points[:, (0, 2, 1)] * (1, -1, 1) if pxr.UsdGeom.GetStageUpAxis(stage) == "Y" else points
