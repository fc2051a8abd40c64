"""`ObjectHinge`, the handle through which one hinge is read and changed, and `hinges`."""

from collections.abc import Sequence
from dataclasses import replace
from typing import Any

import bpy
import numpy as np
from bpy.types import Object

from ...core import Line
from ...errors import HingeError, checked_axis
from ...hinge.goals import Goal
from ...options import HINGE_KEY
from ..family import descendants_of, find_object
from ..goals import solve_object_angle
from ..mesh.read import check_not_flat, checked_object, update_matrices, update_scene
from ..rig.keys import Channel, Y
from ..rig.mount import is_local
from ..rig.values import Frames, checked_fold_angle, checked_frames, checked_name, unique_name
from .chain import carrier_of, hung_on, is_helper, is_pivot, mount_of, pivots_over
from .hanging import closed_frame, name_empties, unhang
from .setting import (
    Limits,
    checked_limits,
    load,
    prepare_keys,
    read_setting,
    remove_keys,
    remove_seat_keys,
    save,
    write_setting,
)


def hinges(obj: Object) -> list["ObjectHinge"]:
    """The hinges that the object swings on, nearest first."""
    return [ObjectHinge(pivot) for pivot in pivots_over(checked_object(obj))]


class ObjectHinge:
    """One hinge of whole objects. It stays good through renaming and undo."""

    __slots__ = ("_held", "_pivot_name", "_pivot_uid", "warnings")

    def __init__(self, pivot: Object, warnings: Sequence[str] = ()) -> None:
        self._pivot_name, self._pivot_uid = pivot.name, pivot.session_uid
        self._held: float | None = None
        self.warnings = tuple(warnings)
        """What the call that made this hinge, or that last changed it through here, had to say."""

    @property
    def name(self) -> str:
        """Unique among the hinges of any one object: a name that is taken gets a number."""
        return load(self.pivot).name

    @name.setter
    def name(self, name: str) -> None:
        name, pivot = checked_name(name), self._editable()
        others = [*pivots_over(pivot)[1:], *filter(is_pivot, descendants_of(pivot))]
        setting = load(pivot)
        setting.name = unique_name(name, {str(other[HINGE_KEY].get("name")) for other in others})
        save(pivot, setting)
        name_empties(pivot, setting.name)
        self._pivot_name = pivot.name

    @property
    def angle(self) -> float:
        """In radians, when fully swung. It can be set to a goal, and stops at the limits."""
        return read_setting(self.pivot).angle

    @angle.setter
    def angle(self, angle: float | Goal) -> None:
        warnings: Sequence[str] = ()
        if isinstance(angle, Goal):
            solution = solve_object_angle(hung_on(self._editable()), self.axis, angle)
            angle, warnings = self.shown_angle + solution.angle, solution.warnings
        self._change(angle=checked_fold_angle(angle))
        self.warnings = (*warnings, *self.warnings)

    @property
    def frames(self) -> Frames | None:
        """The frames at which it starts and has swung, or None if it isn't animated."""
        return read_setting(self.pivot).frames

    @frames.setter
    def frames(self, frames: Sequence[float] | None) -> None:
        self._change(frames=checked_frames(frames))

    @property
    def limits(self) -> Limits | None:
        """The smallest and the largest angle, or None."""
        return read_setting(self.pivot).limits

    @limits.setter
    def limits(self, limits: Sequence[float] | None) -> None:
        self._change(limits=checked_limits(limits))

    @property
    def axis(self) -> Line:
        """Its line in the world as the scene stands now, directed as the angle grows."""
        pivot = self.pivot
        update_matrices([pivot])
        check_not_flat(pivot, frame := closed_frame(pivot))
        along = frame[:3, 1] * np.sign(np.linalg.det(frame))
        return checked_axis(Line.through(frame[:3, 3], frame[:3, 3] + along))

    @property
    def shown_angle(self) -> float:
        """How far it has swung in the viewport."""
        pivot = self.pivot
        angle = Channel(pivot).shown(bpy.context.evaluated_depsgraph_get())
        setting = read_setting(pivot)
        return setting.angle if np.float32(setting.angle) == angle else setting.limited(angle)

    @property
    def objects(self) -> list[Object]:
        """All that it moves, with their children, and without the empties of hinges."""
        return [obj for obj in descendants_of(self.pivot) if not is_helper(obj)]

    @property
    def carrier(self) -> Object | None:
        return carrier_of(self.pivot)

    @property
    def pivot(self) -> Any:
        """The empty that turns. Looked up each time, since undo replaces objects."""
        pivot = find_object(self._pivot_name, self._pivot_uid)
        if not is_pivot(pivot):
            raise HingeError("This hinge has been removed. Get the hinges again with hinges(obj).")
        self._pivot_name = pivot.name
        return pivot

    def remove(self) -> None:
        """Close it for good, and give its objects their own parents back."""
        pivot = self._editable()
        for obj in hung_on(pivot):
            check_local(obj)
        remove_keys(pivot)
        remove_seat_keys(pivot)
        unhang(pivot)
        update_scene()

    def show(self, angle: float | None) -> None:
        """Pose it for a preview, without changing the hinge. None takes all previews back."""
        pivot = self._editable()
        if angle is None:
            angle, self._held = self._held, None
        else:
            angle = read_setting(pivot).limited(checked_fold_angle(angle))
            self._held = pivot.rotation_euler[Y] if self._held is None else self._held
        if angle is not None:
            Channel(pivot).show(angle)

    def turn_to(self, angle: float, key: bool = False) -> None:
        """Make it show this angle now, as a drag does, and with `key` key that at this frame."""
        self.show(None)
        pivot, self.warnings = self._editable(), ()
        setting, channel = read_setting(pivot), Channel(pivot)
        angle = setting.limited(checked_fold_angle(angle))
        channel.check(setting.name, setting.frames)
        if key:
            prepare_keys(pivot)
        if (whole := channel.turn_to(angle, setting.angle, key)) is not None:
            self._change(angle=whole)
        elif not key:
            self.warnings = (
                f'"{setting.name}" is only posed, until the frame changes. Turn on Auto Keying, '
                "or drag it where it has fully swung.",
            )

    def __eq__(self, other: object) -> bool:
        return isinstance(other, ObjectHinge) and self._pivot_uid == other._pivot_uid

    def __hash__(self) -> int:
        return hash(self._pivot_uid)

    def __repr__(self) -> str:
        try:
            setting = read_setting(self.pivot)
        except HingeError:
            return "<ObjectHinge, removed>"
        return f"<ObjectHinge {setting.name!r}, angle={setting.angle:.6g}, frames={setting.frames}>"

    def _editable(self) -> Any:
        pivot = self.pivot
        load(pivot)
        check_local(mount_of(pivot) or pivot)
        return pivot

    def _change(self, **values: Any) -> None:
        pivot = self._editable()
        setting = replace(read_setting(pivot), **values)
        stopped = setting.limited(setting.angle) != setting.angle
        write_setting(pivot, setting)
        self.warnings = (f'"{setting.name}" stopped at its limit.',) if stopped else ()
        update_scene()


def check_local(obj: Any) -> None:
    if not is_local(obj):
        raise HingeError(
            f'"{obj.name}" is linked from a library. Make it local, or edit it in its own file.'
        )
