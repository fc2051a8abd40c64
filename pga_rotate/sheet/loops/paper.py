"""Folds a group as paper would where no pose closes its loops, as for a crane with a puffed body.

Each panel is let loose with a motor of its own. Springs hold the panels together at the ends of
their creases and turn them toward the targets, so the gaps are shared out over the whole sheet.
The bones, which can only turn, are then fitted to those panels.
"""

from typing import NamedTuple

import numpy as np

from ...core import Line, Motor, MotorArray
from ...core.arrays import Floats, dot, norm
from ...kinematics.banded import Band, sum_into
from ...kinematics.constraints import Rows
from ...kinematics.relaxation import between, chain_tangents, evenly_spaced
from ...kinematics.targets import Targets
from ...kinematics.work import Work, finish, within
from .groups import Group

_CREASE = 0.015  # a crease's stiffness against the sheet's. Far less, and a crane stops half way.
_STOP, _DRIVEN = 3.0, 9.0  # how many times more an angle counts beyond a bound, or if it is driven
_FIRST_DAMPING, _DAMPINGS, _TRIES = 1e-3, (1e-5, 1e3), 8  # for each step of the loose panels
_FITTING_ROUNDS, _END_ROUNDS = 60, 40  # steps that fit the bones to paper, or ease a rigid form
_DRAG_PRESSES, _DRAG_FITS = 8, 6  # steps of the paper and of the bones, for one move of a drag
_NOTICED_STRAIN = 0.01
_SPACING = 1e3  # how firmly each pose of a chain keeps its place along it
_POSES, _LEAST_TRAVEL = 150, 1e-4  # of the way, and the model sizes that each counts for at least
_WIDE_OPEN = 0.1  # radians
_PLACES, _ANGLES = 1e4, 0.03  # how much the paper's vertices and its angles count against strain
_FROM_FLAT = np.append(np.linspace(0, 1, 120)[1:], np.ones(24))  # shares of the targets
_EASING = [(9, 3.0)] * 12 + [(17, 1.0)] * 10 + [(33, 1.0)] * 6 + [(65, 1.0)] * 3
_SLOW_EASING = [(17, 30.0)] * 20 + [(33, 10.0)] * 20 + [(65, 10.0)] * 10  # for large strains
_SPRING = 0.03  # that holds a crease to its angle in the folded form, against the strain


class Pressed(NamedTuple):
    bones: MotorArray
    """(creases + 1,): the motion of the panel that each bone carries, and last of the base."""
    angles: Floats


class _State(NamedTuple):
    angles: Floats
    misfits: Floats
    """(creases, 8): the gaps at both ends, the miss of the target, and the overrun of a bound."""
    ends: Floats
    """(2, creases, 2, 3): where the still panel has each crease's ends, and the moving one."""

    @property
    def energy(self) -> float:
        return float(np.square(self.misfits).sum())


class Paper:
    """Works in units of the model's size, about the middle of its creases."""

    def __init__(self, group: Group, targets: Targets) -> None:
        mechanism = self._mechanism = group.linkage.mechanism
        self._targets = targets
        bones = np.stack((mechanism.parents, mechanism.beyond))
        self._bones, sides = np.unique(bones, return_inverse=True)
        self._sides = sides.reshape(2, -1)
        middle, size = mechanism.ends.mean(axis=(0, 1)), group.strain_model.size
        self._shift, self._scale = Motor.translation(middle), np.repeat([1, size], 4)
        self._ends = (mechanism.ends - middle) / size
        lengths = norm(along := self._ends[:, 1] - self._ends[:, 0])
        self._along = along / lengths[:, None]
        self._seams = 1 / np.sqrt(lengths)[:, None]  # A gap strains a short crease more.
        creases = np.sqrt(_CREASE * lengths)
        self._hinges = creases * np.where(targets.leading, _DRIVEN, np.sqrt(targets.weights))
        self._stops = creases * _STOP
        self._unknowns = (6 * self._sides.T[..., None] + np.arange(6)).reshape(-1, 12)
        rows, columns = np.repeat(self._unknowns, 12), np.tile(self._unknowns, 12).ravel()
        self._band = Band(6 * len(self._bones), rows, columns)

    def fold(self, start: Floats, shares: Floats) -> Work[Pressed]:
        """Take one damped Gauss–Newton step toward each of these shares of the targets."""
        bones, damping = self._mechanism.motors(start), _FIRST_DAMPING
        motors = self._shift.inverse() * bones[self._bones] * self._shift
        motors = MotorArray(motors.coefficients / self._scale)
        for done, share in enumerate(shares):
            now = self._state(motors, share)
            entries, slope = self._system(now)
            for _ in range(_TRIES):
                step = -self._band.solve(entries, np.array([damping]), slope).reshape(-1, 6) / 2
                moved = MotorArray(np.insert(step, [3, 6], [1.0, 0.0], axis=1)) * motors
                if (after := self._state(moved, share)).energy < now.energy:
                    now, motors, damping = after, moved, max(damping / 3, _DAMPINGS[0])
                    break
                damping = min(4 * damping, _DAMPINGS[1])
            yield done / len(shares)
        motors = MotorArray(motors.coefficients * self._scale)
        bones[self._bones] = self._shift * motors * self._shift.inverse()
        return Pressed(bones, now.angles)

    def _state(self, motors: MotorArray, share: float) -> _State:
        ends = motors[self._sides[..., None]].apply_xyz(self._ends)
        across = (motors[self._sides[0]].inverse() * motors[self._sides[1]]).coefficients
        angles = 2 * np.arctan2(dot(across[:, :3], self._along), across[:, 3])
        gaps = (ends[1] - ends[0]).reshape(-1, 6) * self._seams
        misses = self._hinges * (angles - share * np.nan_to_num(self._targets.angles))
        overruns = self._stops * (angles - self._targets.box.clip(angles))
        return _State(angles, np.column_stack((gaps, misses, overruns)), ends)

    def _system(self, now: _State) -> tuple[Floats, Floats]:
        """JᵀJ and Jᵀ misfits, where each panel can turn about x, y and z and then shift."""
        count = len(now.angles)
        rates = np.zeros((2, count, 8, 6))
        turned = Line(np.eye(3, 6)).velocity(now.ends[..., None, :]).swapaxes(-1, -2)
        rates[..., :6, :3] = turned.reshape(2, count, 6, 3)
        rates[..., :6, 3:] = np.tile(np.eye(3), (2, 1))
        rates[..., :6, :] *= self._seams[..., None]
        along = (now.ends[:, :, 1] - now.ends[:, :, 0]).sum(axis=0)
        springs = np.column_stack((self._hinges, self._stops * (now.misfits[:, 7] != 0)))
        rates[..., 6:, :3] = springs[..., None] * (along / norm(along)[:, None])[:, None]
        jacobian = np.concatenate((-rates[0], rates[1]), axis=-1)
        entries = (jacobian.swapaxes(1, 2) @ jacobian).reshape(1, -1)[:, self._band.kept]
        slopes = (now.misfits[:, None] @ jacobian).reshape(1, -1)
        return entries, sum_into(self._unknowns.ravel(), slopes, 6 * len(self._bones))


def needs_paper(group: Group, form: Floats) -> bool:
    """Say whether this pose, which comes nearest to closing, is far from it even so."""
    return group.strain_model.can_ease and bool(
        group.linkage.closure(form[None]).worst[0] > _WIDE_OPEN
    )


def folded_like_paper(group: Group, targets: Targets) -> Work[Floats]:
    paper = Paper(group, targets.signed())
    pressed = yield from within(paper.fold(np.zeros(group.linkage.count), _FROM_FLAT), 0.0, 0.7)
    return (
        yield from within(
            _fitted(group, targets, pressed, pressed.angles, _FITTING_ROUNDS), 0.7, 1.0
        )
    )


def dragged_like_paper(group: Group, pose: Floats, targets: Targets) -> Floats:
    """Find the form that paper takes onward from this pose, quickly enough for a drag."""
    pressed = finish(Paper(group, targets.signed()).fold(pose, np.ones(_DRAG_PRESSES)))
    return finish(_fitted(group, targets, pressed, pose, _DRAG_FITS))


def _fitted(
    group: Group, targets: Targets, pressed: Pressed, pose: Floats, rounds: int
) -> Work[Floats]:
    strain_model, box = group.strain_model, targets.box.holding(targets.leading, targets.angles)
    pose = box.clip(pose)
    places = strain_model.distances.carried(pressed.bones)
    for done in range(rounds):
        rows = strain_model.toward(pose, places).weighted(np.sqrt(_PLACES))
        pose = strain_model.eased(pose, pressed.angles, _ANGLES, box, rows)
        yield done / rounds
    return pose


def least_strain(group: Group, chain: Floats, targets: Targets) -> Work[Floats]:
    """Find a way on which the gaps fall where the faces feel them least.

    It ends in the same form or, if that is wide open, in paper's. Its poses are evenly spaced by
    how far the vertices move.
    """

    strain_model, box = group.strain_model, targets.box

    def worst(poses: Floats) -> float:
        return strain.share if (strain := strain_model.largest(poses)) else 0.0

    if not strain_model.can_ease:
        return chain
    end, rounds = chain[-1], _EASING
    if needs_paper(group, end):
        end = yield from within(folded_like_paper(group, targets), 0.0, 0.4)
        chain, rounds = np.linspace(chain[0], end, len(chain)), _SLOW_EASING
    elif worst(end[None]) > _NOTICED_STRAIN:
        for _ in range(_END_ROUNDS):
            end = strain_model.eased(end, chain[-1], _SPRING, box)
    eased = np.array([chain[0], end])
    for done, (count, stiffness) in enumerate(rounds):
        eased = evenly_spaced(eased, count)
        for place, (along, aim) in enumerate(zip(*chain_tangents(eased), strict=True), 1):
            in_line = Rows((eased[place] - aim) @ along[:, None], along[None]).weighted(
                _SPACING**0.5
            )
            eased[place] = strain_model.eased(eased[place], aim, stiffness, box, in_line)
            yield 0.4 + 0.6 * done / len(rounds)
    best = min(chain, evenly_spaced(eased, 4 * len(eased)), key=worst)
    marks = np.append(0, np.cumsum(strain_model.travel(best) + _LEAST_TRAVEL))
    return between(best, marks, np.linspace(0, marks[-1], _POSES))[0]
