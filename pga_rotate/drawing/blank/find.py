"""The steps from lines with roles to blanks."""

import numpy as np

from ...core.arrays import Floats, Indices, Mask
from ...findings import Finding, Kind
from ...mesh import components
from ..notes import Notes
from ..plane.faces import Faces
from ..plane.near import lengths, near
from ..plane.network import Network, arrange
from ..scale import Tolerance
from .hinges import foldable, snip_ties
from .material import material, offcuts, surroundings
from .mend import (
    BRIDGE,
    CREASE,
    CUT,
    crease_extensions,
    cut_bridges,
    missing_slits,
    onto_creases,
    relief_cuts,
    stray_cuts,
)
from .panels import Blank, blanks_of, halve_slits

LIBERTIES = JOIN, CLOSE_UP, SLIT = "join", "close up", "slit"
"""Repairs that are too bold to make unless they give the better blank.

Pieces that are each cut round are joined where a crease lies between them, also where they are
drawn a little apart. Or a flap that spans two walls is slit where the crease between those ends.
"""


def find_blanks(
    cuts: Floats,
    creases: Floats,
    tags: Indices,
    tolerance: Tolerance,
    notes: Notes,
    liberty: str = "",
) -> list[Blank]:
    """Find the pieces of board that these cuts and creases make.

    `tags` number the kinds of crease from 0. Where creases are doubled, the highest counts.
    """
    if liberty == CLOSE_UP:
        cuts = onto_creases(cuts, creases, tolerance.gap / 2)
        notes.append(Finding("repair", "Closed the spaces between the panels, at their creases."))
    if len(cuts) and len(creases):
        cuts, strays = stray_cuts(cuts, creases, tolerance)
        notes.about(
            "repair", "Left out {n} line{s} in the cut's style that cross the blank.", strays
        )
    tags = np.concatenate((np.full(len(cuts), CUT), tags + CREASE))
    net = arrange(np.concatenate((cuts, creases)), tolerance.weld, np.stack((tags, tags), axis=1))
    if not len(net.edges):
        return []
    doubled = lengths(creases).sum() - lengths(net.lines[net.tags[:, 1] >= CREASE]).sum()
    if doubled > max(tolerance.gap, 0.01 * lengths(creases).sum()):
        notes.append(Finding("repair", "Merged creases that were drawn twice."))

    net = _close_outline(net, tolerance)
    extensions, kinds = crease_extensions(net, tolerance)
    net = _with(net, extensions, kinds, tolerance)
    reliefs = relief_cuts(net, tolerance)
    net = _with(net, reliefs, CUT, tolerance)
    if liberty == SLIT:
        net = _with(net, slits := missing_slits(net), CUT, tolerance)
        notes.about("guess", "Cut {n} slit{s} between flaps, which could not fold without.", slits)

    net, board = _board(net, bool(len(cuts)), liberty in (JOIN, CLOSE_UP), tolerance, notes)
    if not board.any():
        return []
    text = (
        "Dropped board that no crease joins to the blank. If it is a wall, make its cut a crease."
    )
    notes.about("fault", text, notes.dropped)
    for text, lines in (
        ("Extended {n} crease end{s} to the next line, by up to {most}.", extensions),
        ("Cut from {n} crease end{s} to the nearest cut, up to {most} away.", reliefs),
    ):
        kept = near(lines.mean(axis=1), net.lines, tolerance.weld)[0]
        notes.about("repair", text, lines[np.unique(kept)])
    net, board = halve_slits(snip_ties(net, tolerance, notes), board)
    return blanks_of(*foldable(net, board, tolerance, notes))


def _with(net: Network, lines: Floats, tags: Indices | int, tolerance: Tolerance) -> Network:
    if not len(lines):
        return net
    tags = np.concatenate((net.tags, np.broadcast_to(tags, (len(lines), 2))))
    return arrange(np.concatenate((net.lines, lines)), tolerance.weld, tags)


def _close_outline(net: Network, tolerance: Tolerance) -> Network:
    """Bridge the small gaps, and larger ones too where they let the outside in."""
    net = _with(net, cut_bridges(net, net.tags[:, 0] == CUT, tolerance.gap), BRIDGE, tolerance)
    bridges = cut_bridges(net, net.tags[:, 0] < CREASE, tolerance.gap, wide=True)
    if len(bridges):
        faces = Faces(net)
        on_crease = near(bridges.mean(axis=1), net.lines, tolerance.weld)[0]
        open_ = surroundings(faces)[faces.at(bridges.mean(axis=1))]
        open_[on_crease] = False
        net = _with(net, bridges[open_], BRIDGE, tolerance)
    return net


def _board(
    net: Network, has_cuts: bool, join: bool, tolerance: Tolerance, notes: Notes
) -> tuple[Network, Mask]:
    """The edges that touch board, each a cut or a crease, and the halves with it on their left."""
    faces = Faces(net)
    around = surroundings(faces)
    sizes, exposed = lengths(net.lines), around[faces.sides]
    drawn, creases = net.tags[:, 1] >= CREASE, net.tags[:, 0] >= CREASE
    inner = drawn & ~exposed.any(axis=1)
    covered = inner & (net.tags[:, 0] == CUT)
    tiled = sizes[covered].sum() > 0.7 * sizes[inner].sum()  # Each panel has its own outline.
    if join and not tiled:
        pieces = components(faces.count, *faces.sides[creases & inner].T)[faces.sides]
        covered &= pieces[:, 0] != pieces[:, 1]
    if join or tiled:
        creases = creases | covered
        notes.about("guess", "Took {n} cut{s} that creases lie on for creases.", net.lines[covered])
    solid = material(faces, creases & inner, around)
    board = solid[faces.sides]
    notes.dropped, notes.seams = offcuts(faces, creases & inner, around, solid, tolerance)

    within, rim = board.all(axis=1), board[:, 0] != board[:, 1]
    bridges = net.tags[:, 0] == BRIDGE
    needless = bridges & within & (drawn | (faces.sides[:, 0] == faces.sides[:, 1]))
    creases = (creases | needless & drawn) & within
    keep = board.any(axis=1) & ~(needless & ~drawn)
    bare = rim & (net.tags[:, 0] >= CREASE) & has_cuts
    lost = drawn & ~board.any(axis=1) & (sizes > 3 * tolerance.gap)
    stubs = drawn & ~board.any(axis=1) & ~lost & (net.degrees(keep)[net.edges] > 0).any(axis=1)
    told: tuple[tuple[Kind, str, Mask], ...] = (
        ("repair", "Closed {n} gap{s} in the cuts, of up to {most}.", bridges & keep & ~creases),
        (
            "repair",
            "Kept the cut in {n} place{s} where a crease lies on it.",
            keep & drawn & ~creases & (net.tags[:, 0] == CUT),
        ),
        ("repair", "Trimmed {n} crease end{s} at the cut, by up to {most}.", stubs),
        (
            "fault",
            "The outline is open beside {n} crease{s}, so a flap may be missing there.",
            bare,
        ),
    )
    for kind, text, chosen in told:
        notes.about(kind, text, net.lines[chosen])
    tags = np.where(creases[:, None], net.tags[:, [1, 1]], CUT)
    return Network(net.points, net.edges, tags).only(keep), board[keep].ravel()
