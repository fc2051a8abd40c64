"""From what is asked of a group of creases to its poses and keys."""

import math
from dataclasses import dataclass, replace
from hashlib import sha256

import numpy as np

from ...core.arrays import Floats
from ...errors import HingeError
from ...kinematics.linkage import Linkage
from ...kinematics.routes import Route, find_route, follow, rigid_way, yielding_form
from ...kinematics.solver import CLOSED, close
from ...kinematics.targets import MET, Targets
from ...kinematics.timeline import Keys, Schedule, find_keys, moving_with, poses_along
from ...kinematics.work import Work, finish, within
from .groups import Fault, Group, clashing_signs, find_fault
from .paper import dragged_like_paper, least_strain, needs_paper
from .strain import Strain

MAX_FRAMES = 10_000
MAX_KEYS = 2_000_000
"""Creases times frames, in one group."""


@dataclass(frozen=True, eq=False)
class Request:
    group: Group
    angles: Floats
    """The wishes, and NaN for a crease that follows."""
    obeys: int | None
    before: Floats
    """The last answer."""
    frames: Floats
    """As in `Schedule`."""
    ease: bool = False
    progress: float = 1.0
    retimed: int | None = None
    """A crease that passes its frames on to those which move at the same time."""

    @property
    def digest(self) -> bytes:
        arrays = (array.tobytes() for array in (self.angles, self.before, self.frames))
        rest = repr((self.obeys, self.ease, self.progress, self.retimed)).encode()
        return sha256(b"".join((self.group.digest, *arrays, rest))).digest()


@dataclass(frozen=True, eq=False)
class Answer:
    wishes: Targets
    """With mountains and valleys exchanged, if a drag took the pattern through flat."""
    end: Floats
    shown: Floats
    """The pose at the progress that was asked for."""
    frames: Floats
    keys: Keys | None
    rigid: bool
    strain: Strain | None
    """In the keys. Without those, in the pose that is shown, or on a way that is not rigid."""
    fault: Fault | None

    @property
    def stuck(self) -> bool:
        wishes = self.wishes
        left = wishes.miss(self.end) if wishes.obeys is None else wishes.disobedience(self.end)
        return left > MET and np.abs(self.end).max() < 0.02 * min(left, 1.0)


def solve(request: Request) -> Work[Answer]:
    group, linkage, frames = request.group, request.group.linkage, request.frames
    wishes = _wishes(linkage, request.angles, request.obeys)
    animated = not np.isnan(frames).all()
    if animated:
        _check_length(frames)
    needs_way = animated or request.progress != 1 or request.retimed is not None
    part = 0.3 if animated else 1.0
    route = yield from within(_route(group, wishes, request.before, needs_way), 0.0, part)
    end = route.end
    mirrored = wishes.mirrored()
    if wishes.obeys is not None and not mirrored.signs_missed(end) and wishes.signs_missed(end):
        wishes = Targets.of(linkage, mirrored.angles, wishes.obeys)
    if request.retimed is not None:
        mates = moving_with(route, request.retimed)
        frames = np.where(mates[:, None], frames[request.retimed], frames)

    keys, shown, rigid = None, end, route.rigid
    if not np.isnan(frames).all():
        work = find_keys(linkage, route, wishes, Schedule(frames, request.ease))
        keys, rigid = yield from within(work, part, 1.0)
    elif request.progress != 1:
        shown = finish(poses_along(linkage, route, wishes, np.array([request.progress])))[0]
    strain = group.fabric.largest(keys.poses if keys else shown[None] if rigid else route.poses)
    answer = Answer(wishes, end, shown, frames, keys, rigid, strain, None)
    at_fault = answer.stuck or (route.rigid and wishes.obeys is None and wishes.signs_missed(end))
    return replace(answer, fault=find_fault(group, wishes)) if at_fault else answer


def dragged(group: Group, pose: Floats, angles: Floats, obeys: int) -> Floats:
    """The pose to show next during a drag."""
    linkage, wishes = group.linkage, _wishes(group.linkage, angles, obeys)
    # The wishes stay as they are until the drag ends, even once it has passed through flat.
    kept = wishes if wishes.signs @ (pose * ~wishes.first) >= 0 else wishes.mirrored()
    if (end := follow(linkage, pose, kept)) is not None:
        return end
    if _gives(linkage, pose):
        form = yielding_form(linkage, wishes.signed())
        return dragged_like_paper(group, pose, wishes) if needs_paper(group, form) else form
    return finish(find_route(linkage, wishes)).end


def _wishes(linkage: Linkage, angles: Floats, obeys: int | None) -> Targets:
    """Taking one crease through flat turns the pattern inside out, if it can't go there alone."""
    wishes = Targets.of(linkage, angles, obeys)
    if wishes.obeys is None:
        return wishes
    mirrored = Targets.of(linkage, wishes.mirrored().angles, obeys)
    return min(wishes, mirrored, key=lambda kept: clashing_signs(linkage, kept).sum())


def _gives(linkage: Linkage, pose: Floats) -> bool:
    return bool(linkage.closure(pose[None]).worst[0] > CLOSED)


def _tidy(linkage: Linkage, route: Route, wishes: Targets) -> Route:
    """Where branches meet, poses next to the right one pass for rigid. So try the round one."""
    end, gap = route.end, linkage.closure(route.end[None]).worst[0]
    whole = end + linkage.bent
    rounded = np.round(whole / np.pi) * np.pi
    off = np.abs(rounded - whole)
    near = (off < 0.02) & (np.abs(whole).max() > 0.1)
    asked = wishes.given & (np.abs(wishes.left(end)) < MET)
    # A crease that was asked to stop just short takes its neighbours with it.
    if (near & (off > 0)).any() and gap < CLOSED and not (near & asked & (off > MET)).any():
        pose = np.where(near, rounded - linkage.bent, end)
        poses, closure = close(
            linkage, pose[None], wishes.box.holding(near | wishes.first, pose), 4
        )
        if closure.worst[0] <= 2 * gap + 1e-6 and np.abs(poses[0] - end).max() < 0.05:
            end = poses[0]
    end = np.where(np.abs(end - wishes.angles) < 1e-7, wishes.angles, end)
    return route._replace(poses=np.vstack((route.poses[:-1], end)))


def _route(group: Group, wishes: Targets, before: Floats, needs_way: bool) -> Work[Route]:
    """Onward from the last answer if possible. Without `needs_way`, only its end may be there."""
    linkage, key = group.linkage, wishes.angles.tobytes() + repr(wishes.obeys).encode()
    route = group.routes.get(key)
    if route is not None and (not route.rigid or np.abs(route.end - before).max() < MET):
        return route
    route = None
    if (end := follow(linkage, before, wishes)) is not None:
        if not needs_way or not end.any():
            return _tidy(linkage, Route(end[None]), wishes)
        poses = yield from rigid_way(linkage, np.zeros_like(end), end, wishes)
        route = None if poses is None else Route(poses)
    if route is None:
        route = yield from within(find_route(linkage, wishes, _gives(linkage, before)), 0.0, 0.9)
        if not route.rigid:
            eased = least_strain(group, route.poses, wishes)
            route = Route((yield from within(eased, 0.9, 1.0)), rigid=False)
    group.routes.clear()
    route = group.routes[key] = _tidy(linkage, route, wishes)
    return route


def _check_length(frames: Floats) -> None:
    count, most = math.ceil(np.nanmax(frames) - np.nanmin(frames)), MAX_KEYS // len(frames)
    if count > min(MAX_FRAMES, most):
        raise HingeError(
            f"Creases in a loop get a key on every frame, so these {len(frames):,} can take at "
            f"most {min(MAX_FRAMES, most):,} frames, not {count:,}. Give fewer frames."
        )
