"""From a model to flat pieces that fold back into it, and their pattern. See docs/unfolding.md."""

from .pieces import unfold

__all__ = ["unfold"]
