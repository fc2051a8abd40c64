"""The one number of a fold or a joint, as the pose, the keys and the driver of a bone or an object.

It turns about its own Y axis by one Euler angle, so that it can pass 180°, or it slides along it.
Its keys stand in one of three places, and `Channel.curve` finds them in each:

- in its owner's action, where the timeline plays them;
- on its driver's curve, where Progress plays them;
- on a *dial*, a property of the object that the user selects, whose keys the timeline shows.

A channel that follows another has no keys in time, but a driver that maps its leader's value.
"""

import math
from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from typing import Any

import bpy
import numpy as np

from ...core.arrays import Floats
from ...errors import HingeError
from ..compat import curves_of
from ..mesh.attributes import get_array, set_array
from . import drivers, progress
from .actions import OWN_GROUP, action_curve, keyed_curves, remove_curves, strip_curves
from .drivers import DIAL, LEADER, PLACE, PROGRESS, find_driver, role_of, source_of
from .values import Frames, tidy_frames, unique_name

Y = 1
_TURN, _SLIDE = "rotation_euler", "location"
INPUT_SPAN = 3600.0  # Blender takes an input within 0.0001 of a key for that key.


@dataclass(frozen=True)
class Channel:
    """The Y rotation, or the Y location, of an object or of one of that object's bones.

    Its methods say "angle" for the distance of one that slides, too.
    """

    owner: Any
    bone: str | None = None
    slides: bool = False

    @property
    def target(self) -> Any:
        """The object or the pose bone, or None if that is missing."""
        return self.owner if self.bone is None else self.owner.pose.bones.get(self.bone)

    @property
    def path(self) -> str:
        if self.bone is None:
            return self._vector
        return f'pose.bones["{bpy.utils.escape_identifier(self.bone)}"].{self._vector}'

    @property
    def value(self) -> float:
        """The angle as it is posed, or as keys and drivers last left it."""
        if (dial := self.dial) is not None:
            return dial[0][dial[1]]
        return getattr(self.target, self._vector)[Y]

    @property
    def driver(self) -> Any:
        """The F-curve of its driver, ours or the user's, or None."""
        return find_driver(self.owner, self.path, Y)

    @property
    def curve(self) -> Any:
        """The F-curve that has its keys in time, or None."""
        if role_of(driver := self.driver) in (PLACE, PROGRESS):
            return driver
        return next((curve for _, curve, _ in keyed_curves(*self._keyed)), None)

    @property
    def dial(self) -> tuple[Any, str] | None:
        """The object and the name of the property that it copies, or None."""
        if role_of(driver := self.driver) != DIAL:
            return None
        source = source_of(driver)
        name = bpy.utils.unescape_identifier(source.data_path[2:-2])
        return (source.id, name) if source.id is not None and name in source.id else None

    def read(self, angle: float, frames: Frames | None) -> tuple[float, Frames | None]:
        """Bring the stored angle and frames up to date with the keys, the pose or the leader."""
        if self.target is None:
            return angle, frames
        if (leader := self.leader) is not None and leader.target is not None:
            found = self.led_to(leader.read(leader.value, None)[0])
            return angle if same(angle, found) else found, None
        return read_channel(self.curve, self.value, angle, frames)

    def check(self, name: str, frames: Frames | None) -> None:
        """Refuse, before `write`, what the NLA or the user's driver would take back at once."""
        own = find_driver(*self._keyed)
        if own is not None and role_of(own) is None:
            raise HingeError(f'A driver sets the angle of "{name}". Change or delete that driver.')
        if self.in_strip and sorted(frames or ()) != sorted(self.read(0.0, frames)[1] or ()):
            raise strip_error(name)

    @property
    def in_strip(self) -> bool:
        """Whether its keys were pushed down into the NLA."""
        return next((pushed for _, _, pushed in keyed_curves(*self._keyed)), False)

    def write(
        self, angle: float, frames: Frames | None, share: float = 1.0, together: bool = False
    ) -> None:
        """Pose it at this share of the angle, or key it. One that follows is left alone.

        Keys that are already there are stretched, so that their easing stays.
        together: without frames, let Progress move it all the way. An object's always does that.
        """
        if self.target is None or self.leader is not None:
            return
        holder = progress.holder_of(self.owner)
        if frames is None and (holder is None or not (together or self.bone is None)):
            self.remove_keys()
            self.show(angle * share)
            return
        if frames is None and self.dial is not None:
            self.remove_keys()
        curve = self.own_curve(together=frames is None)
        _fit(curve, frames or progress.TOGETHER, angle)
        if holder is not None and self.bone is None:  # A rig's is fitted once, by its edit.
            progress.fit_sequence(holder)
        self.show(self.keyed_now())
        curve.id_data.update_tag()

    def own_curve(self, together: bool = False) -> Any:
        """Return the F-curve for its keys, made if need be, and shared with no other object."""
        if self.dial is None and (holder := progress.holder_of(self.owner)) is not None:
            if together:
                return self._drive(PROGRESS, holder, progress.PATH, progress.TOGETHER[1])
            return self._drive(PLACE, self.owner, progress.PLACE_PATH)
        curve = action_curve(*self._keyed, self._group)
        if role_of(driver := self.driver) and self.dial is None and self.leader is None:
            if role_of(driver) == PLACE:  # What it read has gone.
                drivers.copy_keys(driver, curve)
            drivers.undrive(driver)
        return curve

    def show(self, angle: float) -> None:
        """Pose it, as by hand: keys take over again at the next change of frame."""
        if (dial := self.dial) is not None:
            dial[0][dial[1]] = float(angle)
            dial[0].update_tag()
        getattr(self.target, self._vector)[Y] = angle

    def hold(self, held: bool) -> None:
        """Keep Progress from moving it, so that `show` can preview a drag."""
        if role_of(driver := self.driver) in (PLACE, PROGRESS) and driver.mute != held:
            driver.mute = held
            self.owner.update_tag()

    def insert_key(self, angle: float) -> None:
        """Pose it, and key that at the present frame."""
        if self.dial is None and (holder := progress.holder_of(self.owner)) is not None:
            self.give_dial(holder, self.bone or self.owner.name)
        self.own_curve()
        self.show(angle)
        block, path, index = self._keyed
        block.keyframe_insert(path, index=index if self.dial is None else -1, group=self._group)

    def turn_to(self, angle: float, whole: float, key: bool, share: float = 1.0) -> float | None:
        """Show this angle now, as a drag does.

        Returns the angle when closed, if that should change from `whole`. Part of the way through
        an animation it is posed, as by hand, and keyed if asked.
        """
        if key:
            self.insert_key(angle)
        elif self.curve is None and share > 0.05:
            return angle / share
        elif self.curve is not None and same(whole, now := self.keyed_now()):
            return angle
        elif role_of(self.curve):  # Progress would take a pose back at once.
            return angle * whole / now if abs(now) > 0.05 * abs(whole) else angle
        self.show(angle)
        return None

    def shown(self, depsgraph: Any) -> float:
        """Return the angle in the viewport, whatever sets it."""
        seen = Channel(self.owner.evaluated_get(depsgraph), self.bone)
        return getattr(seen.target, self._vector)[Y]

    def at(self, frame: float) -> float:
        """Return the angle at this frame of its keys."""
        if (leader := self.leader) is not None and leader.target is not None:
            return self.led_to(leader.at(frame))
        if (curve := self.curve) is None:
            return self.value
        return curve.evaluate(progress.TOGETHER[1] if role_of(curve) == PROGRESS else frame)

    def keyed_now(self) -> float:
        """Return the angle that its keys give at the present frame, or at the present Progress."""
        curve, holder = self.curve, progress.holder_of(self.owner)
        if holder is None or role_of(curve) is None:
            return self.at(present_frame())
        return self._at_progress(holder[progress.NAME])

    def set_easing(self, ease: bool) -> None:
        for key in () if (curve := self.curve) is None else curve.keyframe_points:
            key.interpolation = "BEZIER" if ease else "LINEAR"

    def remove_keys(self) -> None:
        """Remove its keys wherever they stand, and its dial. It goes on following a leader."""
        dial = self.dial
        remove_curves(*self._keyed)
        if role_of(driver := self.driver) is not None and self.leader is None:
            drivers.undrive(driver)
        if dial is not None:
            del dial[0][dial[1]]

    # Following

    @property
    def leader(self) -> "Channel | None":
        """The channel that it follows, or None."""
        if role_of(driver := self.driver) != LEADER or (source := source_of(driver)).id is None:
            return None
        return Channel(
            source.id, source.bone_target or None, source.data_path.endswith(f"{_SLIDE}[{Y}]")
        )

    @property
    def ratio(self) -> float | None:
        """How far it moves for each unit of its leader, or None unless it follows at a ratio."""
        if self.leader is None or len(self.driver.keyframe_points):
            return None
        return drivers.formula_of(self.driver)[0]

    @property
    def followers(self) -> list["Channel"]:
        """The channels that follow this one directly."""
        found = map(channel_of, drivers.drivers_reading(self.owner, LEADER))
        return [channel for channel in found if channel.leader == self]

    def led_to(self, value: float) -> float:
        """Say where it stands when its leader has this value."""
        driver = self.driver
        value *= drivers.formula_of(driver)[0]
        return driver.evaluate(value) if len(driver.keyframe_points) else value

    def check_leader(self, name: str, leader: "Channel") -> None:
        """Refuse a circle of followers, and a channel that the user drives."""
        self.check(name, self.read(0.0, None)[1])
        seen: set[Channel] = set()
        ahead: Channel | None = leader
        while ahead is not None and ahead not in seen:
            if ahead == self:
                raise HingeError(
                    f'"{name}" would follow itself, in a circle. Choose another leader, or free '
                    "one of those that follow it."
                )
            seen.add(ahead)
            ahead = ahead.leader

    def follow(self, leader: "Channel | None", ratio: float = 1.0) -> None:
        """Make it this ratio of the leader, in place of its keys. None frees it where it stands."""
        if role_of(driver := self.driver) == LEADER:
            drivers.undrive(driver)
        if leader is not None:
            self.remove_keys()
            driver = self._drive(LEADER, leader.owner, f"{leader.path}[{Y}]", ratio)
            source_of(driver).bone_target = leader.bone or ""
            self.show(ratio * leader.value)

    def release(self, leads: bool = True) -> None:
        """Free it before its fold or joint is removed. Followers keep their whole angle.

        leads: False if it is known to have none, which saves looking through every object.
        """
        for follower in self.followers if leads else ():
            whole = follower.read(0.0, None)[0]
            follower.follow(None)
            follower.show(whole)
        self.follow(None)
        self.remove_keys()
        if self.bone is None:
            progress.set_holder(self.owner, None)

    # Moving its keys from one place to another

    @property
    def is_plain(self) -> bool:
        """Whether it has no dial, no leader and no driver of the user's."""
        return self.driver is None or role_of(self.driver) in (PLACE, PROGRESS)

    def rehome(self) -> None:
        """Move its keys to the Progress that its owner was just given, or back to the timeline."""
        role, holder = role_of(self.driver), progress.holder_of(self.owner)
        if holder is None and role == PROGRESS:
            whole = self.at(0)
            self.remove_keys()
            self.show(whole)
        elif role in (PLACE, PROGRESS):
            self.own_curve(together=role == PROGRESS)
        elif holder is not None and self.driver is None and (keys := self.curve) is not None:
            drivers.copy_keys(keys, self.own_curve())
            remove_curves(*self._keyed)

    def give_dial(self, holder: Any, name: str) -> None:
        """Give it a dial on this object, with keys for the motion that it has."""
        if self.dial is not None:
            return
        value, old, motion = self.value, self.curve, self._motion_under_progress()
        short = name.encode()[:48].decode(errors="ignore")  # A property's name takes 63 bytes.
        name = unique_name(f"{short} {'Distance' if self.slides else 'Angle'}", holder.keys())
        holder[name], path = float(value), drivers.property_path(name)
        kind = "DISTANCE" if self.slides else "ANGLE"
        holder.id_properties_ui(name).update(
            subtype=kind, soft_min=-math.pi, soft_max=math.pi, step=100, precision=1
        )
        holder.property_overridable_library_set(path, True)
        if motion is not None:
            drivers.write_keys(action_curve(holder, path), *motion)
        elif old is not None and role_of(old) is None:
            drivers.copy_keys(old, action_curve(holder, path))
        self.remove_keys()
        self._drive(DIAL, holder, path)  # The sequence keeps its length, and so its timing.

    def _motion_under_progress(self) -> tuple[Floats, Floats] | None:
        """Sample what the keys of Progress do to it, as frames and angles."""
        holder = progress.holder_of(self.owner)
        curves = curves_of(holder) if holder is not None and role_of(self.curve) else None
        if curves is None or (keys := curves.find(progress.PATH)) is None:
            return None
        first, last = keys.range()
        times = np.unique(np.linspace(first, last, min(math.ceil(last - first), 10_000) + 1))
        angles = np.array([self._at_progress(keys.evaluate(time)) for time in times.tolist()])
        bends = np.abs(np.diff(angles, 2, prepend=angles[0], append=angles[-1])) > 1e-6
        return (times[bends], angles[bends]) if bends.sum() > 1 else None

    def _at_progress(self, share: float) -> float:
        curve = self.curve
        placing = find_driver(self.owner, progress.PLACE_PATH) if role_of(curve) == PLACE else curve
        scale, offset = drivers.formula_of(placing)
        return curve.evaluate(offset + scale * share)

    @property
    def _vector(self) -> str:
        return _SLIDE if self.slides else _TURN

    @property
    def _group(self) -> str:
        return OWN_GROUP if self.dial is not None else self.bone or "Object Transforms"

    @property
    def _keyed(self) -> tuple[Any, str, int]:
        """The object, the path and the index that the timeline animates."""
        if (dial := self.dial) is None:
            return self.owner, self.path, Y
        return dial[0], drivers.property_path(dial[1]), 0

    def _drive(self, role: str, source: Any, path: str, scale: float = 1.0) -> Any:
        return drivers.drive(self.owner, self.path, Y, role, source, path, scale)


def channel_of(curve: Any) -> Channel:
    """Return the channel that this driver sets."""
    bone, _, vector = curve.data_path.rpartition(".")
    name = bpy.utils.unescape_identifier(bone[len('pose.bones["') : -2]) if bone else None
    return Channel(curve.id_data, name, vector == _SLIDE)


def follow_renamed_leaders(rig: Any) -> None:
    """Point the drivers that follow this rig at its renamed bones.

    Blender renames a driver's bone, but not in a data path that ends in an index.
    """
    for source in map(source_of, drivers.drivers_reading(rig, LEADER)):
        if source.data_path != (path := f"{Channel(rig, source.bone_target).path}[{Y}]"):
            source.data_path = path


def strip_error(name: str) -> HingeError:
    return HingeError(
        f'The keys of "{name}" are in an NLA strip, which decides when they play. Move '
        "the strip, or press Tab on it in the Nonlinear Animation editor first."
    )


def read_channel(
    curve: Any, turn: float, angle: float, frames: Frames | None, share: float = 1.0
) -> tuple[float, Frames | None]:
    """Bring a stored angle and frames up to date with a curve or, without keys, with the pose."""
    found = angle
    if curve is not None and len(curve.keyframe_points):
        times, values = get_array(curve.keyframe_points, "co", 2, np.float32).T.tolist()
        found, ends = _whole(curve, values, angle), (times[0], times[-1])
        ends = ends[::-1] if _opens(values, frames) else ends
        if role_of(curve) == PROGRESS:
            frames = None
        elif frames is None or not all(map(same, frames, ends)):
            frames = tidy_frames(*ends)
    elif frames is None and share > 1e-3:
        found = turn / share
    else:
        frames = None
    return angle if same(angle, found) else found, frames


def bone_channels(rig: Any, bones: Sequence[str]) -> tuple[list[Any], list[float | None]]:
    """Return the curve and the posed angle of each of these bones, or None where it has none.

    One that follows another has neither.
    """
    if len(bones) < 2:
        channels = [Channel(rig, bone) for bone in bones]
        free = [each.target is not None and each.leader is None for each in channels]
        return [c.curve for c in channels], [c.value if all(free) else None for c in channels]
    posed = posed_angles(rig)
    keyed: dict[str, Any] = {}
    for curves in reversed([curves_of(rig), *strip_curves(rig)] if rig.animation_data else []):
        keyed |= {curve.data_path: curve for curve in curves or () if curve.array_index == Y}
    for driver in drivers.drivers_of(rig):
        if role_of(driver) in (PLACE, PROGRESS):
            keyed[driver.data_path] = driver
        elif (channel := channel_of(driver)).leader is not None:
            posed.pop(channel.bone or "", None)
        else:
            keyed[driver.data_path] = channel.curve
    found = [keyed.get(Channel(rig, bone).path) if keyed else None for bone in bones]
    return found, [*map(posed.get, bones)]


def posed_angles(rig: Any) -> dict[str, float]:
    """Return the angle of every bone, by its name."""
    angles = get_array(rig.pose.bones, _TURN, 3, np.float32)[:, Y].tolist()
    return dict(zip(rig.pose.bones.keys(), angles, strict=True))


def pose_bones(rig: Any, angles: Mapping[str, float]) -> None:
    """Pose these bones in one step. A name that the rig lacks is passed over."""
    turns = get_array(rig.pose.bones, _TURN, 3, np.float32)
    wanted = np.array([*map(angles.get, rig.pose.bones.keys())], float)
    turns[:, Y] = np.where(np.isnan(wanted), turns[:, Y], wanted)
    set_array(rig.pose.bones, _TURN, turns)
    rig.update_tag(refresh={"DATA"})


def present_frame() -> float:
    """Return the frame as keys count it, which Time Stretching makes differ from the timeline."""
    scene: Any = bpy.context.scene
    return scene.frame_current_final


def same(exact: float, stored: float) -> bool:
    """Say whether they are equal but for float32."""
    return math.isclose(exact, stored, rel_tol=3e-7, abs_tol=1e-30)


def _whole(curve: Any, values: Sequence[float], angle: float) -> float:
    """Return the angle when closed, which is the largest key.

    A dial's may swing further open than that.
    """
    on_dial = curve.data_path.startswith("[")
    if on_dial and angle and any(same(angle, value) for value in values):
        return angle
    return max(values, key=abs)


def _opens(values: Sequence[float], frames: Frames | None) -> bool:
    """Say whether keys run from closed to flat. Where they end as they start, the frames say."""
    if abs(values[0]) == abs(values[-1]):
        return frames is not None and frames[0] > frames[1]
    return abs(values[0]) > abs(values[-1])


def _fit(curve: Any, frames: Frames, angle: float) -> None:
    keys, opens = curve.keyframe_points, frames[0] > frames[1]
    if len(keys) == 1 and frames[0] == frames[1]:
        keys[0].co_ui = frames[0], angle
        return
    if len(keys) < 2:
        keys.clear()
        keys.add(2)
        for place, key in enumerate(keys):
            key.co = key.handle_left = key.handle_right = (place, 0)
            key.interpolation = "LINEAR"
            key.handle_left_type = key.handle_right_type = "AUTO_CLAMPED"
    points = drivers.read_points(curve)
    if not points[0, :, 1].any():
        points[:, 0 if opens else -1, 1] = 1.0
    if _opens(points[0, :, 1].tolist(), frames) != opens:
        drivers.mirror_styles(curve)
        points = points[[0, 2, 1], ::-1]
    times, values = points[..., 0], points[..., 1]
    values *= angle / _whole(curve, values[0], angle)
    share = (times - times[0, 0]) / (times[0, -1] - times[0, 0])
    times[:] = min(frames) + share * abs(frames[1] - frames[0])
    drivers.write_points(curve, points)
