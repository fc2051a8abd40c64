"""The way between two rigid poses that no rigid motion joins, as from a sheet to a crane.

It is found by the string method: a chain of evenly spaced poses sinks sideways, toward smaller
gaps, until it runs over the lowest pass between the two.
"""

from functools import partial

import numpy as np

from ..core.arrays import Floats
from .linkage import Linkage
from .mechanism import Bounds
from .solver import bounded_step
from .work import Work

# How many poses the chain has, and how stiffly each resists a move, round by round.
_ROUNDS = [(9, 0.3)] * 6 + [(17, 0.1)] * 8 + [(33, 0.03)] * 10 + [(49, 0.01)] * 12
_SMOOTHING = 0.2  # the share of the way to its neighbours' middle that each pose is drawn


def least_giving(linkage: Linkage, start: Floats, end: Floats, box: Bounds) -> Work[Floats]:
    """Return the (poses, creases) from `start` to `end` that open the loops least."""
    chain = np.array([start, end])
    for done, (count, stiffness) in enumerate(_ROUNDS):
        chain = evenly_spaced(chain, count)
        spacing, inner = np.linalg.norm(chain[1] - chain[0]), chain[1:-1]
        along, aims = chain_tangents(chain)
        for first in range(0, len(inner), linkage.batch):
            rows = slice(first, first + linkage.batch)
            closure, springs = linkage.closure(inner[rows]), np.full(linkage.count, stiffness)
            move = bounded_step(
                partial(linkage.step, closure), inner[rows], aims[rows], springs, box
            )
            move -= inner[rows]
            move -= along[rows] * (move * along[rows]).sum(axis=1, keepdims=True)
            move /= np.maximum(np.linalg.norm(move, axis=1, keepdims=True) / spacing, 1.0)
            inner[rows] = box.clip(inner[rows] + move)
            yield done / len(_ROUNDS)
    return chain


def chain_tangents(chain: Floats) -> tuple[Floats, Floats]:
    """Return the chain's direction at each inner pose, and a place that makes it smoother."""
    along, inner = chain[2:] - chain[:-2], chain[1:-1]
    along /= np.maximum(np.linalg.norm(along, axis=1, keepdims=True), 1e-30)
    return along, inner + _SMOOTHING * ((chain[2:] + chain[:-2]) / 2 - inner)


def evenly_spaced(chain: Floats, count: int) -> Floats:
    lengths = np.append(0, np.cumsum(np.linalg.norm(np.diff(chain, axis=0), axis=1)))
    return between(chain, lengths, np.linspace(0, lengths[-1], count))[0]


def between(poses: Floats, marks: Floats, wanted: Floats) -> tuple[Floats, np.ndarray]:
    """The poses at `wanted` on straight lines between those at `marks`, and the stretch of each."""
    stretches = (np.searchsorted(marks, wanted, "right") - 1).clip(0, len(marks) - 2)
    spans = np.maximum(marks[stretches + 1] - marks[stretches], 1e-300)
    shares = np.where(wanted >= marks[-1], 1.0, ((wanted - marks[stretches]) / spans).clip(0, 1))
    shares = shares[:, None]
    return poses[stretches] * (1 - shares) + poses[stretches + 1] * shares, stretches
