"""What is known about the file in Blender's scene, and where its output goes."""

from dataclasses import dataclass, field
from pathlib import Path
from typing import Any

import numpy as np

from ...core.arrays import Floats
from ..text import legible
from . import Format, format_of

Y_UP = np.array([[1.0, 0, 0, 0], [0, 0, -1, 0], [0, 1, 0, 0], [0, 0, 0, 1]])


@dataclass(eq=False)
class Model:
    path: Path
    kind: Format
    scratch: Path
    """A folder for cleaned copies, which goes when the file is done."""
    target: Path | None
    """The output among the drafts. None when the file is only inspected."""
    is_text: bool = False
    up: str | None = None
    frame: Floats = field(default_factory=lambda: np.eye(4))
    """From the file's axes and units to Blender's world, once it is imported."""
    unit: float = 1.0
    """The file's unit, in metres."""
    settings: dict[str, Any] = field(default_factory=dict)
    """Export options that keep the file as it was, for when the format stays the same."""
    scenes: list[tuple[dict[str, Any], set[str], bool]] = field(default_factory=list)
    """Those of a glTF file that has several, which are one in Blender."""
    unread: list[str] = field(default_factory=list)
    """What the file holds and Blender's scene doesn't."""
    has_folds: bool = False
    fold_frames: tuple[float, float] | None = None
    earlier: float = 0.0
    """By how many seconds the output's animation was moved, so that it starts at zero."""
    drawing: dict[str, Any] = field(default_factory=dict)
    """For a drawing: the options to read it with and, once it is loaded, what was found."""
    clips: dict[str, list[int]] | str | None = None
    """The output's named animations with their first and last frames, or "each"."""
    physics: bool = False
    """Whether the output has bodies and joints in place of an animation."""
    warnings: list[str] = field(default_factory=list)

    @property
    def name(self) -> str:
        """For an object that the file doesn't name."""
        return legible(self.path.stem)

    @property
    def welds(self) -> bool:
        """Formats other than Blender's own split vertices at seams."""
        return self.kind.module not in ("blend", "drawing")

    @property
    def flat_output(self) -> bool:
        return bool(self.target and (kind := format_of(self.target)) and kind.flat)

    @property
    def keeps_format(self) -> bool:
        return self.target is not None and format_of(self.target) is self.kind


def scaling(factor: float) -> Floats:
    return np.diag([factor, factor, factor, 1.0])
