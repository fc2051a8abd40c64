"""Chooses the pose that the wishes lead to, and the way there from the mesh as modelled."""

from dataclasses import replace
from typing import NamedTuple

import numpy as np

from ..core.arrays import Floats
from .descent import STRIDE, descend, slide
from .linkage import Linkage
from .relaxation import least_giving
from .solver import CLOSED, close, settle
from .targets import MET, Targets
from .work import Work, within

_SPRINGS = (1, 1, 0.3, 0.3, 0.1, 0.1, 0.03, 1e-2, 3e-3, 1e-3, 1e-4, 1e-5)
_AS_WISHED = 0.1  # radians: a rigid pose this near to the wishes is the form that they describe

_ROUGH = 0.03  # radians: the gap that a carelessly drawn pattern may leave
_INTRICATE = 8  # loops


class Route(NamedTuple):
    poses: Floats
    """(poses, creases), each a short step from the one before."""
    rigid: bool = True
    """Otherwise only the first and the last are."""

    @property
    def end(self) -> Floats:
        return self.poses[-1]


def find_route(linkage: Linkage, wishes: Targets, giving: bool = False) -> Work[Route]:
    """Mountains and valleys are kept if they can be. If not, the nearest rigid pose decides.

    `giving` says that the panels give already, and so may go on doing that for a crease that obeys.
    """
    if (route := (yield from _barely(linkage, wishes))) is not None:
        return route
    signed = wishes.signed()
    route = yield from within(_toward(linkage, signed), 0.0, 0.6)
    if (form := _paper_form(linkage, signed, route.end, giving)) is not None:
        way = least_giving(linkage, route.poses[0], form, signed.box)
        return Route((yield from within(way, 0.6, 1.0)), rigid=False)
    if _fits(wishes, route.end) or wishes.opens:
        return route
    if wishes.obeys is not None:  # Taking one crease through flat turns the pattern inside out.
        mirrored = wishes.mirrored()
        other = yield from within(_toward(linkage, mirrored.signed()), 0.6, 0.8)
        fewer = mirrored.signs_missed(other.end) < wishes.signs_missed(route.end)
        if fewer and mirrored.disobedience(other.end) < MET:
            return other
    other = yield from within(_toward(linkage, wishes), 0.8, 1.0)
    return other if wishes.prefers(other.end, route.end, 1e-3) else route


def follow(linkage: Linkage, pose: Floats, wishes: Targets) -> Floats | None:
    """Where a drag takes this pose, or None if the motion that it is on doesn't get there."""
    if np.abs(pose).max() < 1e-3:
        return np.zeros_like(pose) if wishes.opens or wishes.miss(0 * pose) < 1e-9 else None
    tries = [(pose, wishes)]
    if wishes.obeys is not None and wishes.signs[wishes.obeys] * pose[wishes.obeys] < 0:
        tries.append((-pose, wishes.mirrored()))
    for start, kept in tries:
        if linkage.closure(start[None]).worst[0] < CLOSED:
            *_, end = start, *slide(linkage, start, kept.signed(start))
            if _fits(kept, end) or _does_no_worse(linkage, kept, start, end):
                return 0 * end if kept.opens and np.abs(end).max() < 1e-2 else end
    return None


def _barely(linkage: Linkage, wishes: Targets) -> Work[Route | None]:
    """A crease that is to turn very little passes for flat, so it turns further, and then back."""
    if wishes.opens or not 0 < wishes.disobedience(np.zeros(linkage.count)) < STRIDE / 2:
        return None
    further = replace(wishes, angles=np.where(wishes.first, STRIDE * wishes.signs, wishes.angles))
    route = yield from _toward(linkage, further.signed())
    if not route.rigid or not _fits(further, route.end):
        return None
    if (end := follow(linkage, route.end, wishes)) is None:
        return None
    way = route.poses if np.abs(end).max() > STRIDE else route.poses[:1]
    return Route(np.vstack((way, end)))


def _does_no_worse(linkage: Linkage, wishes: Targets, start: Floats, end: Floats) -> bool:
    """Whether a drag is content with mountains and valleys that were not to be had before it."""
    if wishes.obeys is None or wishes.disobedience(end) > MET:
        return False
    shut = np.abs(end + linkage.bent).max() > np.pi - 1e-3  # which may let the next stage start
    same = wishes.signs_missed(end) <= wishes.signs_missed(np.where(wishes.first, end, start))
    return wishes.opens or (same and not shut and np.abs(end).max() > STRIDE)


def yielding_form(linkage: Linkage, wishes: Targets) -> Floats:
    """The pose next to the wishes whose loops come nearest to closing."""
    box = wishes.box.holding(wishes.first, wishes.angles)
    return settle(linkage, np.nan_to_num(wishes.angles)[None], wishes.weights, box, _SPRINGS)[0]


def rigid_way(linkage: Linkage, start: Floats, end: Floats, wishes: Targets) -> Work[Floats | None]:
    """The poses of a rigid motion between these two, if one is found from either end."""
    there, back = wishes.exactly(end), wishes.exactly(start)
    tries = [(start, there.signed(start)), (end, back.signed(end)), (start, there)]
    for done, (origin, aim) in enumerate(tries):
        poses = yield from within(descend(linkage, origin, aim), done / 3, (done + 1) / 3)
        if aim.miss(poses[-1]) < 0.1 * STRIDE:
            poses = np.vstack((poses, aim.angles))
            return poses if origin is start else poses[::-1]
    return None


def _fits(wishes: Targets, pose: Floats) -> bool:
    return wishes.disobedience(pose) < 100 * MET and not wishes.signs_missed(pose)


def _paper_form(linkage: Linkage, wishes: Targets, reached: Floats, giving: bool) -> Floats | None:
    """The form that paper would take where rigid panels stop far short, if it is plainly meant.

    That is so for a drawing that is slightly off, and for an intricate model, mostly pressed flat.
    """
    flat, left = 0 * reached, wishes.distance(reached)
    if wishes.obeys is None or (giving and not _fits(wishes, reached)):
        short = left > 0.5 * wishes.distance(flat)
    else:
        short = wishes.disobedience(reached) > 0.5 * wishes.disobedience(flat) + 0.02
    if not short:
        return None
    form = yielding_form(linkage, wishes)
    gaps = np.abs(linkage.closure(form[None]).gaps[0]).max(axis=1)
    rough = gaps.max() < _ROUGH * min(np.abs(form).max(), 1.0) ** 2
    pressed = np.mean(np.abs(wishes.angles + linkage.bent) > np.pi - 1e-2) > 0.5
    pressed &= len(gaps) >= _INTRICATE and gaps.max() < 1 and gaps.mean() < 0.3
    pressed &= giving or wishes.obeys is None
    nearer = wishes.distance(form) < 0.5 * left
    meant = ((rough or pressed) and nearer) or (rough and wishes.obeys is not None)
    return form if meant and gaps.max() > CLOSED else None


def _toward(linkage: Linkage, wishes: Targets) -> Work[Route]:
    """Downhill from the start, unless a rigid pose that this doesn't reach is nearer."""
    start = np.zeros(linkage.count)
    route = Route((yield from within(descend(linkage, start, wishes), 0.0, 0.5)))
    if wishes.miss(route.end) < MET:
        return route
    form = _nearest(linkage, wishes, route.end)
    if form is None or not wishes.prefers(form, route.end, 0.02):
        return route
    if np.abs(form - route.end).max() < 0.1 * STRIDE:
        return Route(np.vstack((route.poses, form)))
    poses = yield from within(rigid_way(linkage, start, form, wishes), 0.5, 0.7)
    if poses is not None:
        return Route(poses)
    # Panels give only for the sake of a form that is clearly the one that was meant.
    meant = wishes.miss(form) < _AS_WISHED or wishes.signs_missed(route.end)
    if not meant or wishes.distance(form) > 0.35 * wishes.distance(route.end):
        return route
    poses = yield from within(least_giving(linkage, start, form, wishes.box), 0.7, 1.0)
    return Route(poses, rigid=False)


def _nearest(linkage: Linkage, wishes: Targets, reached: Floats) -> Floats | None:
    """The rigid pose next to the wishes, whether or not a motion leads there."""
    chance = np.random.default_rng(0).uniform(-1, 1, (min(linkage.batch, 4), linkage.count))
    aims = np.where(wishes.given, wishes.angles, reached)
    aims = aims + chance * np.where(wishes.given, 0.02, 0.5) * np.arange(len(chance))[:, None]
    box = wishes.box.holding(wishes.first, wishes.angles)
    # Wishes that are rigid already stay exactly as they are.
    poses, closure = close(linkage, settle(linkage, aims, wishes.weights, box, _SPRINGS), box)
    best = None
    for pose in poses[closure.worst < CLOSED]:
        if best is None or wishes.prefers(pose, best, 0.02):
            best = pose
    if best is not None and wishes.miss(best) > MET:
        *_, best = best, *slide(linkage, best, wishes)
    return best
