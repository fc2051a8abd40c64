"""Shows a turn before it is confirmed."""

from contextlib import ExitStack
from typing import Any

from ...scene.plan import Plan
from ...scene.turn import cut_for
from ...scene.write import write_turn

# Up to this many vertex writes, the mesh itself follows the drag, modifiers and all.
_LIVE = 20_000
_CUT = 8  # how much more a write costs when it changes the topology or custom normals


class Preview:
    """A light mesh is written at each step, from its original state. A heavy one is never written:
    the overlay draws it under the motor's matrix instead.
    """

    def __init__(self, plans: list[Plan]) -> None:
        self._plans, self._undo = plans, ExitStack()
        self._shown: tuple[float, int] | None = None
        self.live = sum(map(_cost, plans)) <= _LIVE

    def show(self, angle: float, segments: int) -> None:
        if self.live and (angle, segments) != self._shown:
            cuts = [cut_for(plan.swing, angle, segments) for plan in self._plans]
            self.take_back()
            self._shown = (angle, segments)
            for plan, cut in zip(self._plans, cuts, strict=True):
                write_turn(plan.obj, plan.swing, angle, cut, self._undo)

    def take_back(self) -> None:
        self._shown = None
        self._undo.close()


def _cost(plan: Plan) -> int:
    mesh: Any = plan.obj.data
    copies = 1 + (len(mesh.shape_keys.key_blocks) if mesh.shape_keys else 0)
    slow = plan.swing.parted is not None or mesh.has_custom_normals
    return len(plan.swing.mesh.positions) * copies * (_CUT if slow else 1)
