"""`joints`: all the joints that belong with an object."""

from typing import Any

import bpy
from bpy.types import Object

from ..mesh.read import checked_object
from .chain import control_of, every_pin, is_pivot, lineage, other_end
from .handle import Joint, handle_of
from .pin import Pin
from .setting import channel_at


def joints(obj: Object) -> list[Joint]:
    """List every hinge, slider and pin of the assembly that the object belongs to.

    Parts belong together through parents, carriers, pins and leaders. Each joint comes after those
    that carry it, and the pins come last.
    """
    known: dict[Any, tuple[Any, int]] = {}

    def place(start: Any) -> tuple[Any, int]:
        """Return the object's topmost ancestor, and how many joints carry it."""
        path: list[Any] = []
        for above in lineage(start):
            if above in known:
                top, depth = known[above]
                break
            path.append(above)
        else:
            top, depth = path[-1], 0
        for below in reversed(path):
            known[below] = top, (depth := depth + is_pivot(below))
        return known[start]

    pivots, pins = list(filter(is_pivot, bpy.data.objects)), every_pin()
    ties = [(pin, other_end(pin)) for pin in pins]
    ties += [(pivot, leader.owner) for pivot in pivots if (leader := channel_at(pivot).leader)]
    ties += [(pivot, control) for pivot in pivots if (control := control_of(pivot))]
    tied: dict[Any, set[Any]] = {}
    for a, b in ((place(a)[0], place(b)[0]) for a, b in ties):
        tied.setdefault(a, set()).add(b)
        tied.setdefault(b, set()).add(a)
    waiting = [place(checked_object(obj))[0]]
    tops = set(waiting)
    for top in waiting:
        waiting += (fresh := tied.get(top, set()) - tops)
        tops |= fresh
    own = sorted((pivot for pivot in pivots if place(pivot)[0] in tops), key=lambda p: place(p)[1])
    return [*map(handle_of, own), *(Pin(pin) for pin in pins if place(pin)[0] in tops)]
