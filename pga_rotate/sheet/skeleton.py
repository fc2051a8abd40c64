"""The bones that show a tree of folds, and the weights that tie its mesh to them.

Bones are numbered: each fold's own as the fold, the one that stays as `BASE`, and followers on from
the last fold.
"""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from ..core.arrays import Floats, Indices, Mask
from ..hinge.bends import MAX_MITRE
from ..kinematics.mechanism import BASE
from .bend_shape import BendShape
from .tree import PanelTree

_MOST_SLICES = 64  # A zone with vertices at more distances than this blends between even slices.


@dataclass(frozen=True, eq=False)
class Follower:
    """A bone that moves as formulas of the folds' angles say."""

    fold: int
    """The fold that it is named after, or `BASE`."""
    parent: int
    frame: Floats
    """4×4: where it rests in the world. Its axes have length 1, and Y runs along the bone."""
    channels: Mapping[tuple[str, int], str]
    """A formula for ("location", 0), ("rotation_euler", 1), ("scale", 2) and so on, in its frame.

    Lengths are the world's. A formula is one of Blender's simple expressions, of a0, a1 and so on.
    """
    angles: Sequence[int] = ()
    """The folds whose angles those names stand for."""


class Skin(NamedTuple):
    """Each row ties a vertex to a bone."""

    vertices: Indices
    bones: Indices
    weights: Floats

    def replaced(self, other: "Skin") -> "Skin":
        """Return the weights with the other's rows for the vertices that it has."""
        kept = self.rows(~np.isin(self.vertices, other.vertices))
        return Skin._make(map(np.concatenate, zip(kept, other, strict=True)))

    def rows(self, chosen: Mask) -> "Skin":
        return Skin(self.vertices[chosen], self.bones[chosen], self.weights[chosen])


@dataclass(frozen=True, eq=False)
class Skeleton:
    followers: Sequence[Follower]
    carriers: Indices
    """For each fold, and last for `BASE`, the bone that carries its panel and the folds on it."""
    skin: Skin


def rigid_skeleton(tree: PanelTree) -> Skeleton:
    """Tie each vertex to the bone of its own fold."""
    count = len(tree.vertex_folds)
    carriers = np.append(np.arange(len(tree.hinges)), BASE)
    return Skeleton((), carriers, Skin(np.arange(count), tree.vertex_folds, np.ones(count)))


def skeleton_of(tree: PanelTree) -> Skeleton:
    rigid, mesh = rigid_skeleton(tree), tree.surface.mesh
    carriers, zones, gaps = rigid.carriers, [], []
    followers: list[Follower] = []
    for fold in filter(tree.bends.__contains__, tree.mechanism.outward()):
        shape, first = tree.bends[fold], len(tree.hinges) + len(followers)
        own = mesh.vertex_mask(mesh.corners[mesh.corners_of(shape.faces)[0]])
        own[tree.surface.pairs(tree.hinges[fold])] = True
        own = own if tree.surface.twins is None else own[tree.surface.twins] | own
        vertices, still = np.flatnonzero(own), int(carriers[tree.parents[fold]])
        if shape.width:
            added, skin = _slices(shape, fold, still, first, vertices, mesh.world[vertices])
            carriers[fold] = first + len(added) - 1
        else:
            if shape.sunk:
                turn = {("rotation_euler", 1): "a0"}
                followers.append(Follower(fold, still, _frame(shape, 0.0), turn, [fold]))
                carriers[fold], first = first, first + 1
            moving = tree.vertex_folds[vertices] != tree.parents[fold]
            legs = np.where(moving, carriers[fold], still)
            added, skin = _sliders(shape, fold, legs, moving, first, vertices, mesh.world[vertices])
        followers += added
        zones.append(skin)
        gaps.append(np.abs(shape.frame.distances(mesh.world[skin.vertices])))
    skin = rigid.skin._replace(bones=carriers[tree.vertex_folds])
    if zones:
        slack = 4 * mesh.rounding(skin.vertices)
        skin = skin.replaced(_nearest(zones, np.concatenate(gaps), slack))
    return Skeleton(followers, carriers, skin)


def _nearest(zones: list[Skin], gaps: Floats, slack: float) -> Skin:
    """Where zones meet, tie a vertex to the nearest section, or equally to those that tie."""
    skin = Skin._make(map(np.concatenate, zip(*zones, strict=True)))
    least = np.full(skin.vertices.max() + 1, np.inf)
    np.minimum.at(least, skin.vertices, gaps)
    skin = skin.rows(gaps <= least[skin.vertices] + slack)
    totals = np.bincount(skin.vertices, skin.weights)[skin.vertices]
    return skin._replace(weights=skin.weights / totals)


def _slices(
    shape: BendShape, fold: int, still: int, first: int, vertices: Indices, points: Floats
) -> tuple[list[Follower], Skin]:
    """Make a bone for each slice of the zone, which carries it to its place on the cylinder."""
    width = shape.width
    arcs = np.clip(shape.frame.distances(points) + shape.reach, 0, width)
    ordered = np.sort(np.append(arcs, (0, width)))
    stops = ordered[np.append(True, np.diff(ordered) > 2e-4 * width)]
    stops = np.linspace(0, width, _MOST_SLICES + 1) if len(stops) > _MOST_SLICES + 1 else stops
    stops[-1] = width
    places = np.interp(arcs, stops, np.arange(len(stops)))
    nearest = places.round().astype(int)
    places = np.where(np.abs(stops[nearest] - arcs) <= 2e-4 * width, nearest, places)

    # The layer that keeps its length has the radius width / angle, and the hinge lies beside it.
    radius = f"({width:.9g}/a0+({shape.neutral(1):.9g} if a0>0 else {shape.neutral(-1):.9g}))"
    followers = []
    for arc in stops[1:]:
        turn = f"{arc / width:.9g}*a0"
        channels = {
            ("rotation_euler", 1): turn,
            ("location", 0): f"0 if abs(a0)<1e-7 else {radius}*(1-cos({turn}))",
            ("location", 2): f"0 if abs(a0)<1e-7 else {radius}*sin({turn})-{arc:.9g}",
        }
        followers.append(Follower(fold, still, _frame(shape, arc - shape.reach), channels, [fold]))
    bones, below = np.append(still, first + np.arange(len(followers))), places.astype(int)
    above = np.minimum(below + 1, len(followers))
    return followers, _blend(vertices, bones[below], bones[above], places - below)


def _sliders(
    shape: BendShape,
    fold: int,
    legs: Indices,
    moving: Mask,
    first: int,
    vertices: Indices,
    points: Floats,
) -> tuple[list[Follower], Skin]:
    """Make the bones of a mitre.

    A vertex slides along its leg to the mitre, by its height times tan(angle / 2). So on each leg
    one bone slides for the highest and one for the lowest, and the rest blend.
    """
    slides = np.clip(shape.frame.heights(points), shape.bottom, shape.top)
    if shape.reach:
        slides *= np.clip(1 - np.abs(shape.frame.distances(points)) / shape.reach, 0, 1)
    slides *= np.where(moving, 1, -1) * (np.abs(slides) > 1e-5 * (shape.top - shape.bottom))
    slope = f"tan(max(-{MAX_MITRE:.9g},min(a0,{MAX_MITRE:.9g}))/2)"
    followers: list[Follower] = []
    bones, shares = legs.copy(), np.zeros(len(legs))
    for leg in np.unique(legs).tolist():
        for sign in (1, -1):
            if (own := (legs == leg) & (sign * slides > 0)).any():
                furthest = sign * np.abs(slides[own]).max()
                bones[own], shares[own] = first + len(followers), slides[own] / furthest
                channels = {("location", 2): f"{furthest:.9g}*{slope}"}
                followers.append(Follower(fold, leg, _frame(shape, 0.0), channels, [fold]))
    return followers, _blend(vertices, legs, bones, shares)


def _frame(shape: BendShape, distance: float) -> Floats:
    frame, matrix = shape.frame, np.eye(4)
    origin = frame.origin + distance * frame.into
    matrix[:3] = np.column_stack((frame.front, frame.along, frame.into, origin))
    return matrix


def _blend(vertices: Indices, one: Indices, other: Indices, shares: Floats) -> Skin:
    shares = shares.round(5)
    skin = Skin(np.tile(vertices, 2), np.append(one, other), np.append(1 - shares, shares))
    return skin.rows(skin.weights > 0)
