"""Where the checkout and the outside test files are."""

from pathlib import Path

import pytest

ROOT = Path(__file__).resolve().parents[2]
SHARED = ROOT.parent / "shared"

REAL_MESHES = [
    "box.obj",
    "cube_blender_uv.ply",
    "cubevc.glb",
    "featuretype.STL",
    "fuze.obj",
    "fuze_ascii.ply",
    "monkey.glb",
    "multibody.stl",
    "nested.glb",
]


def shared(name):
    """The path of an outside test file, such as "meshes/fuze.obj". Skips the test without it."""
    path = SHARED / name
    if not path.exists():
        pytest.skip(f"../shared/{name} is not part of the project, and is absent here")
    return path
