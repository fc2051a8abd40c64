"""Turns the cursor's path on the screen into an angle about the hinge."""

import math

import numpy as np

from ...core.arrays import Floats, cross, norm
from ..viewport.view import View

FINE = 0.1

# The flap's circle shows as an ellipse. Thinner than this, going round it is too hard to control.
_THINNEST = 0.3
# In pixels: within this of the hinge, the cursor's bearing is too jumpy to follow as it is.
_HUB = 40


class Dial:
    """Where the flap's circle shows well, the flap points at the cursor. Where it is seen from the
    side, the flap rolls like a drum under a finger. Either way it can go round any number of times.

    `arm` leads from `centre`, on the hinge, to the flap's far side at angle 0. `grabbed` says that
    the cursor starts on the hinge.
    """

    def __init__(
        self, view: View, centre: Floats, axis: Floats, arm: Floats, cursor: Floats,
        angle: float = 0.0, grabbed: bool = False,
    ) -> None:  # fmt: skip
        self.angle = angle
        self._centre, self._axis, self._arm = centre, axis, arm
        self.look(view, cursor, grabbed)

    def look(self, view: View, cursor: Floats, grabbed: bool = False) -> None:
        """Carry on from the present angle, in a new view or from a new place of the cursor."""
        self.view, self._cursor = view, cursor
        self._rate: Floats | None = None
        self._undecided = False
        hub = view.pixel(self._centre)
        if hub is None:
            self._rate = np.array([math.pi / (400 * view.scale), 0])
            return
        arm = self._arm * math.cos(self.angle) + cross(self._axis, self._arm) * math.sin(self.angle)
        jacobian = view.jacobian(self._centre)
        ellipse = jacobian @ np.column_stack((arm, cross(self._axis, arm)))
        directions, (major, minor), _ = np.linalg.svd(ellipse)
        if minor < _THINNEST * major:
            across = directions[:, 0]
            speed = across @ ellipse[:, 1]
            if abs(speed) < _THINNEST * major:  # the flap lies across the view: roll the near side
                speed = across @ jacobian @ cross(view.ray(hub)[1], self._axis)
            quarter = np.clip(major, 80 * view.scale, 240 * view.scale)
            self._rate = math.copysign(math.pi / 2 / quarter, speed) * across
            return
        self._unsquash, self._hub, self._lean = np.linalg.inv(ellipse), hub, None
        if grabbed:
            self._undecided = True
            # Slide along the hinge until the cursor is on the flap.
            self._lean = ellipse[:, 0] / norm(ellipse[:, 0])
            along = jacobian @ self._axis * norm(arm) / major
            out = np.linalg.lstsq(np.column_stack((self._lean, along)), cursor - hub, rcond=0.05)[0]
            self._hub = cursor - np.clip(out[0], 0, _HUB * view.scale) * self._lean
        self._bearing = self._bearing_of(cursor)

    def move(self, cursor: Floats, fine: bool = False) -> float:
        if self._rate is not None:
            step = float(self._rate @ (cursor - self._cursor))
        elif (bearing := self._bearing_of(cursor)) is None:
            step = 0.0
        else:
            before, self._bearing = self._bearing, bearing
            step = 0.0 if before is None else math.remainder(bearing - before, math.tau)
        self._cursor = cursor
        self.angle += step * (FINE if fine else 1.0)
        if self._undecided:
            # A pull straight across the hinge is half a turn either way: wait to see which.
            self.angle = math.remainder(self.angle, math.tau)
            self._undecided = self._lean is not None or abs(math.sin(self.angle)) < 0.5
        return self.angle

    def _bearing_of(self, cursor: Floats) -> float | None:
        pointer = cursor - self._hub
        short = _HUB * self.view.scale - norm(pointer)
        if self._lean is not None and short > 0:
            pointer = pointer + short * self._lean
        else:
            self._lean = None
        if norm(pointer) < 3 * self.view.scale:
            return None
        x, y = self._unsquash @ pointer
        return math.atan2(y, x)


class Rail:
    """Turns the cursor's path into a distance along a line. That is `angle`, as on a dial."""

    def __init__(self, view: View, centre: Floats, axis: Floats, cursor: Floats) -> None:
        self.angle, self._centre, self._axis = 0.0, centre, axis
        self.look(view, cursor)

    def look(self, view: View, cursor: Floats) -> None:
        self.view, self._cursor = view, cursor

    def move(self, cursor: Floats, fine: bool = False) -> float:
        place = self._centre + self.angle * self._axis
        along, size = self.view.jacobian(place) @ self._axis, self.view.pixel_size(place)
        if norm(along) * size < _THINNEST / 2:  # seen from its end: pull down to draw it nearer
            along = np.array([0, math.copysign(1 / size, self.view.ray(cursor)[1] @ self._axis)])
        self.angle += float(along @ (cursor - self._cursor) / (along @ along)) * (
            FINE if fine else 1
        )
        self._cursor = cursor
        return self.angle
