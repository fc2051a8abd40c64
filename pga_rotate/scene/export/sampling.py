"""Finds the frames over which things move, and records their places and shapes at each.

Copies of them play in a scene of their own, so that hidden ones play too, and so that the user's
scene keeps its frame and its poses.
"""

import re
from collections.abc import Callable, Iterable, Iterator, Sequence
from contextlib import ExitStack
from dataclasses import dataclass, field
from typing import Any

import bpy
import numpy as np

from ...core.arrays import Floats
from ...errors import HingeError
from ...options import FOLDS_KEY, RIG_KEY
from ..compat import curves_of
from ..mesh.attributes import get_array
from .baking import is_solid, nearest_of
from .borrowed import empty_scene, removed_later
from .cast import own_armature
from .clips import EACH, MARKERS, Clips, Reel, Span, marked_clips, whole_frames
from .joint_clips import joint_reel, take_over
from .shots import Shot, Shots, shape_keys

_SHAPED = ("MESH", "CURVE", "FONT", "SURFACE")


def animated_span(scene: Any, data: Iterable[Any]) -> Span | None:
    """Return the timeline's frames from the first key of these data-blocks to the last."""
    owners = [o for item in data for o in (item, getattr(item, "shape_keys", None))]
    animated = [owner for owner in owners if getattr(owner, "animation_data", None)]
    stretch = scene.render.frame_map_new / scene.render.frame_map_old
    frames = [frame * stretch for owner in animated for frame in _key_ranges(owner)]
    if any(map(_plays_on, animated)):
        frames += [scene.frame_start, scene.frame_end]
    return whole_frames(min(frames), max(frames)) if frames else None


def _with_sources(data: Iterable[Any]) -> list[Any]:
    """Add all that their drivers read, which a dependency graph plays but doesn't always list."""
    found = list(data)
    seen = set(found)
    for item in found:
        curves = getattr(getattr(item, "animation_data", None), "drivers", ())
        read = {t.id for curve in curves for v in curve.driver.variables for t in v.targets}
        found += read - seen - {None}
        seen |= read
    return found


def _key_ranges(owner: Any) -> Iterator[float]:
    for curve in curves_of(owner) or ():
        if len(curve.keyframe_points) and not curve.mute:
            yield from curve.range()
    for track in owner.animation_data.nla_tracks:
        for strip in track.strips:
            if not (track.mute or strip.mute):
                yield from (strip.frame_start, strip.frame_end)


def _plays_on(owner: Any) -> bool:
    """Say whether it may move where it has no keys."""
    if any(c.modifiers or c.extrapolation != "CONSTANT" for c in curves_of(owner) or ()):
        return True
    return any(_reads_time(curve.driver) for curve in owner.animation_data.drivers)


def _reads_time(driver: Any) -> bool:
    paths = [target.data_path for variable in driver.variables for target in variable.targets]
    named = re.search(r"\bframe(_current|_float)?", driver.expression)
    return bool(named) or any(path.startswith("frame_") for path in paths)


@dataclass(eq=False)
class Film:
    """What one object does at each of T frames."""

    worlds: Any = field(default_factory=list)
    """(T, 4, 4): its place in the world."""
    poses: Any = field(default_factory=list)
    """(T, B, 4, 4): an armature's bones, in its space."""
    shots: Shots | None = None
    bind: int = 0
    """The place of the frame at which `mesh` was taken."""
    mesh: Any = None
    """A new one, after modifiers. Without the user's armature, where that is its only one."""
    keys: dict[int, Floats] = field(default_factory=dict)
    """How far each of the shape keys moves the vertices of `mesh`."""


@dataclass(frozen=True, eq=False)
class Films:
    of: dict[Any, Film]
    reel: Reel
    times: Floats
    """Each frame as keys count it, which Time Stretching makes differ from the timeline."""
    present: int
    """The place of the frame nearest to the scene's at which nothing has a scale of zero."""
    warnings: list[str]


def film(
    keeper: ExitStack,
    scene: Any,
    objects: Sequence[Any],
    placed: Sequence[Any],
    span: Span | None,
    clips: Clips = None,
) -> Films:
    """Play the scene, and record what these objects do.

    Of `placed`, only the transforms are taken. Without a span or clips, their keys decide it. The
    films' meshes last as long as `keeper`.
    """
    with ExitStack() as undo:
        with removed_later(undo):
            studio = empty_scene(scene)
            doubles = {obj: _double(obj, studio, obj in objects) for obj in (*objects, *placed)}
        studio.view_layers[0].update()
        depsgraph, now = studio.view_layers[0].depsgraph, scene.frame_current
        data = _with_sources(item.original for item in depsgraph.ids)
        camera = _Camera(studio, depsgraph)
        if scene in data:  # A driver may read its frame.
            undo.callback(setattr, scene, "frame_current", now)
            camera.clock = scene
        if isinstance(clips, dict):
            camera.reel = Reel.of_clips(clips)
        elif clips == MARKERS:
            end = (animated_span(scene, data) or (0, scene.frame_end))[1]
            camera.reel = Reel.of_clips(marked_clips(scene, end))
        elif clips == EACH:
            span = animated_span(scene, data)
            camera.reel = joint_reel(objects, doubles, span, now, camera.go_to)
            camera.pose = take_over(undo, camera.reel.poses[0], doubles)
        else:
            camera.reel = Reel.of_span(span or animated_span(scene, data) or (now, now))
        shaped = [obj for obj in objects if obj.type in _SHAPED]
        films, times = camera.run(doubles, shaped)
        solid = np.all([is_solid(each.worlds) for each in films.values()], axis=0)
        present = int(nearest_of(solid)[np.abs(np.array(camera.reel.frames) - now).argmin()])
        warnings = []
        for obj in shaped:
            while (place := films[obj].shots.first_change()) is not None:
                warnings.append(camera.drop_unsteady(obj, doubles[obj], place))
                films[obj] = camera.run({obj: doubles[obj]}, [obj])[0][obj]
        with removed_later(keeper):
            for obj in shaped:
                camera.take_mesh(doubles[obj], films[obj], present)
        return Films(films, camera.reel, times, present, warnings)


def _double(obj: Any, studio: Any, shaped: bool) -> Any:
    double = obj.copy()
    for key in (FOLDS_KEY, RIG_KEY):  # or it would be taken for a duplicate, and given a rig
        double.pop(key, None)
    double.hide_viewport = False
    studio.collection.objects.link(double)
    if not shaped or obj.type != "MESH":
        return double
    if shape_keys(obj.data):
        double.data = obj.data.copy()
    for modifier in double.modifiers if own_armature(obj) else ():
        modifier.show_viewport &= modifier.type != "ARMATURE"
    if any(modifier.type == "NODES" for modifier in obj.modifiers):
        double.modifiers.new("Realize", "NODES").node_group = _realizer()
    return double


def _realizer() -> Any:
    tree: Any = bpy.data.node_groups.new(".pga_rotate", "GeometryNodeTree")
    for side in ("INPUT", "OUTPUT"):
        tree.interface.new_socket("Geometry", in_out=side, socket_type="NodeSocketGeometry")
    kinds = ("NodeGroupInput", "GeometryNodeRealizeInstances", "NodeGroupOutput")
    source, realize, result = map(tree.nodes.new, kinds)
    tree.links.new(source.outputs[0], realize.inputs[0])
    tree.links.new(realize.outputs[0], result.inputs[0])
    return tree


@dataclass(eq=False)
class _Camera:
    studio: Any
    depsgraph: Any
    reel: Reel = field(init=False)
    clock: Any = None
    """Another scene that has to be at the same frame."""
    pose: Callable[[Any], None] | None = None

    def go_to(self, frame: int) -> Any:
        if self.clock is not None:
            self.clock.frame_current = frame
        self.studio.frame_set(frame)
        return self.depsgraph

    def _show(self, place: int) -> None:
        if self.pose is not None:
            self.pose(self.reel.poses[place])
        self.go_to(self.reel.frames[place])

    def run(self, doubles: dict[Any, Any], shaped: list[Any]) -> tuple[dict[Any, Any], Floats]:
        films = {obj: Film(shots=Shots(obj.name) if obj in shaped else None) for obj in doubles}
        times = []
        for place in range(len(self.reel.frames)):
            self._show(place)
            times.append(self.studio.frame_current_final)
            for obj, double in doubles.items():
                self._take(double, films[obj])
        for each in films.values():
            each.worlds, each.poses = np.array(each.worlds, float), np.array(each.poses, float)
        return films, np.array(times)

    def _take(self, double: Any, film: Film) -> None:
        evaluated, shots = double.evaluated_get(self.depsgraph), film.shots
        film.worlds.append(np.array(evaluated.matrix_world))
        if double.type == "ARMATURE":
            columns = get_array(evaluated.pose.bones, "matrix", 16, np.float32)
            film.poses.append(columns.reshape(-1, 4, 4).swapaxes(1, 2))
        if shots is not None and shots.order and is_plain(double):
            shots.order.append(0)
            shots.values.append(shots.values[0])
        elif shots is not None:
            shots.take(double, self.depsgraph)

    def drop_unsteady(self, obj: Any, double: Any, place: int) -> str:
        """Turn off the first modifier whose faces at that frame differ from those at the first."""
        stack = [modifier for modifier in double.modifiers if modifier.show_viewport]
        for modifier in stack:
            modifier.show_viewport = False
        culprit = None
        for modifier in stack:
            modifier.show_viewport = True
            if culprit is None and not self._shot(double, 0).has_faces_of(
                self._shot(double, place)
            ):
                culprit, modifier.show_viewport = modifier, False
        if culprit is None:
            raise HingeError(
                f'The faces of "{obj.name}" change from frame to frame, which these files can\'t '
                "hold. Export it without animation."
            )
        return (
            f'The modifier "{culprit.name}" of "{obj.name}" was left out, since it makes other '
            "faces at each frame. Export without animation to keep it."
        )

    def take_mesh(self, double: Any, film: Film, present: int) -> None:
        if film.shots is None or len(film.shots.order) < len(self.reel.frames):
            film.shots = None
            return
        # At a scale of zero, modifiers give nonsense that no one sees.
        seen = nearest_of(is_solid(film.worlds))
        film.shots.order = [film.shots.order[place] for place in seen]
        film.bind = int(seen[film.shots.fullest(present)])
        bound = self._shot(double, film.bind).mesh.positions
        film.mesh = bpy.data.meshes.new_from_object(
            double.evaluated_get(self.depsgraph),
            preserve_all_data_layers=True,
            depsgraph=self.depsgraph,
        )
        if not (keys := shape_keys(double.data)):
            return
        double.data.shape_keys.animation_data_clear()
        values = film.shots.values[film.bind]
        for key, value in zip(keys, values, strict=True):
            key.slider_min, key.slider_max, key.value = -10, 10, value
        for place, (key, value) in enumerate(zip(keys, values, strict=True)):
            step = 1 if value < 0.5 else -1
            key.value = value + step
            moved = self._shot(double, film.bind).mesh.positions
            key.value = value
            if moved.shape == bound.shape:
                film.keys[place] = (moved - bound) * step

    def _shot(self, double: Any, place: int) -> Any:
        self._show(place)
        return Shot.of(double.evaluated_get(self.depsgraph))


def is_plain(obj: Any) -> bool:
    """Say whether it shows its mesh just as that is stored."""
    shown = any(modifier.show_viewport for modifier in obj.modifiers)
    deformed = obj.parent is not None and obj.parent_type in ("ARMATURE", "LATTICE")
    return obj.type == "MESH" and not (shown or deformed or obj.data.shape_keys)
