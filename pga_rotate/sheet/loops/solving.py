"""From what is asked of a group of creases to its poses and keys."""

import math
from dataclasses import dataclass, replace

import numpy as np

from ...core.arrays import Floats, digest
from ...errors import HingeError
from ...kinematics.descent import NEAR, ROUNDED, STRIDE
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
_STUCK = 0.02  # of the way: creases that get no further can't fold at all


@dataclass(frozen=True, eq=False)
class Request:
    group: Group
    angles: Floats
    """The targets, and NaN for a crease that follows."""
    driven: int | None
    before: Floats
    """The last answer."""
    frames: Floats
    """Each crease's first and last frame, as in `Schedule`."""
    ease: bool = False
    progress: float = 1.0
    retimed: int | None = None
    """A crease that passes its frames on to those which move at the same time."""

    @property
    def digest(self) -> str:
        rest = repr((self.driven, self.ease, self.progress, self.retimed))
        return self.group.digest + digest(self.angles, self.before, self.frames) + rest


@dataclass(frozen=True, eq=False)
class Answer:
    targets: Targets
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
        targets = self.targets
        left = targets.miss(self.end) if targets.driven is None else targets.driven_miss(self.end)
        return left > MET and np.abs(self.end).max() < _STUCK * min(left, 1.0)


def solve(request: Request) -> Work[Answer]:
    group, linkage, frames = request.group, request.group.linkage, request.frames
    targets = _targets(linkage, request.angles, request.driven)
    animated = not np.isnan(frames).all()
    if animated:
        _check_length(frames)
    needs_way = animated or request.progress != 1 or request.retimed is not None
    part = 0.3 if animated else 1.0
    route = yield from within(_route(group, targets, request.before, needs_way), 0.0, part)
    end = route.end
    mirrored = targets.mirrored()
    if targets.driven is not None and not mirrored.signs_missed(end) and targets.signs_missed(end):
        targets = Targets.of(linkage, mirrored.angles, targets.driven)
    if request.retimed is not None:
        mates = moving_with(route, request.retimed)
        frames = np.where(mates[:, None], frames[request.retimed], frames)

    keys, shown, rigid = None, end, route.rigid
    if not np.isnan(frames).all():
        work = find_keys(linkage, route, targets, Schedule(frames, request.ease))
        keys, rigid = yield from within(work, part, 1.0)
    elif request.progress != 1:
        shown = finish(poses_along(linkage, route, targets, np.array([request.progress])))[0]
    strain = group.strain_model.largest(
        keys.poses if keys else shown[None] if rigid else route.poses
    )
    answer = Answer(targets, end, shown, frames, keys, rigid, strain, None)
    at_fault = answer.stuck or (
        route.rigid and targets.driven is None and targets.signs_missed(end)
    )
    return replace(answer, fault=find_fault(group, targets)) if at_fault else answer


def dragged(group: Group, pose: Floats, angles: Floats, driven: int) -> Floats:
    """Return the pose to show next during a drag."""
    linkage, targets = group.linkage, _targets(group.linkage, angles, driven)
    # The targets stay as they are until the drag ends, even once it has passed through flat.
    kept = targets if targets.signs @ (pose * ~targets.leading) >= 0 else targets.mirrored()
    if (end := follow(linkage, pose, kept)) is not None:
        return end
    if _gives(linkage, pose):
        form = yielding_form(linkage, targets.signed())
        return dragged_like_paper(group, pose, targets) if needs_paper(group, form) else form
    return finish(find_route(linkage, targets)).end


def _targets(linkage: Linkage, angles: Floats, driven: int | None) -> Targets:
    """Return the targets of a request.

    Taking one crease through flat turns the pattern inside out, if it can't go there alone.
    """
    targets = Targets.of(linkage, angles, driven)
    if targets.driven is None:
        return targets
    mirrored = Targets.of(linkage, targets.mirrored().angles, driven)
    return min(targets, mirrored, key=lambda kept: clashing_signs(linkage, kept).sum())


def _gives(linkage: Linkage, pose: Floats) -> bool:
    return bool(linkage.closure(pose[None]).worst[0] > CLOSED)


def _tidy(linkage: Linkage, route: Route, targets: Targets) -> Route:
    """End a route at round angles, if those are as good.

    Where branches meet, poses next to the right one pass for rigid. So try the round one.
    """
    end, gap = route.end, linkage.closure(route.end[None]).worst[0]
    whole = end + linkage.bent
    rounded = np.round(whole / np.pi) * np.pi
    off = np.abs(rounded - whole)
    near = (off < NEAR) & (np.abs(whole).max() > STRIDE / 2)
    asked = targets.given & (np.abs(targets.left(end)) < MET)
    # A crease that was asked to stop just short takes its neighbours with it.
    if (near & (off > 0)).any() and gap < CLOSED and not (near & asked & (off > MET)).any():
        pose = np.where(near, rounded - linkage.bent, end)
        poses, closure = close(
            linkage, pose[None], targets.box.holding(near | targets.leading, pose), 4
        )
        if closure.worst[0] <= 2 * gap + ROUNDED and np.abs(poses[0] - end).max() < STRIDE / 4:
            end = poses[0]
    end = np.where(np.abs(end - targets.angles) < MET / 100, targets.angles, end)
    return route._replace(poses=np.vstack((route.poses[:-1], end)))


def _route(group: Group, targets: Targets, before: Floats, needs_way: bool) -> Work[Route]:
    """Onward from the last answer if possible. Without `needs_way`, only its end may be there."""
    linkage, key = group.linkage, targets.angles.tobytes() + repr(targets.driven).encode()
    route = group.routes.get(key)
    if route is not None and (not route.rigid or np.abs(route.end - before).max() < MET):
        return route
    route = None
    if (end := follow(linkage, before, targets)) is not None:
        if not needs_way or not end.any():
            return _tidy(linkage, Route(end[None]), targets)
        poses = yield from rigid_way(linkage, np.zeros_like(end), end, targets)
        route = None if poses is None else Route(poses)
    if route is None:
        route = yield from within(find_route(linkage, targets, _gives(linkage, before)), 0.0, 0.9)
        if not route.rigid:
            eased = least_strain(group, route.poses, targets)
            route = Route((yield from within(eased, 0.9, 1.0)), rigid=False)
    group.routes.clear()
    route = group.routes[key] = _tidy(linkage, route, targets)
    return route


def _check_length(frames: Floats) -> None:
    count, most = math.ceil(np.nanmax(frames) - np.nanmin(frames)), MAX_KEYS // len(frames)
    if count > min(MAX_FRAMES, most):
        raise HingeError(
            f"Creases in a loop get a key on every frame, so these {len(frames):,} can take at "
            f"most {min(MAX_FRAMES, most):,} frames, not {count:,}. Give fewer frames."
        )
