"""What a turn gives back."""

from dataclasses import dataclass

from ..core import Line, Motor
from ..hinge import Check
from ..hinge.mesh import Indices


@dataclass(frozen=True, eq=False)
class Turn:
    """What `rotate` or `rotate_objects` did. Geometry is in world space."""

    angle: float
    """In radians, right-handed about `axis`."""
    axis: Line
    motor: Motor
    move: str
    """ "flap", "piece", "selection", "all", "indices" or "objects"."""
    moved: Indices
    """The vertices that moved, without those on the crease and those that an extrusion added."""
    gap: float = 0.0
    """What `Align` (radians) or `Reach` (a distance) had to leave."""
    check: Check | None = None
    warnings: tuple[str, ...] = ()
