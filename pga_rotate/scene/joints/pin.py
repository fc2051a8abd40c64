"""`add_pin`, and the handle of a pin, which keeps two parts together on a line."""

import math
from typing import Any

import bpy
import numpy as np
from bpy.types import Object
from mathutils import Matrix

from ...core import Line
from ...errors import HingeError, checked_axis
from ...mesh import mapped
from ..guard import guarded
from ..mesh.read import check_not_flat, checked_object, update_scene, updated_matrix
from ..rig.values import checked_name
from .chain import OTHER_END, PIN_KEY, Link, is_helper, other_end, pivots_over
from .handle import Joint, check_local, handle_of
from .hanging import frame_on, new_helper, parent_in_place, straighten
from .loops import Loop, every_loop, mend_loops
from .setting import VERSION


def add_pin(
    first: Object | None, second: Object | None, axis: Line, *, name: str | None = None
) -> "Pin":
    """Keep two parts joined at a line, as the scene stands now, which closes a loop.

    Either part may be None, for the world. They can still turn about the line. Raises `HingeError`,
    having changed nothing, if the pin would lock the loop.
    """
    axis = checked_axis(axis)
    parts = [None if part is None else checked_object(part) for part in (first, second)]
    present = [part for part in parts if part is not None]
    chains = [pivots_over(part) for part in parts]
    if chains[0] == chains[1]:
        raise HingeError(
            "A pin joins two parts that move against each other, and no hinge or slider lies "
            "between these. Give one of them a hinge first."
        )
    name = f"{present[0].name} Pin" if name is None else checked_name(name)
    for pivot in {*chains[0]} ^ {*chains[1]}:
        check_local(pivot)
        straighten(pivot)
    update_scene()
    for part in present:
        check_not_flat(part, updated_matrix(part))
    ends = _put_ends(parts, axis)
    pin = Pin(ends[0])
    pin.name = name
    try:
        pin.warnings = tuple(pin.loop.lead())  # type: ignore[union-attr]
    except BaseException:
        bpy.data.batch_remove(ends)
        raise
    finally:
        update_scene()
    return pin


def _put_ends(parts: list[Any], axis: Line) -> list[Any]:
    """Make the two empties, on the line and level with the smaller part."""
    small = min(filter(None, parts), key=lambda part: max(part.dimensions) or math.inf)
    corners = mapped(updated_matrix(small), np.array(small.bound_box))
    frame = frame_on(axis, axis.nearest(corners.mean(axis=0)))
    size = float(np.ptp(corners, axis=0).max()) / 24 or 0.05
    ends = [new_helper(small, "SPHERE", size * share) for share in (1.0, 0.6)]
    for end, part in zip(ends, parts, strict=True):
        end[PIN_KEY] = {"version": VERSION}
        end.matrix_basis = Matrix(frame.tolist())
        parent_in_place(end, Link(part))
    link = ends[0].constraints.new("COPY_LOCATION")
    link.name, link.target, link.enabled, link.show_expanded = OTHER_END, ends[1], False, False
    return ends


class Pin(Joint):
    """A joint that closes a loop. It goes where the hinges and the sliders take it."""

    __slots__ = ()
    kind, _KEY = "pin", PIN_KEY
    ratio = channel = None

    @property
    def name(self) -> str:
        return str(self.pivot[PIN_KEY].get("name", ""))

    @name.setter
    def name(self, name: str) -> None:
        name, (pivot, end) = checked_name(name), self._ends(editing=True)
        pivot[PIN_KEY]["name"] = name
        stem = name.encode()[:40].decode(errors="ignore")
        stem = stem if "Pin" in stem else f"{stem} Pin"
        pivot.name, end.name = stem, f"{stem} End"
        self._pivot_name = pivot.name

    @property
    def first(self) -> Object | None:
        return self.pivot.parent

    @property
    def second(self) -> Object | None:
        return self._ends()[1].parent

    @property
    def carrier(self) -> Object | None:
        return self.second

    @carrier.setter
    def carrier(self, _: Any) -> None:
        raise HingeError(f'"{self.name}" is a pin. Remove it, and pin the other part.')

    @property
    def objects(self) -> list[Object]:
        """The parts that it joins."""
        return [part for part in (self.first, self.second) if part and not is_helper(part)]

    @property
    def axis(self) -> Line:
        """Its line in the world, as the scene stands now."""
        frame = self._frames()[0]
        return checked_axis(Line.through(frame[:3, 3], frame[:3, 3] + frame[:3, 1]))

    @property
    def value(self) -> float:
        """How far the first part has turned against the second at this frame, from −π to π."""
        first, second = self._frames()
        return float(self.axis.angle(second[:3, 0], first[:3, 0]))

    @value.setter
    def value(self, _: float) -> None:
        raise self._follows()

    angle = shown_angle = shown_value = value

    @property
    def frames(self) -> None:
        """A pin has no frames and no limits of its own."""

    @frames.setter
    def frames(self, frames: Any) -> None:
        if frames is not None:
            raise self._follows()

    limits = frames

    @property
    def gap(self) -> float:
        """How far apart its two ends are at this frame."""
        first, second = self._frames()
        return float(np.linalg.norm(first[:3, 3] - second[:3, 3]))

    @property
    def loop(self) -> Loop | None:
        pivot = self.pivot
        return next((loop for loop in every_loop() if pivot in loop.pins), None)

    @property
    def leader(self) -> Any:
        """The joint that leads its loop, or None."""
        return (loop := self.loop) and loop.leader and handle_of(loop.leader)

    def follow(self, leader: Any, ratio: float = 1.0) -> None:
        raise self._follows()

    @guarded()
    def remove(self) -> None:
        """Take it out. The parts stay where they are, each on its own joint."""
        ends, loop = self._ends(editing=True), self.loop
        bpy.data.batch_remove(ends)
        self.warnings = tuple(mend_loops(loop.pivots if loop else ()))
        update_scene()

    def __repr__(self) -> str:
        try:
            return f"<Pin {self.name!r}>"
        except HingeError:
            return "<Pin, removed>"

    def _ends(self, editing: bool = False) -> list[Any]:
        pivot = self.pivot
        if (end := other_end(pivot)) is None:
            raise HingeError(
                "One end of this pin has been removed. Delete the other, and pin again."
            )
        if editing:
            check_local(pivot)
            if pivot[PIN_KEY].get("version", 0) > VERSION:
                raise HingeError(
                    f'The pin "{pivot.name}" was made by a newer PGA Rotate. It still plays; '
                    "update the add-on to edit it."
                )
        return [pivot, end]

    def _frames(self) -> list[Any]:
        update_scene()
        return [updated_matrix(end) for end in self._ends()]

    def _follows(self) -> HingeError:
        return HingeError(
            f'"{self.name}" is a pin, which goes where its loop takes it. Change a hinge or a '
            "slider of that loop instead."
        )
