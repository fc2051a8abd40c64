"""How much the panels give in a pose that isn't rigid, as the rig shows it.

Each vertex follows one bone, so what a loop lacks of closing stretches the faces next to it.
"""

from dataclasses import dataclass
from functools import cached_property
from typing import NamedTuple

import numpy as np

from ...core import Line, MotorArray
from ...core.arrays import Floats, Indices, best_turn, cross, dot, norm
from ...kinematics.solver import Bounds
from ..tree import PanelTree, depths_of

RIGID = 1e-5
"""The share of the model's size by which a distance within a rigid panel may change."""
_MOST_EASED = 400  # creases: `eased` solves dense systems
_MOST_MATCHED = 2_000  # pairs of points, which are plenty to pin a shape down


class Strain(NamedTuple):
    share: float
    """How much longer or shorter a distance within a face gets, as a share of itself."""
    vertices: tuple[int, int]
    pose: int


@dataclass(frozen=True, eq=False)
class StrainModel:
    """The distances within faces whose two ends follow different bones."""

    lines: Line
    parents: Indices
    """For each crease, the one that carries it, or −1."""
    beyond: Indices
    """And the one that carries the panel on its moving side."""
    vertices: Indices
    """(distances, 2)"""
    points: Floats
    bones: Indices
    """(distances, 2): the crease that carries each end, or −1."""
    size: float

    @classmethod
    def of(cls, tree: PanelTree, folds: Indices) -> "StrainModel":
        """For these folds of one group, which are numbered by their place."""
        surface, mesh = tree.surface, tree.surface.joined
        places = np.full(len(tree.depths), -1)
        places[folds] = np.arange(len(folds))
        panels = np.concatenate((tree.parents[folds], tree.beyond[folds]))
        corners = np.flatnonzero(np.isin(tree.face_folds, panels)[surface.faces])
        firsts, sizes = (a[surface.faces[corners]] for a in (mesh.face_starts, mesh.face_sizes))
        others = [firsts + (corners - firsts + step) % sizes for step in (1, sizes // 2)]
        pairs = mesh.corners[np.stack((np.tile(corners, 2), np.concatenate(others)), axis=1)]
        bones = places[tree.vertex_folds]
        pairs = np.unique(np.sort(pairs[bones[pairs[:, 0]] != bones[pairs[:, 1]]]), axis=0)
        pairs = pairs[norm(mesh.world[pairs[:, 0]] - mesh.world[pairs[:, 1]]) > 0]
        lines = Line.through(*mesh.to_world(tree.ends[folds]).swapaxes(0, 1)).unitized()
        size = float(norm(np.ptp(mesh.world[mesh.corners], axis=0)))
        parents, beyond = places[panels].reshape(2, -1)
        return cls(lines, parents, beyond, pairs, mesh.world[pairs], bones[pairs], size)

    @cached_property
    def lengths(self) -> Floats:
        return norm(self.points[:, 1] - self.points[:, 0])

    def motors(self, poses: Floats) -> MotorArray:
        """(poses, creases + 1): each bone's whole motion, and last the identity."""
        motors = MotorArray.identity((len(poses), len(self.parents) + 1))
        motors[:, :-1] = MotorArray.rotation(self.lines, poses)
        for level in self._levels:
            motors[:, level] = motors[:, self.parents[level]] * motors[:, level]
        return motors

    def carried(self, motors: MotorArray) -> Floats:
        """Where `points` lie when the bones have these motions."""
        return motors[..., self.bones].apply_xyz(self.points)

    def largest(self, poses: Floats) -> Strain | None:
        """The worst in any of these poses, or None if all are rigid."""
        worst, batch = None, max(1, 100_000 // max(len(self.points), 1))
        for first in range(0, len(poses), batch):
            changes = self._changes(poses[first : first + batch])
            shares = np.where(changes > RIGID * self.size, changes / self.lengths, 0.0)
            if shares.max(initial=0.0) > (worst.share if worst else 0.0):
                pose, pair = divmod(int(shares.argmax()), len(self.points))
                a, b = self.vertices[pair].tolist()
                worst = Strain(float(shares.max()), (a, b), first + pose)
        return worst

    def travel(self, poses: Floats) -> Floats:
        """How far the fastest vertex moves from each pose to the next, in model sizes."""
        points = self.carried(self.motors(poses))
        return norm(np.diff(points, axis=0)).max(axis=(1, 2)) / self.size

    @property
    def can_ease(self) -> bool:
        return len(self.parents) <= _MOST_EASED and len(self.points) > 0

    def eased(self, pose: Floats, aim: Floats, springs: Floats, box: Bounds) -> Floats:
        """One Gauss–Newton step toward less strain. `springs` is a matrix that pulls to `aim`."""
        motors = self.motors(pose[None])[0]
        points, lines = self.carried(motors), motors[:-1].apply(self.lines)
        along = points[:, 1] - points[:, 0]
        strains = norm(along) / self.lengths - 1
        along /= (np.maximum(norm(along), 1e-30) * self.lengths)[:, None]
        # A turn stretches a distance by the product of the two lines, if it carries just one end.
        products = cross(points[:, 0], along) @ lines.direction.T + along @ lines.moment.T
        rates = products * (self._carriers[self.bones[:, 1]] - self._carriers[self.bones[:, 0]])
        # The largest strain is what shows, so the cost has a fourth power beside the square.
        steep = 10 / max(float(np.square(strains).max()), 1e-12)
        slope = rates.T @ (strains + 2 * steep * strains**3) + springs @ (pose - aim)
        held = np.where(slope > 0, pose - box.low, box.high - pose) < 1e-3
        normal = (rates.T * (1 + 6 * steep * strains**2)) @ rates + springs + np.diag(1e9 * held)
        step = np.linalg.solve(normal, slope)
        step /= max(1.0, np.abs(step).max() / 0.3)
        tried = box.clip(pose - np.array([0, 0.03, 0.12, 0.4, 1])[:, None] * step)
        squares = np.square(self._changes(tried) / self.lengths)
        pulls = dot((tried - aim) @ springs, tried - aim)
        return tried[((squares + steep * squares**2).sum(axis=1) + pulls).argmin()]

    def toward(self, pose: Floats, places: Floats) -> tuple[Floats, Floats]:
        """Springs and a pull on them that bring `points` to these places, to first order.

        Only the shape counts, not where it lies. The cost is a mean square, in model sizes.
        """
        motors = self.motors(pose[None])[0]
        some = slice(None, None, len(self.points) // _MOST_MATCHED + 1)
        points, places = (pairs[some].reshape(-1, 3) for pairs in (self.carried(motors), places))
        lines = motors[:-1].apply(self.lines)
        rates = cross(lines.direction[:, None], points) + lines.moment[:, None]
        rates = (rates * self._carriers[self.bones[some].ravel()].T[..., None]).reshape(
            len(pose), -1
        )
        points, places = (rows - rows.mean(axis=0) for rows in (points, places))
        places = places @ best_turn(places.T @ points)
        axes = np.eye(3)[:, None]
        whole = np.concatenate((cross(axes, points), axes + 0 * points)).reshape(6, -1)
        whole = np.linalg.qr(whole.T)[0]
        rates -= rates @ whole @ whole.T
        weighted = rates / (len(points) * self.size**2)
        return weighted @ rates.T, weighted @ (places - points).ravel()

    def _changes(self, poses: Floats) -> Floats:
        points = self.carried(self.motors(poses))
        return np.abs(norm(points[..., 1, :] - points[..., 0, :]) - self.lengths)

    @cached_property
    def _carriers(self) -> Floats:
        """(creases + 1, creases): 1 where the second carries the first."""
        carried = np.eye(len(self.parents) + 1)[:, :-1]
        for level in self._levels:
            carried[level] += carried[self.parents[level]]
        return carried

    @cached_property
    def _levels(self) -> list[Indices]:
        depths = depths_of(self.parents)[:-1]
        return [np.flatnonzero(depths == depth) for depth in range(2, depths.max() + 1)]
