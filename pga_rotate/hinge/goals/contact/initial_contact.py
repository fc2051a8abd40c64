"""Judges what touches or crosses before the turn: is it in the way, or being left behind?"""

import math
from dataclasses import dataclass, field

import numpy as np

from ....core.arrays import Floats, Indices, Mask, cross, dot, norm, ratio, unit
from ....mesh import components, edge_keys, find_twins
from ....mesh.triangles import normals, sides
from .touch import present_touches
from .triangles import Triangles, heading, radius, turned

_SMOOTH = math.cos(math.radians(25))


@dataclass
class Start:
    """What has been seen so far of the triangles that touch."""

    pressing: bool = False
    """Something would be pierced at once."""
    leaving: bool = False
    """Something would be pierced by the opposite turn."""
    rims: set[int] = field(default_factory=set)
    """Where rims meet and could slip past each other: 1 if the still face lies ahead, −1 behind."""
    flush_rims: set[int] = field(default_factory=set)
    """The same for faces in one plane. If those also overlap, these are mere inner edges."""
    undecided: bool = False
    """Faces lie on each other, or graze."""
    onto_front: float = 0.0
    """Where faces lie on each other, the area that is pressed from its front, less the rest."""
    onto_solid: float = 0.0
    doubt: float = math.inf
    """The turn that the blur could hide at the sharpest of the touches."""
    cutting: float = math.inf
    """A small turn by which faces that only graze at first have cut through each other."""
    crossed: list[Indices] = field(default_factory=list)
    """(2, k) arrays of triangles that cut through each other."""
    firm: list[tuple[Indices, Floats, Mask]] = field(default_factory=list)
    """Touches that are pressing or leaving: (2, k) triangles, the points, and which press."""

    def blocks(self, closing: float) -> bool:
        """Say whether what touches at the start stops the turn.

        `closing` is 1 if the turn folds the hinge further, −1 if it unfolds it, else 0.
        """
        if self.pressing or self.leaving:
            return self.pressing
        if self.onto_solid:
            return self.onto_solid > 0
        rims = self.rims if self.onto_front else self.rims | self.flush_rims
        if closing and (self.undecided or len(rims) == 2):
            return closing > 0
        if len(rims) == 1:
            return 1 in rims
        return self.onto_front > 0

    def add(self, moving: Triangles, still: Triangles, numbers: Indices) -> None:
        """Take in these pairs of triangles, which have these (2, n) numbers."""
        blur = np.maximum(moving.blur, still.blur)
        heights = dot(moving.corners - still.corners[0], unit(normals(still.corners)))
        known = (np.abs(heights) <= blur).all(axis=0) & self.knows_flush(
            ratio(blur, moving.radii.max(axis=0))
        )
        rows = np.flatnonzero(
            ~known & (heights.min(axis=0) <= blur) & (heights.max(axis=0) >= -blur)
        )
        if len(rows):
            self._examine(moving[rows], still[rows], numbers[:, rows], blur[rows])

    def knows_flush(self, sharpest: Floats) -> Mask:
        """Whether more faces that lie on each other, no sharper than this, would add nothing."""
        return (4 * sharpest > self.doubt) & (self.undecided and self.onto_front != 0)

    def _examine(self, moving: Triangles, still: Triangles, numbers: Indices, blur: Floats) -> None:
        axes = _axes(moving.corners, still.corners)
        before, after = _clearances(moving.corners, still.corners, axes)
        clearance = np.maximum(before, after).max(axis=0)
        self.crossed.append(numbers[:, _cut(clearance, blur)])

        near = np.flatnonzero(np.abs(clearance) <= blur)
        pairs, points = present_touches(moving.corners[:, near], still.corners[:, near], blur[near])
        pairs = near[pairs]
        blur, axes, forward = blur[pairs], axes[:, pairs], heading(points)
        ahead, behind = before[:, pairs] >= -blur, after[:, pairs] >= -blur
        flush = (ahead & behind).any(axis=0)

        # A slope this small takes a point no deeper than the blur before it curves away again.
        glancing = np.sqrt(2 * blur / radius(points))
        rates = dot(axes, forward) * np.where(ahead, 1, -1)
        between = (ahead | behind) & (np.abs(axes[..., 2]) < 1 - glancing**2) & ~flush
        closes = _all_of(between, rates > glancing)
        opens = _all_of(between, rates < -glancing)

        self.pressing |= bool(closes.any())
        self.leaving |= bool(opens.any())
        firm = closes | opens
        self.firm.append((numbers[:, pairs[firm]], points[firm], closes[firm]))
        self.doubt = (glancing**2).min(initial=self.doubt)

        own, other = moving.corners[:, pairs], still.corners[:, pairs]
        rim_ahead, rim_behind = (c[0] >= -blur for c in _clearances(own, other, forward[None]))
        rims = rim_ahead.astype(int) - rim_behind
        self.rims.update(rims[(rims != 0) & ~flush].tolist())
        self.flush_rims.update(rims[(rims != 0) & flush].tolist())
        self._try_step(own[:, ~firm], other[:, ~firm], blur[~firm], 2 * glancing[~firm])

        front = normals(other)
        pressure = -dot(unit(front), forward)
        areas = np.minimum(norm(front), norm(normals(own)))
        votes = np.where(flush & (np.abs(pressure) > glancing), pressure * areas, 0.0)
        votes[flush] *= _overlap(own[:, flush], other[:, flush]) > blur[flush]
        self.undecided |= bool(votes.any() or not rims.all())
        self.onto_front += votes.sum()
        self.onto_solid += votes[still.solid[pairs]].sum()

    def _try_step(self, moving: Floats, still: Floats, blur: Floats, steps: Floats) -> None:
        moving = turned(moving, steps)
        cut = _cut(np.maximum(*_clearances(moving, still, _axes(moving, still))).max(axis=0), blur)
        self.cutting = steps[cut].min(initial=self.cutting)


def _cut(clearance: Floats, blur: Floats) -> Mask:
    """Say which pairs of triangles cut through each other.

    Triangles with no area have no axes, and so no clearance to go by.
    """
    return (clearance < -blur) & np.isfinite(clearance)


def _axes(moving: Floats, still: Floats) -> Floats:
    """Return (11, n, 3): normals of the planes that can lie between two triangles.

    Some may be zero.
    """
    crossings = cross(sides(moving)[:, None], sides(still)[None]).reshape(9, -1, 3)
    return unit(np.concatenate(([normals(moving), normals(still)], crossings)))


def _overlap(moving: Floats, still: Floats) -> Floats:
    """How far triangles in one plane reach over each other: not at all if only their rims meet."""
    axes = unit(cross(np.concatenate((sides(moving), sides(still))), normals(still)))
    return -np.maximum(*_clearances(moving, still, axes)).max(axis=0)


def _clearances(moving: Floats, still: Floats, axes: Floats) -> tuple[Floats, Floats]:
    """How far the still triangle is ahead of the moving one along each axis, and how far behind."""
    own, other = dot(moving[:, None], axes), dot(still[:, None], axes)
    missing = np.where(dot(axes, axes) > 0, 0.0, np.inf)
    return (
        other.min(axis=0) - own.max(axis=0) - missing,
        own.min(axis=0) - other.max(axis=0) - missing,
    )


def _all_of(chosen: Mask, holds: Mask) -> Mask:
    return np.logical_and(chosen.any(axis=0), (holds | ~chosen).all(axis=0))


class Crossings:
    def __init__(self, patches: tuple[Indices, Indices], keys: Indices) -> None:
        self.patches = patches
        """The patch of each moving and each still triangle."""
        self._keys = np.unique(keys)

    def between(self, moving: Indices, still: Indices) -> Mask:
        """Say which of these pairs of patches cross. −1 crosses nothing."""
        keys = _key(moving, still)
        return self._keys.take(np.searchsorted(self._keys, keys), mode="clip") == keys


def find_crossings(moving: Triangles, still: Triangles, start: Start) -> Crossings | None:
    """Find the surfaces that cross from the start, and so must not stop the turn.

    The line where two surfaces cross slides from face to face, and each new face would stop it.
    So a whole smooth patch is left out, but only against the patches that it crosses.
    """
    if not (start.pressing and start.leaving) and not any(pairs.size for pairs in start.crossed):
        return None
    own, other = _patches(moving), _patches(still)
    i, j = np.hstack(start.crossed)
    keys = _key(own[i], other[j])

    # Where surfaces cross along an edge, no two triangles do. But one spot is held from both sides.
    triangles, points, presses = zip(*start.firm, strict=True)
    (i, j), pressing = np.hstack(triangles), np.concatenate(presses)
    held = _key(own[i], other[j])
    spots = _key(np.unique(held, return_inverse=True)[1], find_twins(np.concatenate(points)))
    keys = np.concatenate((keys, held[pressing & np.isin(spots, spots[~pressing])]))
    return Crossings((own, other), keys) if len(keys) else None


def _key(moving: Indices, still: Indices) -> Indices:
    return moving.astype(np.int64) << 32 | still


def _patches(surface: Triangles) -> Indices:
    """Label the triangles, alike for all that are joined without a sharp edge."""
    keys = edge_keys(surface.vertices, surface.vertices[[1, 2, 0]]).ravel()
    order = keys.argsort()
    shared = np.flatnonzero(np.diff(keys[order]) == 0)
    a, b = order[shared] % len(surface), order[shared + 1] % len(surface)
    facing = unit(normals(surface.corners))
    smooth = np.abs(dot(facing[a], facing[b])) > _SMOOTH
    return components(len(surface), a[smooth], b[smooth])
