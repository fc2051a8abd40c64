"""From a model to flat pieces that fold back into it, and their pattern. See docs/unfolding.md."""

from .pattern import Written, export_pattern
from .pieces import unfold

__all__ = ["Written", "export_pattern", "unfold"]
