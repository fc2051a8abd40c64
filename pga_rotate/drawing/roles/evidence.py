"""What geometry says about roles: cuts close an outline, and creases end on it or on each other."""

from collections.abc import Collection
from dataclasses import dataclass
from functools import cached_property

import numpy as np

from ...core.arrays import Floats, Mask
from ..blank.mend import cut_bridges
from ..plane.faces import OUTSIDE, Faces
from ..plane.near import at, cross, crossed, lengths, near, near_points, ranges, spans, unit
from ..plane.network import Strokes, arrange
from ..scale import Tolerance

_SAMPLES = 5


@dataclass(frozen=True)
class Fit:
    """How a style's lines lie to an outline, as shares of their length."""

    length: float
    outside: float
    on_cut: float
    sound: float
    """Inside, and ending as a crease must."""
    sound_count: float
    """The same as a share of the number of strokes inside, which shows up arrowheads and text."""
    score: float

    @property
    def merit(self) -> float:
        """Above 0 for creases."""
        inside = 1 - self.outside - self.on_cut
        if self.sound <= 0:
            return -1.0
        return min(self.sound / inside - 0.6, self.sound_count - 0.45, 0.35 - self.outside)


class Evidence:
    """Each style's strokes, and what can be asked about them."""

    def __init__(self, lines: dict[int, Floats], tolerance: Tolerance) -> None:
        self.tolerance = tolerance
        self.strokes = {kind: Strokes(each, tolerance.weld) for kind, each in lines.items()}
        self.strokes = {kind: each for kind, each in self.strokes.items() if len(each.lines)}

    def lines(self, kinds: Collection[int]) -> Floats:
        return np.concatenate([np.zeros((0, 2, 2)), *(self.strokes[kind].lines for kind in kinds)])

    def loose_ends(self, kinds: Collection[int]) -> Floats:
        """Return the ends at which these styles together stop."""
        ends = np.concatenate([self.strokes[k].ends[self.strokes[k].loose] for k in kinds])
        i, _, _, _ = near(ends, self.lines(kinds), self.tolerance.weld)
        return ends[np.bincount(i, minlength=len(ends)) < 2]

    def completed(self, kinds: frozenset[int], others: Collection[int]) -> frozenset[int]:
        """Add the styles that carry on where these stop, for an outline drawn in several."""
        for _ in range(4):
            loose = self.loose_ends(kinds)
            gains = {}
            for other in set(others) - kinds if len(loose) else ():
                own = self.strokes[other].ends[self.strokes[other].loose]
                met = len(np.unique(near_points(own, loose, 2 * self.tolerance.weld)[0]))
                if met > 0.7 * len(own):
                    gains[other] = met
            if not gains:
                break
            kinds |= {max(gains, key=gains.__getitem__)}
        return kinds


class Outline:
    """One supposition: that these styles are the cuts.

    With `tiled`, each panel has an outline of its own, so that creases lie on the inner cuts.
    """

    def __init__(self, evidence: Evidence, kinds: frozenset[int], tiled: bool = False) -> None:
        self.tiled = tiled
        self.evidence, self.kinds, self.tolerance = evidence, kinds, evidence.tolerance
        self.lines = evidence.lines(kinds)
        self._placed: dict[int, tuple[Floats, Floats, Floats]] = {}

    @cached_property
    def faces(self) -> Faces:
        net = arrange(self.lines, self.tolerance.weld)
        bridges = cut_bridges(net, net.tags[:, 0] == 0, self.tolerance.gap, wide=True)
        if len(bridges):
            net = arrange(np.concatenate((net.lines, bridges)), self.tolerance.weld)
        return Faces(net)

    @property
    def area(self) -> float:
        return float(-self.faces.areas[OUTSIDE])

    def creases(self, candidates: Collection[int], known: Collection[int]) -> dict[int, Fit]:
        """Give the `known` creases, and those of the candidates that fit as creases beside them."""
        kept = {kind for kind in candidates if self._could_be_crease(kind)} | set(known)
        while True:
            fits = {kind: self.fit(kind, kept) for kind in sorted(kept)}
            doubtful = {
                k: fit.merit for k, fit in fits.items() if k not in known and fit.merit <= 0
            }
            if not doubtful:
                across = {k for k in fits if k not in known and self._lies_across(k, fits, known)}
                if not across or across == kept:
                    return fits
                kept -= across
                continue
            # The worst go first, since they may be what spoils the others' ends.
            worst = sorted(doubtful, key=doubtful.__getitem__)
            kept -= set(worst[: max(1, len(worst) // 2)])

    def fit(self, kind: int, creases: Collection[int]) -> Fit:
        strokes = self.evidence.strokes[kind]
        outside, on_cut, anchors = self._place(kind)
        inside = np.maximum(1 - outside - on_cut, 0)
        held = np.maximum(anchors, 0.7 * self._at_vertex(strokes, {kind, *creases})).min(axis=1)
        held[lengths(strokes.ends) < 0.8 * strokes.lengths] = 0  # Even a curved crease is gentle.
        sound, total = (held > 0) * inside, strokes.lengths.sum()
        counted = inside > 0.3
        astray = outside @ strokes.lengths / total
        anchored = anchors[held > 0].any() or len(creases) > 1
        return Fit(
            length=total,
            outside=astray,
            on_cut=on_cut @ strokes.lengths / total,
            sound=sound @ strokes.lengths / total,
            sound_count=(held[counted] > 0).sum() / max(counted.sum(), 1),
            score=anchored * (1 - astray) ** 2 * (held * inside) @ strokes.lengths,
        )

    def placing(self, kind: int) -> tuple[float, float]:
        """Return the shares of a style's length that lie outside, and on the cuts."""
        sizes = self.evidence.strokes[kind].lengths
        outside, on_cut, _ = self._place(kind)
        return outside @ sizes / sizes.sum(), on_cut @ sizes / sizes.sum()

    def covers(self, kind: int, creases: Collection[int]) -> bool:
        """Say whether creases run on through this style's lines, as they never do through a cut."""
        own, others = self.evidence.lines([kind]), self.evidence.lines(creases)
        ends, _, _, _ = near(others.reshape(-1, 2), own, self.tolerance.weld)
        return len(crossed(own, others, self.tolerance.gap)[0]) > len(ends)

    def _lies_across(self, kind: int, fits: dict[int, Fit], known: Collection[int]) -> bool:
        """Say whether its lines run over other creases, far from any cut, as centre lines do.

        Those then run over it too, so it must also be the worse crease of the two.
        """

        def crossing(own: Collection[int], others: Collection[int]) -> tuple[float, float, float]:
            """Return the share of lines that cross, how often each does, and how well they end."""
            lines, gap = self.evidence.lines(own), self.tolerance.gap
            over, places = crossed(lines, self.evidence.lines(others), gap)
            over = np.delete(over, near(places, self.lines, gap)[0])
            share = lengths(lines)[np.unique(over)].sum() / lengths(lines).sum()
            grade = sum(fits[k].score for k in own) / sum(fits[k].length for k in own)
            return share, len(over) / len(lines), grade

        if not (others := set(fits) - {kind}):
            return False
        share, rate, grade = crossing([kind], others)
        if share < 0.5 or known:
            return bool(share >= 0.5)
        _, their_rate, their_grade = crossing(others, [kind])
        return bool(rate / (grade + 0.1) > 1.2 * their_rate / (their_grade + 0.1))

    def _could_be_crease(self, kind: int) -> bool:
        outside, on_cut = self.placing(kind)
        return outside < 0.35 and outside + on_cut < 0.98

    def _place(self, kind: int) -> tuple[Floats, Floats, Floats]:
        """Return each stroke's shares outside and on the cuts, and how well its ends meet one."""
        if kind in self._placed:
            return self._placed[kind]
        strokes, (weld, gap) = (
            self.evidence.strokes[kind],
            (self.tolerance.weld, self.tolerance.gap),
        )
        sizes = lengths(strokes.lines)
        counts = np.where(sizes > gap, _SAMPLES, 1)
        owners, step = ranges(0 * counts, counts)
        samples = at(strokes.lines[owners], (step + 0.47) / counts[owners])
        # A line that runs close beside a cut is its double, or the cut that a bleed surrounds.
        i, j, t, distances = near(samples, self.lines, gap)
        level = np.abs(cross(unit(spans(strokes.lines))[owners[i]], unit(spans(self.lines))[j]))
        on_cut = np.zeros(len(samples), bool)
        on_cut[i[(level < 0.05) & (t > 0) & (t < 1) | (distances < weld)]] = True
        outside = ~on_cut & (self.faces.at(samples) == OUTSIDE)
        if self.tiled:
            aside = 2 * weld * unit(spans(strokes.lines))[owners, ::-1] * (-1, 1)
            sides = [self.faces.at(samples + side * aside) for side in (1, -1)]
            on_cut &= np.minimum(*sides) == OUTSIDE
        weights, stroke = (sizes / counts)[owners], strokes.owners[owners]
        shares = [np.bincount(stroke, weights * m) / strokes.lengths for m in (outside, on_cut)]

        ends = strokes.ends.reshape(-1, 2)
        # Only a loose end may stop well short. A corner there belongs to a margin or a cut.
        reach = np.repeat(np.clip(0.1 * strokes.lengths, gap, 3 * gap), 2) * strokes.loose.ravel()
        i, _, _, distances = near(ends, self.lines, 3 * gap)
        grades = np.select([distances < weld, distances < gap, distances < reach[i]], [1, 0.6, 0.3])
        anchors = np.zeros(len(ends))
        np.maximum.at(anchors, i, grades)
        self._placed[kind] = shares[0], shares[1], anchors.reshape(-1, 2)
        return self._placed[kind]

    def _at_vertex(self, strokes: Strokes, creases: Collection[int]) -> Mask:
        """Say which ends lie where four or more creases meet, or where another goes straight on."""
        ends, lines = strokes.ends.reshape(-1, 2), self.evidence.lines(creases)
        reach = self.tolerance.gap / 2
        i, j, _, _ = near(ends, lines, reach)
        arms = (lines[j] - ends[i, None]).reshape(-1, 2)
        long = np.hypot(*arms.T) > reach
        bearings = np.round(np.arctan2(*arms[long].T) * 18 / np.pi + 0.13).astype(int) % 36
        seen = np.zeros((len(ends), 36), bool)
        seen[np.repeat(i, 2)[long], bearings] = True
        count = seen.sum(axis=1)
        onward = (count == 2) & (seen[:, :18] & seen[:, 18:]).any(axis=1)
        return ((count >= 4) | onward).reshape(-1, 2)
