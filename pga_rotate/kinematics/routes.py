"""Chooses the pose that the targets lead to, and the way there from the mesh as modelled."""

from dataclasses import replace
from typing import NamedTuple

import numpy as np

from ..core.arrays import Floats
from .descent import NEAR, STRIDE, descend, slide
from .linkage import Linkage
from .relaxation import least_giving
from .solver import CLOSED, EXACT, close, settle
from .targets import MET, SHUT, Targets
from .work import Work, within

_SPRINGS = (1, 1, 0.3, 0.3, 0.1, 0.1, 0.03, 1e-2, 3e-3, 1e-3, 1e-4, 1e-5)
_ON_TARGET = 0.1  # radians: a rigid pose this near to the targets is the form that they describe

_ROUGH = 0.03  # radians: the gap that a carelessly drawn pattern may leave
_NEARER, _CLEARLY_NEARER = 1e-3, 0.02  # shares by which one pose must beat another
_FITS = 100 * MET  # how far the driven crease may miss in a pose that is accepted
_ALMOST = 1e-2  # radians from flat, or from shut
_FAR_SHORT = 0.5  # of the way: rigid panels that get no further may give instead
_WORTH_GIVING = 0.35  # what must be left of the rigid pose's miss, for panels to give on the way
_MOSTLY = 0.5  # of the creases, which are shut in a model that is pressed flat
_WIDEST_GAP, _MEAN_GAP = 1.0, 0.3  # radians that such a model's loops may be open
_GUESSES, _SCATTER = 4, (0.02, 0.5)  # starts, and their spread with a target and without
_INTRICATE = 8  # loops


class Route(NamedTuple):
    poses: Floats
    """(poses, creases), each a short step from the one before."""
    rigid: bool = True
    """Otherwise only the first and the last are."""

    @property
    def end(self) -> Floats:
        return self.poses[-1]


def find_route(linkage: Linkage, targets: Targets, giving: bool = False) -> Work[Route]:
    """Find a way from the flat sheet to the targets.

    Mountains and valleys are kept if they can be. If not, the nearest rigid pose decides. `giving`
    says that the panels give already, and so may go on doing that for a driven crease.
    """
    if (route := (yield from _barely(linkage, targets))) is not None:
        return route
    signed = targets.signed()
    route = yield from within(_toward(linkage, signed), 0.0, 0.6)
    if (form := _paper_form(linkage, signed, route.end, giving)) is not None:
        way = least_giving(linkage, route.poses[0], form, signed.box)
        return Route((yield from within(way, 0.6, 1.0)), rigid=False)
    if _fits(targets, route.end) or targets.opens:
        return route
    if targets.driven is not None:  # Taking one crease through flat turns the pattern inside out.
        mirrored = targets.mirrored()
        other = yield from within(_toward(linkage, mirrored.signed()), 0.6, 0.8)
        fewer = mirrored.signs_missed(other.end) < targets.signs_missed(route.end)
        if fewer and mirrored.driven_miss(other.end) < MET:
            return other
    other = yield from within(_toward(linkage, targets), 0.8, 1.0)
    return other if targets.prefers(other.end, route.end, _NEARER) else route


def follow(linkage: Linkage, pose: Floats, targets: Targets) -> Floats | None:
    """Return where a drag takes this pose, or None if its motion doesn't get there."""
    if np.abs(pose).max() < SHUT:
        return np.zeros_like(pose) if targets.opens or targets.miss(0 * pose) < EXACT else None
    tries = [(pose, targets)]
    if targets.driven is not None and targets.signs[targets.driven] * pose[targets.driven] < 0:
        tries.append((-pose, targets.mirrored()))
    for start, kept in tries:
        if linkage.closure(start[None]).worst[0] < CLOSED:
            *_, end = start, *slide(linkage, start, kept.signed(start))
            if _fits(kept, end) or _does_no_worse(linkage, kept, start, end):
                return 0 * end if kept.opens and np.abs(end).max() < _ALMOST else end
    return None


def _barely(linkage: Linkage, targets: Targets) -> Work[Route | None]:
    """Find the route for a very small turn.

    A crease that is to turn very little passes for flat, so it turns further, and then back.
    """
    if targets.opens or not 0 < targets.driven_miss(np.zeros(linkage.count)) < STRIDE / 2:
        return None
    further = replace(
        targets, angles=np.where(targets.leading, STRIDE * targets.signs, targets.angles)
    )
    route = yield from _toward(linkage, further.signed())
    if not route.rigid or not _fits(further, route.end):
        return None
    if (end := follow(linkage, route.end, targets)) is None:
        return None
    way = route.poses if np.abs(end).max() > STRIDE else route.poses[:1]
    return Route(np.vstack((way, end)))


def _does_no_worse(linkage: Linkage, targets: Targets, start: Floats, end: Floats) -> bool:
    """Whether a drag is content with mountains and valleys that were not to be had before it."""
    if targets.driven is None or targets.driven_miss(end) > MET:
        return False
    shut = np.abs(end + linkage.bent).max() > np.pi - SHUT  # which may let the next stage start
    same = targets.signs_missed(end) <= targets.signs_missed(np.where(targets.leading, end, start))
    return targets.opens or (same and not shut and np.abs(end).max() > STRIDE)


def yielding_form(linkage: Linkage, targets: Targets) -> Floats:
    """Return the pose next to the targets whose loops come nearest to closing."""
    box = targets.box.holding(targets.leading, targets.angles)
    return settle(linkage, np.nan_to_num(targets.angles)[None], targets.weights, box, _SPRINGS)[0]


def rigid_way(
    linkage: Linkage, start: Floats, end: Floats, targets: Targets
) -> Work[Floats | None]:
    """Return the poses of a rigid motion between these two, if one is found from either end."""
    there, back = targets.exactly(end), targets.exactly(start)
    tries = [(start, there.signed(start)), (end, back.signed(end)), (start, there)]
    for done, (origin, aim) in enumerate(tries):
        poses = yield from within(descend(linkage, origin, aim), done / 3, (done + 1) / 3)
        if aim.miss(poses[-1]) < NEAR:
            poses = np.vstack((poses, aim.angles))
            return poses if origin is start else poses[::-1]
    return None


def _fits(targets: Targets, pose: Floats) -> bool:
    return targets.driven_miss(pose) < _FITS and not targets.signs_missed(pose)


def _paper_form(linkage: Linkage, targets: Targets, reached: Floats, giving: bool) -> Floats | None:
    """The form that paper would take where rigid panels stop far short, if it is plainly meant.

    That is so for a drawing that is slightly off, and for an intricate model, mostly pressed flat.
    """
    flat, left = 0 * reached, targets.distance(reached)
    if targets.driven is None or (giving and not _fits(targets, reached)):
        short = left > _FAR_SHORT * targets.distance(flat)
    else:
        short = targets.driven_miss(reached) > _FAR_SHORT * targets.driven_miss(flat) + NEAR
    if not short:
        return None
    form = yielding_form(linkage, targets)
    gaps = np.abs(linkage.closure(form[None]).gaps[0]).max(axis=1)
    rough = gaps.max() < _ROUGH * min(np.abs(form).max(), 1.0) ** 2
    pressed = np.mean(np.abs(targets.angles + linkage.bent) > np.pi - _ALMOST) > _MOSTLY
    pressed &= len(gaps) >= _INTRICATE and gaps.max() < _WIDEST_GAP and gaps.mean() < _MEAN_GAP
    pressed &= giving or targets.driven is None
    nearer = targets.distance(form) < _FAR_SHORT * left
    meant = ((rough or pressed) and nearer) or (rough and targets.driven is not None)
    return form if meant and gaps.max() > CLOSED else None


def _toward(linkage: Linkage, targets: Targets) -> Work[Route]:
    """Downhill from the start, unless a rigid pose that this doesn't reach is nearer."""
    start = np.zeros(linkage.count)
    route = Route((yield from within(descend(linkage, start, targets), 0.0, 0.5)))
    if targets.miss(route.end) < MET:
        return route
    form = _nearest(linkage, targets, route.end)
    if form is None or not targets.prefers(form, route.end, _CLEARLY_NEARER):
        return route
    if np.abs(form - route.end).max() < NEAR:
        return Route(np.vstack((route.poses, form)))
    poses = yield from within(rigid_way(linkage, start, form, targets), 0.5, 0.7)
    if poses is not None:
        return Route(poses)
    # Panels give only for the sake of a form that is clearly the one that was meant.
    meant = targets.miss(form) < _ON_TARGET or targets.signs_missed(route.end)
    if not meant or targets.distance(form) > _WORTH_GIVING * targets.distance(route.end):
        return route
    poses = yield from within(least_giving(linkage, start, form, targets.box), 0.7, 1.0)
    return Route(poses, rigid=False)


def _nearest(linkage: Linkage, targets: Targets, reached: Floats) -> Floats | None:
    """Return the rigid pose next to the targets, whether or not a motion leads there."""
    chance = np.random.default_rng(0).uniform(-1, 1, (min(linkage.batch, _GUESSES), linkage.count))
    aims = np.where(targets.given, targets.angles, reached)
    aims = aims + chance * np.where(targets.given, *_SCATTER) * np.arange(len(chance))[:, None]
    box = targets.box.holding(targets.leading, targets.angles)
    # Targets that are rigid already stay exactly as they are.
    poses, closure = close(linkage, settle(linkage, aims, targets.weights, box, _SPRINGS), box)
    best = None
    for pose in poses[closure.worst < CLOSED]:
        if best is None or targets.prefers(pose, best, _CLEARLY_NEARER):
            best = pose
    if best is not None and targets.miss(best) > MET:
        *_, best = best, *slide(linkage, best, targets)
    return best
