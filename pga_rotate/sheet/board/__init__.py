"""Board: the thick shape of a folded sheet, whose panels stack and whose creases are round."""

from .plan import Board, plan_board

__all__ = ["Board", "plan_board"]
