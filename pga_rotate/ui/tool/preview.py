"""Shows a turn before it is confirmed."""

from contextlib import ExitStack
from typing import Any

from ...mesh import MeshArrays
from ...scene.plan import Plan
from ...scene.turn import cut_for, write_plan

# Up to this many vertex writes, the mesh itself follows the drag, modifiers and all.
_LIVE = 20_000
_CUT = 8  # how much more a write costs when it changes the topology or custom normals


class Preview:
    """A light mesh is written at each step, from its original state. A heavy one is never written:
    the overlay draws it under the motor's matrix instead, as it does for any mesh with `ghost`.
    """

    def __init__(self, plans: list[Plan], ghost: bool = False) -> None:
        self._plans, self._undo = plans, ExitStack()
        self._shown: tuple[float, int] | None = None
        costs = (_cost(p.obj, p.swing.mesh, p.swing.parted is not None) for p in plans)
        self.live = not ghost and sum(costs) <= _LIVE

    def show(self, angle: float, segments: int) -> None:
        if self.live and (angle, segments) != self._shown:
            cuts = [cut_for(plan.swing, angle, segments) for plan in self._plans]
            self.take_back()
            self._shown = (angle, segments)
            for plan, cut in zip(self._plans, cuts, strict=True):
                write_plan(plan, angle, cut, self._undo)

    def take_back(self) -> None:
        self._shown = None
        self._undo.close()


def is_light(obj: Any, mesh: MeshArrays, cut: bool) -> bool:
    """Whether the object's mesh can be written at each step of a drag."""
    return _cost(obj, mesh, cut) <= _LIVE


def _cost(obj: Any, arrays: MeshArrays, cut: bool) -> int:
    mesh = obj.data
    copies = 1 + (len(mesh.shape_keys.key_blocks) if mesh.shape_keys else 0)
    return len(arrays.positions) * copies * (_CUT if cut or mesh.has_custom_normals else 1)
