"""Folds that stay editable: a bone on each hinge of one welded mesh. See docs/folds.md."""

from .add import add_fold, add_folds
from .apply import apply_folds
from .fold import Fold, folds
from .rebuild import rebuild_folds
from .timing import fold_progress, order_folds, set_fold_progress, spread_folds

__all__ = [
    "Fold",
    "add_fold",
    "add_folds",
    "apply_folds",
    "fold_progress",
    "folds",
    "order_folds",
    "rebuild_folds",
    "set_fold_progress",
    "spread_folds",
]
