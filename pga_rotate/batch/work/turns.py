"""Carries out the steps on the loaded model. The scene is in the file's own axes.

All but the plain turn are imported when first needed, which keeps a worker quick to start.
"""

import math
from collections.abc import Iterator, Sequence
from contextlib import contextmanager, suppress
from dataclasses import replace
from typing import Any

import bpy
import numpy as np

from ...core import Line, Motor
from ...core.arrays import Indices
from ...errors import HingeError, NoFlapError
from ...hinge.bends import Rounding
from ...hinge.choose import NothingToMoveError, hinge_axis
from ...hinge.goals.kinds import Contact, FoldAngle
from ...hinge.request import Action, TurnRequest
from ...mesh import find_twins
from ...scene.mesh.read import read_mesh
from ...scene.plan import Plan, plan_turn
from ...scene.turn import Turn, perform
from .. import limits
from ..errors import FileError, listed
from ..formats.animation import is_animated, set_frames
from ..formats.document import CantEditError
from ..formats.editing import Editor
from ..formats.model import Model
from ..formats.placement import scene_objects, scene_roots, turn_objects, turn_scene
from ..steps import Step
from .targets import Target, find_target, group_vertices

_NONE = np.zeros(0, np.intp)


class Turner:
    def __init__(
        self, model: Model, targets: Sequence[Target], verify: bool, editor: Editor | None
    ) -> None:
        self._model, self._verify, self._editor = model, verify, editor
        self._folded: set[Any] = set()
        self._hung: set[Any] = set()
        # Folds bring corners together, and those must not then count as joined.
        meshes = {each.obj for each in targets if each.obj is not None and each.obj.type == "MESH"}
        self._twins = {
            obj.data: find_twins(read_mesh(obj).positions) for obj in meshes if model.welds
        }

    def turn(self, target: Target) -> list[Turn]:
        """Make the step, and return a turn for each object that it changes."""
        step, obj = target.step, target.obj
        sharers = [o.name for o in scene_objects() if obj and o.data == obj.data and o != obj]
        request, amount = self._request(target, bool(sharers)), self._amount(step, obj)
        if request.whole_objects:
            assert request.axis is not None
            if request.action is Action.HINGE:
                return [self._hang([obj] if obj else scene_roots(), step, amount, request.axis)]
            if obj is None:
                return self._turn_scene(step, amount, request.axis)
            turn = turn_objects([obj], amount, request.axis, self._model.warnings)
            if self._editor:
                self._editor.check_exact([obj])
                self._editor.follow_objects([obj], turn.motor)
            return [turn]
        if self._editor:
            self._editor.check_exact([obj])
        if request.action is Action.FOLD:
            return [self._fold(target, request, amount)]
        if obj in self._folded:
            raise FileError(
                "This step changes the mesh, which earlier steps have animated. Move it to the "
                "start of the recipe."
            )
        turns = self._change_mesh(target, request, amount)
        if sharers:
            self._model.warnings.append(
                f'The mesh of "{obj.name}" is shared, so {listed(sharers)} changed too.'
            )
        return turns

    def _request(self, target: Target, shared: bool) -> TurnRequest:
        """Read the step as a request. What is animated, or follows what is, stays editable."""
        step, obj, axis = target.step, target.obj, target.axis()
        animated = self._model.has_folds and bool(step.frames)
        if step.moves_everything:
            keep = animated or obj in self._folded | self._hung
            if keep or obj is None or obj.type != "MESH" or shared:
                return TurnRequest(axis=axis, move="objects", keep=keep)
        keep = animated or step.is_flap or obj in self._folded
        move = step.move if step.group is None else group_vertices(obj, step.group)
        return TurnRequest(
            edge=target.present_edge() if axis is None else None,
            axis=axis,
            move="bend" if step.bends else move,
            other_side=step.other_side,
            boundary=step.boundary,
            weld=self._twins.get(obj.data, False),
            carry=step.carry,
            rounding=Rounding(**step.rounding),
            keep=keep and step.is_fold and self._model.has_folds,
        )

    def _turn_scene(self, step: Step, angle: float, axis: Line) -> list[Turn]:
        if self._model.kind.flat and not (self._folded or self._hung):
            return self._perform(_plans_for_all(axis), step, angle, axis)
        if self._editor is None or scene_objects():
            turn = turn_scene(angle, axis, self._model.warnings)
        else:
            turn = _turn_of_objects(angle, axis)
        if self._editor:
            self._editor.follow_scene(turn.motor)
        return [turn]

    def _change_mesh(self, target: Target, request: TurnRequest, amount: Any) -> list[Turn]:
        step, obj, axis = target.step, target.obj, request.axis
        if request.action is Action.TURN:
            try:
                plan = plan_turn(obj, **request.for_rotate)
                return self._perform([plan], step, amount, axis)
            except NoFlapError:
                if axis is not None or step.boundary != "stretch":
                    raise
        if self._editor:  # the flap of a solid, which gets a mitre
            raise CantEditError
        from ...scene.bend import bend

        turn = bend(obj, amount, key=False, **request.for_bend)
        self._weld_again(obj)
        return [turn]

    def _fold(self, target: Target, request: TurnRequest, amount: Any) -> Turn:
        """Add a step as an editable fold.

        The mesh stays flat and a bone turns, so the hinge is reported as it lies at rest.
        """
        from ...scene.folds import add_fold

        step, obj = target.step, target.obj
        swing = None
        if not request.bends:
            with suppress(NoFlapError):
                swing = plan_turn(obj, **request.for_rotate).swing
        if swing is not None and swing.move in ("piece", "all") and not swing.staying.any():
            hinge = self._hang([obj], step, amount, swing.axis)
            return replace(hinge, warnings=(*swing.warnings, *hinge.warnings))
        if swing is not None and request.named_move == "auto":
            request = replace(request, move=swing.move)
        axis = swing.axis if swing else hinge_axis(read_mesh(obj), request.edge)
        fold = add_fold(obj, amount, name=step.name, frames=step.frames, **request.for_fold)
        self._folded.add(obj)
        self._weld_again(obj)
        move, moved = (swing.move, swing.moved) if swing else ("flap", _NONE)
        motor = Motor.rotation(axis, fold.angle)
        return Turn(fold.angle, axis, motor, move, moved, warnings=tuple(fold.warnings))

    def _hang(self, objects: list[Any], step: Step, amount: Any, axis: Line) -> Turn:
        from ...scene.joints import add_hinge

        hinge = add_hinge(objects, amount, axis, name=step.name, frames=step.frames)
        self._hung.update(objects)
        return replace(_turn_of_objects(hinge.angle, axis), warnings=tuple(hinge.warnings))

    def _perform(self, plans: list[Plan], step: Step, amount: Any, axis: Line | None) -> list[Turn]:
        turns = perform(plans, amount, segments=step.segments or 1, verify=self._verify, key=False)
        obj, before = plans[0].obj, plans[0].swing.mesh
        if step.boundary != "stretch":
            after = read_mesh(obj)
            grown = len(after.positions) + len(after.edges) > len(before.positions) + len(
                before.edges
            )
            if self._editor and grown:
                raise CantEditError
            if obj.data in self._twins:
                self._twins[obj.data] = _still_joined(self._twins[obj.data], after.positions)
        if self._editor and turns[0].angle:
            for plan in plans:
                self._editor.follow_mesh(plan, turns[0].angle, axis)
        return turns

    def _weld_again(self, obj: Any) -> None:
        """Bring the twins up to date after a bend.

        Vertices that a bend has added on the two sides of a seam are joined too.
        """
        if (twins := self._twins.get(obj.data)) is not None and len(twins) < len(obj.data.vertices):
            added = find_twins(read_mesh(obj).positions[len(twins) :]) + len(twins)
            self._twins[obj.data] = np.concatenate((twins, added))

    def _amount(self, step: Step, obj: Any) -> Any:
        if step.fold_angle is not None:
            return FoldAngle(math.radians(step.fold_angle))
        if step.contact is not None:
            carried = {obj} if obj.type == "MESH" else {obj, *obj.children_recursive}
            meshes = [o for o in scene_objects() if o.type == "MESH" and o.visible_get()]
            if self._editor:
                self._editor.check_exact(meshes)
            return Contact(math.radians(step.contact), [o for o in meshes if o not in carried])
        assert step.angle is not None
        return math.radians(step.angle)


def _turn_of_objects(angle: float, axis: Line) -> Turn:
    return Turn(angle, axis.unitized(), Motor.rotation(axis, angle), "objects", _NONE)


def _plans_for_all(axis: Line) -> list[Plan]:
    plans = []
    for obj in scene_objects():
        with suppress(NothingToMoveError):
            plans.append(plan_turn(obj, axis=axis, move="all"))
    if not plans:
        raise FileError("There is nothing to move: every vertex lies on the axis.")
    return plans


def _still_joined(twins: Indices, positions: Any) -> Indices:
    """Return the twins without the pairs that a split has taken apart."""
    pairs = twins.astype(np.int64) << 32 | find_twins(positions)[: len(twins)]
    _, firsts, places = np.unique(pairs, return_index=True, return_inverse=True)
    return firsts[places].astype(twins.dtype)


def apply_steps(
    model: Model, steps: Sequence[Step], verify: bool, geometry: bool, editor: Editor | None = None
) -> list[dict[str, Any]]:
    """Make the steps, and return each one's part of the report. `editor` hears of every turn."""
    if editor is not None and any(step.is_joint for step in steps):
        raise CantEditError
    spans = [step.frames for step in steps if step.frames]
    if spans and model.flat_output:
        model.warnings.append("The output's format has no animation, so it shows the last pose.")
    elif spans:
        _show_frames(spans, model)
    found = {}
    # Scoring comes first, so that every other step finds the edges that it leaves.
    for number, step in sorted(enumerate(steps, 1), key=lambda each: each[1].score is None):
        with _naming_step(number, steps, model):
            found[number] = find_target(step, model)
    cuts = any(step.bends or step.move == "flap" for step in steps) and len(steps) > 1
    targets = [replace(found[number], may_be_divided=cuts) for number in sorted(found)]
    turner, turns, jointed = Turner(model, targets, verify, editor), {}, _jointed(targets)
    for number, target in enumerate(targets, 1):
        if number not in jointed:
            with _naming_step(number, steps, model):
                turns[number] = turner.turn(target)
                model.warnings += [warning for turn in turns[number] for warning in turn.warnings]
    turns |= _assemble(jointed, steps, model)
    return [_record(target, turns[n], geometry) for n, target in enumerate(targets, 1)]


def _jointed(targets: Sequence[Target]) -> dict[int, Target]:
    """Number the steps that make a mechanism: once one is a joint, all that turn whole objects."""
    if not any(target.step.is_joint for target in targets):
        return {}
    return {
        number: target
        for number, target in enumerate(targets, 1)
        if target.step.is_joint
        or (target.obj and target.step.moves_everything and target.step.angle is not None)
    }


def _assemble(jointed: dict[int, Target], steps: Sequence[Step], model: Model) -> dict[int, Any]:
    if not jointed:
        return {}
    from .joints import Assembler

    assembler = Assembler(model.has_folds)
    for number, target in sorted(jointed.items(), key=lambda each: each[1].step.pin):
        with _naming_step(number, steps, model):
            assembler.add(target)
    for number, target in sorted(jointed.items(), key=lambda each: each[1].step.follow is None):
        with _naming_step(number, steps, model):
            model.warnings += assembler.move(target)
    return {number: [assembler.turn_of(target)] for number, target in jointed.items()}


def settle_folds() -> None:
    """Once objects have left the file's axes, give each rig its parent back."""
    from ...scene.folds.rig import claim_rig

    for obj in scene_objects():
        if obj.type == "MESH":
            claim_rig(obj)


def _show_frames(spans: list[list[int]], model: Model) -> None:
    """Have the scene play all of the folds, and all that it played before."""
    scene: Any = bpy.context.scene
    first, last = min(map(min, spans)), max(map(max, spans))
    model.has_folds, model.fold_frames = True, (first, last)
    if model.target is not None and model.target.suffix.lower() != ".blend":
        limits.FRAMES.check(last - first)
    if model.kind.module == "blend" or is_animated():
        first, last = min(first, scene.frame_start), max(last, scene.frame_end)
    set_frames(first, last)
    if model.kind.module != "blend":
        scene.frame_set(first)


@contextmanager
def _naming_step(number: int, steps: Sequence[Step], model: Model) -> Iterator[None]:
    """Make errors and warnings say which step of the recipe they come from."""
    name, known = steps[number - 1].name, len(model.warnings)
    label = f'Step {number} ("{name}"): ' if name else f"Step {number}: " * (len(steps) > 1)
    try:
        yield
    except (HingeError, FileError) as error:
        raise FileError(f"{label}{error}") from None
    model.warnings[known:] = [label + warning for warning in model.warnings[known:]]


def _record(target: Target, turns: Sequence[Turn], geometry: bool) -> dict[str, Any]:
    """Describe a step for the report. Several turns are those of one step in several objects."""
    turn, checks = turns[0], [turn.check for turn in turns if turn.check is not None]
    check: dict[str, Any] | None = None
    if checks:
        check = {
            "error": max(each.error for each in checks),
            "edges": sum(len(each.edges) for each in checks),
            "faces": sum(len(each.faces) for each in checks),
            "stretched": sum(len(each.stretched) for each in checks),
        }
        for name in ("lines", "planes") if geometry else ():
            rows = np.concatenate([getattr(each, name).coefficients for each in checks])
            check[name] = np.nan_to_num(rows).tolist()
    return {
        "name": target.step.name,
        "object": target.obj and target.obj.name,
        "edge": None if target.step.axis else target.edge,
        "move": turn.move,
        "moved": sum(len(turn.moved) for turn in turns),
        "line": (turn.axis.coefficients + 0.0).tolist(),
        "motor": (turn.motor.coefficients + 0.0).tolist(),
        "angle": round(math.degrees(turn.angle), 12),
        "gap": turn.gap,
        "check": check,
    } | {name: getattr(turn, name) for name in ("width", "thickness") if hasattr(turn, name)}
