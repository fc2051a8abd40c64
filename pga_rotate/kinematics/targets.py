"""What is asked of a linkage's creases, and how near a pose comes to it."""

import math
from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np

from ..core.arrays import Floats, Mask
from .linkage import Linkage
from .mechanism import Bounds
from .solver import EXACT

MET = 1e-5
"""A target that is missed by less, in radians, is met."""
SHUT = 1e-3
"""A crease that is within this many radians of flat or of 180° counts as being there."""
_STIRRED = 1e-4  # of the largest angle: a crease that has turned less has stayed flat
_FOLLOWING = 1e-3  # how much a crease without a target resists being moved


@dataclass(frozen=True, eq=False)
class Targets:
    angles: Floats
    """NaN for a crease that follows the others."""
    box: Bounds
    driven: int | None = None
    """The crease whose target comes before all the others."""

    @classmethod
    def of(cls, linkage: Linkage, angles: Floats, driven: int | None = None) -> "Targets":
        """Make the targets, with the bounds that their signs give.

        No crease folds on past 180°, through its own panel, unless some target asks for that.
        """
        beyond = np.nan_to_num(np.abs(angles + linkage.bent)).max() > math.pi + SHUT
        reach = np.where(beyond | linkage.mechanism.slides, np.inf, math.pi)
        low, high = np.fmin(-reach - linkage.bent, angles), np.fmax(reach - linkage.bent, angles)
        driven = None if driven is None or np.isnan(angles[driven]) else driven
        limits = linkage.mechanism.limits
        return cls(
            angles,
            Bounds(limits.clip(np.minimum(low, 0)), limits.clip(np.maximum(high, 0))),
            driven,
        )

    @cached_property
    def given(self) -> Mask:
        return ~np.isnan(self.angles)

    @cached_property
    def signs(self) -> Floats:
        """1 for a valley, −1 for a mountain, and 0 for neither."""
        angles = np.nan_to_num(self.angles)
        return np.sign(angles) * (np.abs(angles) > MET)

    @cached_property
    def weights(self) -> Floats:
        return np.where(self.given, 1.0, _FOLLOWING)

    @cached_property
    def leading(self) -> Mask:
        """True only for the driven crease."""
        return np.arange(len(self.angles)) == self.driven

    @property
    def opens(self) -> bool:
        """Whether the driven crease is to stay as it was modelled."""
        return self.driven is not None and not self.signs[self.driven]

    def signed(self, start: Floats | float = 0.0) -> "Targets":
        """Return targets that keep each mountain and valley so on the way from `start`."""
        low = np.where(self.signs > 0, np.minimum(start, 0.0), self.box.low)
        high = np.where(self.signs < 0, np.maximum(start, 0.0), self.box.high)
        return replace(self, box=Bounds(low, high))

    def mirrored(self) -> "Targets":
        """Exchange mountains and valleys, except at the driven crease."""
        return replace(self, angles=np.where(self.leading, self.angles, -self.angles))

    def exactly(self, pose: Floats) -> "Targets":
        return Targets(pose, self.box)

    def left(self, poses: Floats) -> Floats:
        """Return how far each crease has still to turn."""
        return np.where(self.given, self.angles - poses, 0.0)

    def miss(self, pose: Floats) -> float:
        return float(np.abs(self.left(pose)).max())

    def distance(self, pose: Floats) -> float:
        return float(np.linalg.norm(self.left(pose)))

    def driven_miss(self, pose: Floats) -> float:
        return 0.0 if self.driven is None else abs(float(self.left(pose)[self.driven]))

    def signs_missed(self, pose: Floats) -> int:
        """Return how many mountains and valleys stay flat, or go the other way."""
        least = _STIRRED * min(1.0, float(np.abs(pose).max()))
        return int(np.count_nonzero((self.signs != 0) & (pose * self.signs <= least)))

    def prefers(self, pose: Floats, other: Floats, margin: float = 0.0) -> bool:
        """Say whether `pose` is nearer than `other`, by more than the share `margin`."""
        ours, theirs = self.driven_miss(pose), self.driven_miss(other)
        if abs(ours - theirs) > EXACT + margin * max(ours, theirs):
            return ours < theirs
        return self.distance(pose) < (1 - margin) * self.distance(other)
