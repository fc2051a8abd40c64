"""How large a drawing is, and so what counts as touching in it."""

from dataclasses import dataclass

import numpy as np

from ..core.arrays import Floats
from ..options import METRES
from .lines import Drawing
from .plane.near import extent, lengths

# A DXF often names a unit that nobody chose. Between these sizes in metres the blank goes without
# saying, and between the next two it is believed.
_USUAL, _BELIEVABLE = (0.02, 1.2), (0.005, 2.45)


@dataclass(frozen=True)
class Tolerance:
    """How exactly the drawing is taken to be drawn, in the file's units."""

    weld: float
    """Ends that are nearer are one point. Allowances for the board are larger, and stay."""
    gap: float
    """A line that misses another by less was meant to meet it."""


def tolerance_for(lines: Floats, unit: float) -> Tolerance:
    """Return 0.1 mm and 2.5 mm, unless those are out of all proportion to the drawing."""
    whole, longest = extent(lines), np.sort(lengths(lines))[-5:]
    core = min(whole, 8 * longest[0])  # A stray mark far away doesn't make the blank larger.
    return Tolerance(
        weld=min(max(1e-4 / unit, 5e-5 * core), 4e-4 * whole),
        gap=min(max(2.5e-3 / unit, 4e-3 * core), 0.03 * whole),
    )


def unit_of(drawing: Drawing, size: float) -> tuple[float, str]:
    """Return metres for each unit, where the blank is `size` across, and a note on a guess."""
    said = drawing.unit
    advice = "Set the unit if the size is wrong."
    if said is None:
        name, words = ("in", "inches") if size < 30 else ("mm", "millimetres")
        return METRES[name], f"The file has no unit. Guessed {words}. {advice}"
    if drawing.unit_guess:
        return said, f"The file has no true size. Guessed the unit: {drawing.unit_guess}. {advice}"
    if drawing.format != "dxf" or _USUAL[0] <= size * said <= _USUAL[1]:
        return said, ""
    claim = f"The file's unit makes the blank {size * said:.3g} m across."
    believable = _BELIEVABLE[0] <= size * said <= _BELIEVABLE[1]
    if not believable and said != METRES["mm"] and 20 <= size <= 5000:
        return METRES["mm"], f"{claim} Guessed millimetres instead. {advice}"
    return said, f"{claim} {advice}"
