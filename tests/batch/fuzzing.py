"""Spoils good files at random, and holds our readers to a result or a plain refusal.

For a longer run: python -m tests.batch.fuzzing SUFFIX SECONDS [SAMPLE...]
"""

import os
import random
import re
import sys
import tempfile
import time
from contextlib import suppress
from itertools import count
from pathlib import Path

import bpy

from pga_rotate.batch.errors import FileError, UsageError
from pga_rotate.batch.formats import check_input
from pga_rotate.batch.formats.document import CantEditError
from pga_rotate.batch.formats.model import Model
from pga_rotate.batch.recipe import read_recipe
from pga_rotate.batch.steps import Step
from pga_rotate.batch.work.routes import Task, edit_file
from pga_rotate.errors import HingeError
from tests.support.meshes import SHEET, add_object

from .support import obj_text, sheet_as

SUFFIXES = ("obj", "stl", "ply", "gltf", "glb", "fbx", "usda", "toml")
_WORDS = b'0 -1 1e999 nan 4000000000 0.5 1e30 null [] {} "" / // \\ # \0 \xff'.split(b" ")
_WORDS += [b"9" * 20]
_STEPS = [Step(axis=[0, 0, 0, 1, 2, 3], angle=30)], [Step(near=[2, 0.5, 0], angle=90)]
_TEXT_FBX = """FBXHeaderExtension: { FBXVersion: 7400 }
Objects: {
  Geometry: 1, "Geometry::", "Mesh" {
    Vertices: *18 { a: 0,0,0,2,0,0,2,1,0,0,1,0,3,0,0,3,1,0 }
    PolygonVertexIndex: *8 { a: 0,1,2,-4,1,4,5,-3 }
    LayerElementNormal: 0 {
      MappingInformationType: "ByPolygon"
      ReferenceInformationType: "IndexToDirect"
      Normals: *3 { a: 0,0,1 }
      NormalsIndex: *2 { a: 0,0 }
    }
  }
  Model: 2, "Model::Sheet", "Mesh" { Properties70: { P: "Lcl Scaling", "", "", "A",1,1,2 } }
}
Connections: {
  C: "OO",2,0
  C: "OO",1,2
}
"""


def samples(suffix, folder):
    if suffix == "toml":
        return [b"version = 1\n[[step]]\nscore = [[0, 0, 0], [1, 0, 0]]\nangle = 9\nradius = 1\n"]
    if suffix == "obj":
        rich = "o A\ng a b\nvt 0 0\nvn 0 0 1\n" + obj_text(faces=[]) + "f 1/1/1 2/1/1 3/1/1 4/1/1\n"
        return [obj_text().encode(), f"{rich}f -5//1 -2//1 -1//1 -4//1\nl 1 3\n".encode()]
    if suffix == "stl":
        return [sheet_as("stl"), sheet_as("stl_ascii")]
    if suffix == "ply":
        return [sheet_as("ply", encoding=kind, vertex_normal=True) for kind in ("ascii", "binary")]
    bpy.ops.wm.read_homefile(use_empty=True, use_factory_startup=True)
    obj, path = add_object(*SHEET), folder / f"sample.{suffix}"
    obj.shape_key_add()
    obj.shape_key_add().data[4].co.z = 1
    obj.keyframe_insert("location", frame=1)
    bpy.context.scene.frame_end = 2
    if suffix == "fbx":
        bpy.ops.export_scene.fbx(filepath=str(path))
    elif suffix == "usda":
        bpy.ops.wm.usd_export(filepath=str(path))
    else:
        form = "GLB" if suffix == "glb" else "GLTF_SEPARATE"
        bpy.ops.export_scene.gltf(filepath=str(path), export_format=form)
    return [path.read_bytes(), *[_TEXT_FBX.encode()] * (suffix == "fbx")]


def spoiled(data, rng):
    for _ in range(rng.choice((1, 1, 2, 4))):
        start = rng.randrange(len(data) + 1)
        end, kind = start + rng.choice((1, 1, 4, 30)), rng.randrange(8)
        if kind < 4 and (words := list(re.finditer(rb"-?[\d.]+" if kind else rb"\w+", data))):
            (start, end), new = (
                rng.choice(words).span(),
                rng.choice([*_WORDS, rng.choice(words)[0]]),
            )
        elif kind == 4:
            end, new = len(data) if rng.random() < 0.3 else end, b""
        else:
            new = data[start:end] * 2 if kind == 5 else rng.randbytes(end - start)
        data = data[:start] + new + data[end:]
    return data


def attempt(path, steps):
    """Whether the file was done. Anything but a refusal is raised."""
    with (
        tempfile.TemporaryDirectory() as name,
        suppress(FileError, UsageError, HingeError, CantEditError),
    ):
        if path.suffix == ".toml":
            return bool(read_recipe(path))
        (target := Path(name, "drafts", path.name)).parent.mkdir()
        model = Model(path, check_input(path), Path(name), target)
        return bool(edit_file(model, Task(lambda: model, steps, target, True, False)))
    return False


def fuzz(suffix, folder, seeds, more=()):
    """For each seed, whether its file was done."""
    originals, path = [*samples(suffix, folder), *more], folder / f"spoiled.{suffix}"
    for seed in seeds:
        rng = random.Random(seed)
        path.write_bytes(spoiled(rng.choice(originals), rng))
        try:
            yield attempt(path, rng.choice(_STEPS))
        except Exception as error:
            error.add_note(f"seed {seed}, in {path}")
            raise


if __name__ == "__main__":
    kind, seconds, *others = sys.argv[1:]
    first, begun, slowest, results = random.randrange(10**9), time.process_time(), 0.0, []
    last = begun
    for result in fuzz(
        kind, Path(tempfile.mkdtemp()), count(first), map(Path.read_bytes, map(Path, others))
    ):
        slowest, last = max(slowest, time.process_time() - last), time.process_time()
        results.append(result)
        if last - begun > float(seconds):
            break
    print(f"{kind}: {len(results)} tried, {sum(results)} done, slowest {slowest:.2f} s", flush=True)
    os._exit(0)
