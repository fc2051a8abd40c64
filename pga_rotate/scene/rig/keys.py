"""An angle and its frames, as the pose and the keys of a bone or an object.

It turns about its own Y axis by one Euler angle, so that it can pass 180°.
"""

import math
from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from typing import Any

import bpy
import numpy as np

from ...errors import HingeError
from ..compat import curves_of, new_curve
from ..mesh.attributes import get_array, set_array
from .actions import action_name, drop_idle_action, own_actions, strip_curves
from .values import Frames, tidy_frames

Y = 1
_POINTS = ("co", "handle_left", "handle_right")


@dataclass(frozen=True)
class Channel:
    """The Y rotation of an object or, given its name, of one of that object's bones."""

    owner: Any
    bone: str | None = None

    @property
    def target(self) -> Any:
        """The object or the pose bone, or None if that is missing."""
        return self.owner if self.bone is None else self.owner.pose.bones.get(self.bone)

    @property
    def path(self) -> str:
        if self.bone is None:
            return "rotation_euler"
        return f'pose.bones["{bpy.utils.escape_identifier(self.bone)}"].rotation_euler'

    @property
    def curve(self) -> Any:
        """The F-curve of the action or, if that was pushed down, of its strip. Or None."""
        return next((curve for _, curve, _ in self._curves()), None)

    def read(self, angle: float, frames: Frames | None) -> tuple[float, Frames | None]:
        """Bring the stored angle and frames up to date with the keys or the pose."""
        if (target := self.target) is None:
            return angle, frames
        return read_channel(self.curve, target.rotation_euler[Y], angle, frames)

    def check(self, name: str, frames: Frames | None) -> None:
        """Refuse, before `write`, what the NLA or a driver would take back at once."""
        animation = self.owner.animation_data
        if animation and animation.drivers.find(self.path, index=Y):
            raise HingeError(f'A driver sets the angle of "{name}". Change or delete that driver.')
        pushed = next((pushed for _, _, pushed in self._curves()), False)
        if pushed and frames != self.read(0.0, frames)[1]:
            raise HingeError(
                f'The keys of "{name}" are in an NLA strip, which decides when they play. Move '
                "the strip, or press Tab on it in the Nonlinear Animation editor first."
            )

    def write(self, angle: float, frames: Frames | None, progress: float = 1.0) -> None:
        """Keys that are already there are stretched, so that their easing stays."""
        if self.target is None:
            return
        if frames is None:
            self.remove_keys()
            self.show(angle * progress)
            return
        curve = self.own_curve()
        _fit(curve, frames, angle)
        self.show(curve.evaluate(present_frame()))
        curve.id_data.update_tag()

    def own_curve(self) -> Any:
        """The F-curve, made if need be, in an action that no other object uses."""
        animation = self.owner.animation_data or self.owner.animation_data_create()
        own_actions(self.owner)
        if (curve := self.curve) is not None:
            return curve
        if animation.action is None:
            animation.action = bpy.data.actions.new(action_name(self.owner))
        return new_curve(self.owner, self.path, Y, self.bone or "Object Transforms")

    def show(self, angle: float) -> None:
        """Pose it, as by hand: keys take over again at the next change of frame."""
        self.target.rotation_euler[Y] = angle

    def insert_key(self, angle: float) -> None:
        """Pose it, and key that at the present frame."""
        self.own_curve()
        self.show(angle)
        self.owner.keyframe_insert(self.path, index=Y, group=self.bone or "Object Transforms")

    def turn_to(self, angle: float, whole: float, key: bool, progress: float = 1.0) -> float | None:
        """What a drag does. Returns the angle when closed, if that should change from `whole`.

        Part of the way through an animation it is posed, as by hand, and keyed if asked.
        """
        if key:
            self.insert_key(angle)
        elif self.curve is None and progress > 0.05:
            return angle / progress
        elif self.curve is not None and same(whole, self.at(present_frame())):
            return angle
        self.show(angle)
        return None

    def shown(self, depsgraph: Any) -> float:
        """The angle in the viewport, whatever sets it."""
        return Channel(self.owner.evaluated_get(depsgraph), self.bone).target.rotation_euler[Y]

    def at(self, frame: float) -> float:
        """The angle at this frame of its keys."""
        curve = self.curve
        return self.target.rotation_euler[Y] if curve is None else curve.evaluate(frame)

    def set_easing(self, ease: bool) -> None:
        for key in () if (curve := self.curve) is None else curve.keyframe_points:
            key.interpolation = "BEZIER" if ease else "LINEAR"

    def remove_keys(self) -> None:
        if self.curve is None:
            return
        own_actions(self.owner)
        for curves, curve, _ in list(self._curves()):
            curves.remove(curve)
        drop_idle_action(self.owner)

    def _curves(self) -> Iterator[tuple[Any, Any, bool]]:
        """Each of its F-curves, as (collection, curve, whether it is a strip's)."""
        if self.owner.animation_data is None:
            return
        active = curves_of(self.owner)
        for place, curves in enumerate([active, *strip_curves(self.owner)]):
            if curves is not None and (curve := curves.find(self.path, index=Y)) is not None:
                yield curves, curve, place > 0


def read_channel(
    curve: Any, turn: float, angle: float, frames: Frames | None, progress: float = 1.0
) -> tuple[float, Frames | None]:
    """Bring a stored angle and frames up to date with a curve or, without keys, with the pose."""
    found = angle
    if curve is not None and len(curve.keyframe_points):
        times, values = get_array(curve.keyframe_points, "co", 2, np.float32).T.tolist()
        found = max(values, key=abs)
        if frames is None or not all(map(same, frames, (times[0], times[-1]))):
            frames = tidy_frames(times[0], times[-1])
    elif frames is None and progress > 1e-3:
        found = turn / progress
    else:
        frames = None
    return angle if same(angle, found) else found, frames


def bone_channels(rig: Any, bones: Sequence[str]) -> tuple[list[Any], list[float | None]]:
    """Return the curve and the posed angle of each of these bones, or None where it has none."""
    channels = [Channel(rig, bone) for bone in bones]
    if len(bones) < 2:
        turns = [each.target and each.target.rotation_euler[Y] for each in channels]
        return [each.curve for each in channels], turns
    angles = get_array(rig.pose.bones, "rotation_euler", 3, np.float32)[:, Y].tolist()
    posed = dict(zip(rig.pose.bones.keys(), angles, strict=True))
    keyed: dict[str, Any] = {}
    for curves in reversed([curves_of(rig), *strip_curves(rig)] if rig.animation_data else []):
        keyed |= {curve.data_path: curve for curve in curves or () if curve.array_index == Y}
    return [keyed.get(each.path) if keyed else None for each in channels], [*map(posed.get, bones)]


def present_frame() -> float:
    """As keys count it, which Time Stretching makes differ from the timeline."""
    scene: Any = bpy.context.scene
    return scene.frame_current_final


def same(exact: float, stored: float) -> bool:
    """Whether they are equal but for float32."""
    return math.isclose(exact, stored, rel_tol=3e-7, abs_tol=1e-30)


def _fit(curve: Any, frames: Frames, angle: float) -> None:
    keys = curve.keyframe_points
    if len(keys) == 1 and frames[0] == frames[1]:
        keys[0].co_ui = frames[0], angle
        return
    if len(keys) < 2:
        keys.clear()
        keys.add(2)
        for key, place in zip(keys, (0, 1), strict=True):
            key.co = key.handle_left = key.handle_right = (place, place)
            key.interpolation = "LINEAR"
            key.handle_left_type = key.handle_right_type = "AUTO_CLAMPED"
    points = np.array([get_array(keys, name, 2, np.float32) for name in _POINTS], np.float64)
    times, values = points[..., 0], points[..., 1]
    if not values[0].any():
        values[:, -1] = 1.0
    values *= angle / max(values[0], key=abs)
    share = (times - times[0, 0]) / (times[0, -1] - times[0, 0])
    times[:] = frames[0] + share * (frames[1] - frames[0])
    for name, rows in zip(_POINTS, points, strict=True):
        set_array(keys, name, rows.astype(np.float32))
    curve.update()
