"""A section: the line or ring of edges at which a part bends, and the flap beyond it."""

from dataclasses import dataclass
from functools import cached_property

import numpy as np

from ...core.arrays import Indices, Mask
from ...mesh import MeshArrays
from ..swing import Opening, Swing
from .motion import BendFrame
from .scoring import Scoring


@dataclass(frozen=True, eq=False)
class Section:
    """All that a bend needs to know before its angle. Geometry is in world space."""

    mesh: MeshArrays
    """The mesh, with the whole section scored."""
    scorings: tuple[Scoring, ...]
    """What made it so."""
    edge: tuple[int, int]
    frame: BendFrame
    """The frame of the leg that stays still."""
    ring: Mask
    """The vertices that both sides share."""
    moving: Mask
    """The flap's other vertices."""
    moving_faces: Mask
    hinge_faces: Indices
    weld: bool | Indices
    rounding: float
    top: float = 0.0
    bottom: float = 0.0
    """The section's greatest and least height above the hinge."""
    folded: float = 0.0
    """The angle at which the legs stand already."""
    swing: Swing | None = None
    """On a sheet, the plain turn about the crease."""
    piece: Mask | None = None
    """Otherwise, the vertices that hang together with the section."""
    panels: Mask | None = None
    """The faces that a zone must keep to, where other folds bound them."""

    @property
    def thickness(self) -> float:
        return self.top - self.bottom

    @cached_property
    def shorter_leg(self) -> float:
        """How far the flap or the rest reaches from the section, whichever is less."""
        points = self.mesh.world
        flap = tilted(self.frame, self.folded).distances(points)[self.moving]
        return float(min(np.nanmax(flap), -np.nanmin(self.frame.distances(points)[~self.moving])))

    @cached_property
    def opening(self) -> Opening | None:
        return Opening(self.folded, 1.0, 1e-6) if self.swing is None else self.swing.opening


def tilted(frame: BendFrame, angle: float) -> BendFrame:
    into, front = frame.turned(np.array([frame.into, frame.front]), np.array(angle))
    return BendFrame(frame.origin, into, front)
