"""Reads an exported file again, and says how it differs from the scene that it was made from."""

import math
from dataclasses import dataclass, replace
from pathlib import Path
from typing import Any

import bpy
import numpy as np

from ...core.arrays import Floats
from ...mesh import mapped
from ...scene.mesh.attributes import get_attribute
from ..errors import FileError
from . import Format
from .animation import frame_rate, keyed_frames, takes
from .files import load_document, read_document
from .meshes import positions_of
from .model import Model, scaling

_SLACK = 2e-3  # of the model's size


@dataclass(frozen=True, eq=False)
class Summary:
    objects: int
    """The meshes that show, with each instance counted."""
    triangles: int
    bounds: dict[float, Floats]
    """The scene's bounds at some times, which are in seconds."""
    seconds: float
    takes: int
    smoothed: bool


def summarize(model: Model, kind: Format) -> Summary:
    """Return what an output of this kind is meant to hold."""
    scene: Any = bpy.context.scene
    rate, span = frame_rate(), None if kind.flat else keyed_frames()
    if span and not takes(model):  # a .blend may have keys beyond the frames that it plays
        span = max(span[0], scene.frame_start), min(span[1], scene.frame_end)
    span = span if span and span[0] < span[1] else None
    frames = [math.ceil(span[0]), math.floor(span[1])] if span else [scene.frame_current]
    summary = _measure(model, [frame / rate for frame in frames], np.eye(4))
    return replace(summary, seconds=(span[1] - span[0]) / rate if span else 0.0)


def check_output(model: Model, kind: Format, draft: Path, meant: Summary) -> None:
    """Warns of each difference, and fails where the model is gone. Replaces Blender's scene."""
    scene: Any = bpy.context.scene
    unit = scene.unit_settings.scale_length if kind.module == "fbx" else 1.0
    (scratch := model.scratch / "again").mkdir()
    again = Model(draft, kind, scratch, None)
    try:
        load_document(read_document(again))
    except FileError as error:
        raise FileError(f"The output can't be read again, so it was not kept. {error}") from None
    space = scaling(1 / unit)
    if model.kind.flat or (
        model.keeps_format and math.isclose(again.unit, model.unit, rel_tol=1e-4)
    ):
        space = model.frame @ np.linalg.inv(again.frame)
    meant = replace(meant, bounds={t - model.earlier: box for t, box in meant.bounds.items()})
    found = _measure(again, list(meant.bounds), space)
    if model.clips or model.physics:  # which don't play as the timeline does
        meant = replace(meant, bounds={}, seconds=0.0)
    if meant.triangles and not found.triangles:
        raise FileError(
            f"Blender's {kind.label} output has none of the model's faces, so it was not kept. "
            "Use another format."
        )
    span = keyed_frames()
    found = replace(found, seconds=(span[1] - span[0]) / frame_rate() if span else 0.0)
    if differences := _differences(meant, found, kind):
        model.warnings.append(f"Read again, the output differs: {'; '.join(differences)}.")


def _differences(meant: Summary, found: Summary, kind: Format) -> list[str]:
    differences = []
    if found.objects != meant.objects and kind.module not in ("stl", "ply"):
        differences.append(f"it shows {found.objects:,} meshes in place of {meant.objects:,}")
    if meant.smoothed and kind.module == "usd":  # which stores the faces before subdivision
        return differences
    if found.triangles != meant.triangles:
        differences.append(f"it has {found.triangles:,} triangles in place of {meant.triangles:,}")
    if found.seconds < meant.seconds - 0.1:
        differences.append(f"it plays for {found.seconds:.4g} s in place of {meant.seconds:.4g} s")
    if 1 < meant.takes > found.takes and kind.module in ("fbx", "gltf"):
        differences.append(f"it has {found.takes} takes in place of {meant.takes}")
    for time, wanted in meant.bounds.items() if meant.takes < 2 else ():
        slack = _SLACK * np.ptp(wanted, axis=0).max() + 1e-5 * np.abs(wanted).max()
        if (miss := np.abs(found.bounds[time] - wanted).max()) > slack:
            when = f" at {time:.4g} s" if meant.seconds else ""
            size = np.ptp(wanted, axis=0).max()
            differences.append(f"its bounds{when} are off by {miss:.3g}, in a size of {size:.3g}")
            break
    return differences


def _measure(model: Model, times: list[float], space: Floats) -> Summary:
    """Count the scene's triangles, and find its bounds at these times.

    Only faces count, since not every format holds loose edges and vertices.
    """
    scene: Any = bpy.context.scene
    before, bounds, objects, triangles = scene.frame_current, {}, 0, 0
    for time in times:
        frame = min(round(time * frame_rate(), 4), 1e6)
        scene.frame_set(math.floor(frame), subframe=frame % 1)
        ends, objects, triangles = [], 0, 0
        instances: Any = bpy.context.evaluated_depsgraph_get().object_instances
        for instance in instances:
            if instance.object.type == "MESH" and len((mesh := instance.object.data).polygons):
                objects += 1
                triangles += len(mesh.loops) - 2 * len(mesh.polygons)
                used = np.zeros(len(mesh.vertices), bool)
                used[get_attribute(mesh.attributes[".corner_vert"])] = True
                points = mapped(space @ instance.matrix_world, positions_of(mesh)[used], np.float64)
                ends += [points.min(axis=0), points.max(axis=0)]
        ends = ends or [np.zeros(3)]
        bounds[time] = np.array([np.min(ends, axis=0), np.max(ends, axis=0)])
    scene.frame_set(before)
    smoothed = any(m.type == "SUBSURF" for obj in scene.objects for m in obj.modifiers)
    return Summary(objects, triangles, bounds, 0.0, len(takes(model)), smoothed)
