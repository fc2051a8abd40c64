"""`add_hinge` and `add_slider`."""

from collections.abc import Iterable, Sequence
from contextlib import ExitStack
from typing import Any, cast

import numpy as np
from bpy.types import Object

from ...core import Line, Motor
from ...errors import HingeError, checked_axis
from ...hinge.goals import Goal
from ...options import FOLDS_KEY, RIG_KEY
from ..family import children_of, descendants_of, known_children
from ..goals import solve_object_angle
from ..mesh.read import (
    check_not_flat,
    checked_object,
    checked_objects,
    composed_matrix,
    store_matrix,
    update_matrices,
    update_scene,
    updated_matrix,
)
from ..rig.mount import owner_of
from ..rig.values import checked_frames, checked_name
from .chain import (
    CONTROL_KEY,
    LOOP_KEY,
    PIN_KEY,
    SEAT_KEY,
    Link,
    holders_of,
    hung_on,
    is_helper,
    is_pivot,
    lineage,
    mount_of,
    movers_of,
    pivots_over,
)
from .copies import slab_warnings
from .handle import ObjectHinge, Slider, check_carrier, check_local, handle_of, rename
from .hanging import hang, unhang
from .loops import HELD, loop_of
from .setting import Setting, channel_at, checked_limits, checked_value, save, write_setting


def add_hinge(
    objects: Object | Iterable[Object],
    angle: float | Goal,
    axis: Line,
    *,
    carrier: Object | None = None,
    name: str | None = None,
    frames: Sequence[float] | None = None,
    limits: Sequence[float] | None = None,
) -> ObjectHinge:
    """Hang whole objects on a line, and swing them right-handed from where they stand now.

    angle: radians, or an `Align`, `Reach` or `Contact`, which is solved once.
    carrier: the object that the line is fixed to. Without it, the line is fixed to the objects'
        parent or, where they have none, to the world.
    frames: the first and last frame of an animation from 0 to the angle.
    limits: the smallest and the largest angle, at which it stops.

    Raises `HingeError`, having changed nothing, where it can't do as asked.
    """
    return _add("hinge", objects, angle, axis, carrier, name, frames, limits)


def add_slider(
    objects: Object | Iterable[Object],
    distance: float,
    axis: Line,
    *,
    carrier: Object | None = None,
    name: str | None = None,
    frames: Sequence[float] | None = None,
    limits: Sequence[float] | None = None,
) -> Slider:
    """Put whole objects on a rail, and slide them along its line from where they stand now.

    The distance and the limits are in the scene's units. All else is as for `add_hinge`.
    """
    return cast(Slider, _add("slider", objects, distance, axis, carrier, name, frames, limits))


def _add(
    kind: str,
    objects: Any,
    value: Any,
    axis: Line,
    carrier: Any,
    name: Any,
    frames: Any,
    limits: Any,
) -> ObjectHinge:
    axis, span, stops = checked_axis(axis), checked_frames(frames), checked_limits(limits, kind)
    with known_children():
        given = _checked_objects(objects)
        shown = next((obj for obj in given if not is_helper(obj)), given[0])
        name = f"{shown.name} {kind.title()}" if name is None else checked_name(name)
        leaders = _leaders(given)
        link = _shared_link(leaders) if carrier is None else Link(checked_object(carrier))
        below = [each for obj in leaders for each in (obj, *descendants_of(obj))]
        plain = update_matrices([*below, *filter(None, [link.parent])])
        plain &= not any(FOLDS_KEY in obj for obj in below)  # A rig follows by constraints.
        pinned = any(PIN_KEY in obj for obj in below)
        _check_can_hang(leaders, link)
        warnings = [] if kind == "slider" else slab_warnings(given, axis)
        if kind == "hinge":
            solution = solve_object_angle(leaders, axis, value)
            value, warnings = solution.angle, [*solution.warnings, *warnings]
        setting = Setting(name, value := checked_value(value, kind), span, stops, kind)
        before = [updated_matrix(obj) for obj in leaders]
        with ExitStack() as undo:
            undo.callback(update_scene)
            pivot = hang(leaders, axis, link, kind == "slider")
            undo.callback(unhang, pivot)
            save(pivot, Setting(name, kind=kind))
            _check_free(pivot, axis, leaders, before)
            setting.name = rename(pivot, name)  # first, since its action is named after it
            undo.pop_all()
        if not pinned:
            write_setting(pivot, setting)
            _update(pivot, plain and (stops is None or stops[0] <= 0 <= stops[1]))
    if pinned:
        return _join_loop(handle_of(pivot), setting, warnings)
    if setting.limited(value) != value:
        warnings.append(f'"{setting.name}" stopped at its limit.')
    return handle_of(pivot, warnings)


def _join_loop(hinge: ObjectHinge, setting: Setting, warnings: list[str]) -> ObjectHinge:
    """Set a new joint that carries a pin, and so may give a loop another freedom."""
    hinge.pivot[LOOP_KEY] = {"role": HELD}
    try:
        hinge.change(angle=setting.angle, frames=setting.frames, limits=setting.limits)
    except HingeError:
        if (loop := loop_of(hinge.pivot)) is not None and loop.leader not in (None, hinge.pivot):
            unhang(hinge.pivot)  # The loop still has its old leader and its curves.
            update_scene()
        else:
            hinge.remove()
        raise
    return handle_of(hinge.pivot, [*warnings, *hinge.warnings])


def _update(pivot: Any, plain: bool) -> None:
    """Make `matrix_world` right at once. `plain` says that only parents placed the objects."""
    if not plain or any(c.enabled for seat in holders_of(pivot)[1:] for c in seat.constraints):
        update_scene()
        return
    matrices = {pivot.parent: composed_matrix(pivot.parent)}
    for obj in descendants_of(pivot.parent):
        local = np.array(obj.matrix_parent_inverse, np.float64) @ np.array(obj.matrix_basis)
        matrices[obj] = matrices[obj.parent] @ local
    for obj, matrix in matrices.items():
        store_matrix(obj, matrix)


def _checked_objects(objects: Any) -> list[Any]:
    """List the objects to hang.

    A hinge's empties stand for what hangs on them, and a rig for its folded object.
    """
    given: list[Any] = []
    for obj in checked_objects(objects):
        if RIG_KEY in obj:
            given.append(owner_of(obj) or obj)
        elif CONTROL_KEY in obj and not is_pivot(obj):
            continue
        elif SEAT_KEY in obj:
            given += [child for child in children_of(obj) if RIG_KEY not in child]
        else:
            given.append((is_pivot(obj) and mount_of(obj)) or obj)
    if not given:
        raise HingeError("There is nothing to hang: select the objects that should swing.")
    return given


def _leaders(objects: list[Any]) -> list[Any]:
    """Return what must be hung so that each object turns once.

    A hinge goes along with all of its own.
    """
    while True:
        chosen = dict.fromkeys(objects)
        leaders = [obj for obj in chosen if len(movers_of(obj) & chosen.keys()) == 1]
        nearest = {pivot for obj in leaders for pivot in pivots_over(obj.parent)[:1]}
        whole = [p for p in nearest if mount_of(p) and all(o in chosen for o in hung_on(p))]
        if not whole:
            return leaders
        objects = [*leaders, *map(mount_of, whole)]


def _shared_link(objects: list[Any]) -> Link:
    links = {Link.of(obj) for obj in objects}
    if len(links) == 1:
        return links.pop()
    first, *others = (list(lineage(obj.parent)) for obj in objects)
    return Link(next((obj for obj in first if all(obj in other for other in others)), None))


def _check_can_hang(objects: list[Any], carrier: Link) -> None:
    if carrier.parent is not None:
        check_carrier(carrier.parent, objects)
    for obj in objects:
        check_local(obj)
        check_not_flat(obj, updated_matrix(obj))
        own = Link.of(obj)
        if own.kind in ("ARMATURE", "LATTICE"):
            raise HingeError(
                f'"{obj.name}" is deformed through its parent. Hang "{own.parent.name}" instead.'
            )
        if own.kind.startswith("VERTEX") and own != carrier:
            raise HingeError(
                f'"{obj.name}" is parented to vertices, which only a hinge of its own can follow. '
                "Hang it alone, with no carrier."
            )


def _check_free(pivot: Any, axis: Line, objects: list[Any], before: list[Any]) -> None:
    """Try a turn, to see that nothing holds the objects where they are."""
    if not any(obj.constraints or obj.rigid_body for obj in objects):
        return
    channel = channel_at(pivot)
    channel.show(1.0)
    update_scene()
    turn = Motor.screw(axis, float(not channel.slides), float(channel.slides)).as_matrix()
    for obj, start in zip(objects, before, strict=True):
        body = obj.rigid_body
        simulated = body and body.type == "ACTIVE" and body.enabled and not body.kinematic
        miss = np.abs(updated_matrix(obj) - turn @ start).max()
        if simulated or (obj.visible_get() and miss > 1e-3 * np.abs(start).max()):
            raise HingeError(
                f'A constraint or a simulation holds "{obj.name}" back. Turn that off, or hang '
                "the object that it follows."
            )
    channel.show(0.0)
