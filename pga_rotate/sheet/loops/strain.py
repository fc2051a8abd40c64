"""How much the panels give in a pose that isn't rigid, as the rig shows it.

Each vertex follows one bone, so what a loop lacks of closing stretches the faces next to it.
"""

from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from ...core import Line
from ...core.arrays import Floats, Indices, best_turn, dot, norm
from ...kinematics.constraints import Distances, Posed, Rows
from ...kinematics.mechanism import Bounds, Mechanism
from ...kinematics.solver import dense_step
from ...kinematics.targets import SHUT
from ..tree import PanelTree

RIGID = 1e-5
"""The share of the model's size by which a distance within a rigid panel may change."""
_MOST_EASED = 400  # creases: `eased` solves dense systems
_MOST_MATCHED = 2_000  # pairs of points, which are plenty to pin a shape down
_AT_ONCE = 100_000  # distances, over all the poses that are measured together
_STEEPNESS = 10.0  # how much more the largest strain costs by its fourth power than by its square
_STRIDE = 0.3  # radians
_SHARES = np.array([0, 0.03, 0.12, 0.4, 1])  # of a step, among which the best is taken


class Strain(NamedTuple):
    share: float
    """How much longer or shorter a distance within a face gets, as a share of itself."""
    vertices: tuple[int, int]
    pose: int


@dataclass(frozen=True, eq=False)
class StrainModel:
    """The distances within faces whose two ends follow different bones."""

    mechanism: Mechanism
    distances: Distances
    vertices: Indices
    """(distances, 2): the two vertices of each distance that is watched."""
    size: float

    @classmethod
    def of(cls, tree: PanelTree, folds: Indices, mechanism: Mechanism) -> "StrainModel":
        """Make the model of one group. `mechanism` has just its folds, numbered by their place."""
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
        size = float(norm(np.ptp(mesh.world[mesh.corners], axis=0)))
        return cls(mechanism, Distances(mesh.world[pairs], bones[pairs]), pairs, size)

    def largest(self, poses: Floats) -> Strain | None:
        """Find the worst strain in any of these poses, or None if all are rigid."""
        worst, batch = None, max(1, _AT_ONCE // max(len(self.vertices), 1))
        for first in range(0, len(poses), batch):
            shares = np.abs(self._strains(poses[first : first + batch]))
            shares *= shares * self.distances.lengths > RIGID * self.size
            if shares.max(initial=0.0) > (worst.share if worst else 0.0):
                pose, pair = divmod(int(shares.argmax()), len(self.vertices))
                a, b = self.vertices[pair].tolist()
                worst = Strain(float(shares.max()), (a, b), first + pose)
        return worst

    def travel(self, poses: Floats) -> Floats:
        """Measure how far the fastest vertex moves from each pose to the next, in model sizes."""
        points = self.distances.carried(self.mechanism.motors(poses))
        return norm(np.diff(points, axis=0)).max(axis=(1, 2)) / self.size

    @property
    def can_ease(self) -> bool:
        return self.mechanism.count <= _MOST_EASED and len(self.vertices) > 0

    def eased(
        self, pose: Floats, aim: Floats, stiffness: float, box: Bounds, more: Rows | None = None
    ) -> Floats:
        """Take one step toward less strain, with a spring from each crease to its aim.

        `more` are further rows at this pose, which are taken to be linear.
        """
        strains, rates = self.distances.rows(Posed(self.mechanism, pose, np.arange(len(pose))))
        # The largest strain is what shows, so the cost has a fourth power beside the square.
        steep = _STEEPNESS / max(float(np.square(strains).max()), RIGID**2 / 100)
        curving = np.sqrt(1 + 6 * steep * strains**2)
        more = more or Rows(strains[:0], rates[:0])
        own = Rows((strains + 2 * steep * strains**3) / curving, rates * curving[:, None])
        step = dense_step(Rows.stacked(own, more), pose, aim, stiffness, box, _STRIDE, SHUT)
        tried = box.clip(pose + _SHARES[:, None] * step)
        squares, gaps = np.square(self._strains(tried)), more.gaps + (tried - pose) @ more.rates.T
        pulls = stiffness * dot(tried - aim, tried - aim) + dot(gaps, gaps)
        return tried[((squares + steep * squares**2).sum(axis=1) + pulls).argmin()]

    def toward(self, pose: Floats, places: Floats) -> Rows:
        """Return rows that bring the distances' ends to these places.

        Only the shape counts, not where it lies. Their cost is a mean square, in model sizes.
        """
        motors, pairs = self.mechanism.motors(pose), self.distances
        some = slice(None, None, len(self.vertices) // _MOST_MATCHED + 1)
        resting, bodies = pairs.points[some].reshape(-1, 3), pairs.bodies[some].ravel()
        rates = (
            self.mechanism.jacobian(motors, bodies, resting).swapaxes(1, 2).reshape(-1, len(pose))
        )
        points, places = motors[bodies].apply_xyz(resting), places[some].reshape(-1, 3)
        points, places = (rows - rows.mean(axis=0) for rows in (points, places))
        places = places @ best_turn(places.T @ points)
        whole = np.linalg.qr(Line(np.eye(6)[:, None]).velocity(points).reshape(6, -1).T)[0]
        rows = Rows((points - places).ravel(), rates - whole @ (whole.T @ rates))
        return rows.weighted(1 / (np.sqrt(len(points)) * self.size))

    def _strains(self, poses: Floats) -> Floats:
        return self.distances.strains(self.mechanism.motors(poses))
