"""`TurnRequest`: what was asked of one hinge, whether by an operator, a call or a recipe's step."""

from collections.abc import Iterable, Sequence
from dataclasses import dataclass, field
from enum import Enum, auto
from typing import Any

from ..core import Line
from ..core.arrays import Indices
from .bends import Rounding


class Action(Enum):
    TURN = auto()
    """Vertices or whole objects move rigidly, for good."""
    BEND = auto()
    """The mesh is scored right through and bent, for good."""
    FOLD = auto()
    """Part of a mesh turns on a bone, and stays editable."""
    HINGE = auto()
    """Whole objects turn on a pivot, and stay editable."""


@dataclass(frozen=True, eq=False)
class TurnRequest:
    """Where the hinge is, what moves about it and how. The angle or the goal is given apart."""

    edge: Sequence[int] | None = None
    axis: Line | None = None
    line: Sequence[Any] | None = None
    """Two points to score between. With none of the three, the hinge is the selected edge."""
    move: str | Iterable[int] = "auto"
    """What `rotate` takes, or "lid", "limb", "bend" or "objects"."""
    other_side: bool = False
    boundary: str = "stretch"
    weld: bool | Indices = False
    layers: bool = False
    carry: bool = False
    rounding: Rounding = field(default_factory=Rounding)
    keep: bool = False
    """Whether it is to stay editable."""
    fold: str = ""
    hinge: str = ""
    """The name of a fold or a hinge that is there already, and is to be turned."""

    @property
    def action(self) -> Action:
        """Say whether this is a turn, a bend, a fold or a hinge."""
        if self.fold or (self.keep and not self.whole_objects):
            return Action.FOLD
        if self.whole_objects:
            return Action.HINGE if self.hinge or self.keep else Action.TURN
        return Action.BEND if self.bends else Action.TURN

    @property
    def named_move(self) -> str:
        return self.move if isinstance(self.move, str) else "indices"

    @property
    def whole_objects(self) -> bool:
        return self.named_move == "objects"

    @property
    def bends(self) -> bool:
        """Whether the mesh is to be scored, for good or for a fold."""
        rounded = self.rounding.radius > 0 and self.named_move in ("auto", "flap")
        return self.named_move == "bend" or rounded or self.line is not None

    @property
    def for_rotate(self) -> dict[str, Any]:
        """The keywords that `rotate` takes for it."""
        return self._values("edge", "axis", "move", "other_side", "boundary", "weld", "carry")

    @property
    def for_bend(self) -> dict[str, Any]:
        """The keywords that `bend` takes for it."""
        place = {"edge": self.edge} if self.line is None else {"line": self.line}
        return place | vars(self.rounding) | self._values("other_side", "weld", "layers", "carry")

    @property
    def for_fold(self) -> dict[str, Any]:
        """The keywords that `add_fold` takes for it."""
        move = {} if self.named_move in ("auto", "flap", "bend") else {"move": self.move}
        rounding = vars(self.rounding) if self.bends else {}
        move |= self._values("layers") if self.layers else {}
        return self._values("edge", "other_side", "weld", "carry") | move | rounding

    def _values(self, *names: str) -> dict[str, Any]:
        return {name: getattr(self, name) for name in names}
