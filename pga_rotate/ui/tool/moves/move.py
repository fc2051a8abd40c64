"""What every kind of move has in common: an offer before the press, and a drag after it."""

from dataclasses import dataclass, field
from typing import Any, NamedTuple

from ....core.arrays import Floats, Mask
from ....hinge.swing import Opening, Swing
from ...viewport.search import Model
from ...viewport.tint import Tint


class Choices(NamedTuple):
    """All besides the cursor's place that decides what is offered."""

    task: str
    """To turn part of a "mesh" or whole "objects", or to pick a mesh's "crease" or an "axis"."""
    move: str = "AUTO"
    boundary: str = "STRETCH"
    weld: bool = False
    carry: bool = False
    keep: bool = False
    rounded: bool = False
    faces_selected: bool = False
    selected: tuple[str, ...] = ()
    """The selected objects, where they are what moves."""
    lock: str = ""
    """ "X", "Y" or "Z", where the line is to run along that axis of the world."""

    @classmethod
    def of(cls, context: Any, options: Any, task: str) -> "Choices":
        if task in ("objects", "axis"):
            selected = tuple(obj.name for obj in context.selected_objects)
            keep = getattr(options, "keep", True)
            return cls(task, carry=options.carry, keep=keep, selected=selected)
        # Outside Edit Mode the selection doesn't show, and so doesn't count.
        edited = context.objects_in_mode if context.mode == "EDIT_MESH" and task == "mesh" else []
        names = ("move", "boundary", "weld", "carry", "keep")
        return cls(
            task,
            **{name: getattr(options, name) for name in names if hasattr(options, name)},
            rounded=getattr(options, "radius", 0) > 0,
            faces_selected=any(obj.data.total_face_sel for obj in edited),
        )

    @property
    def whole_objects(self) -> bool:
        return self.task in ("objects", "axis")

    @property
    def by_faces(self) -> bool:
        return self.move == "AUTO" and self.faces_selected

    @property
    def take_any_edge(self) -> bool:
        """Whether what moves is settled, so that another object's edge can be its hinge."""
        return self.whole_objects or self.by_faces or self.move in ("SELECTION", "ALL")


@dataclass(frozen=True, eq=False)
class Aim:
    """One thing that dragging from here could do."""

    word: str
    lines: Floats
    """(k, 2, 3): the ends of the hinge, and of the rest of its section."""
    options: dict[str, Any] = field(default_factory=dict)
    """The operator properties that would do it."""
    parts: list[Tint] = field(default_factory=list)
    problem: str = ""
    at_crease: bool = False
    """Whether it folds a flap or bends one, and so could be an editable fold."""
    note: str = ""
    """What else the label at the cursor says."""

    def draw(self, canvas: Any) -> None:
        for part in self.parts:
            part.draw(canvas)
        canvas.hinges(self.lines)


def moves_creases(model: Model, moving: Mask) -> bool:
    """Whether these vertices include an editable fold's crease, which only its bone may move."""
    folds = model.folds
    return folds is not None and bool(moving[model.mesh.edges[folds.edge_folds != 0]].any())


class Move:
    """A move as an operator's properties describe it. Angles are turns from where it stands."""

    word: str
    swing: Swing
    """Of the leading part, as it shows."""
    parts: list[Tint]
    ends: Floats | None = None
    """Of the hinge, where the swing doesn't say."""
    switches: tuple[str, ...] = ()
    """Which of "other_side", "boundary", "radius", "layers" and "keep" apply."""
    live = True
    """Whether the scene itself follows the drag, so that a tint is enough."""
    slides = False
    """Whether it slides along its line, so that its "angles" are distances."""
    stop = "At its limit"
    """What the header says where `limited` holds it back."""

    @property
    def opening(self) -> Opening | None:
        return self.swing.opening

    def show(self, angle: float) -> None:
        """Preview a turn. If that is refused, there may be no preview left."""
        raise NotImplementedError

    def take_back(self) -> None:
        raise NotImplementedError

    def contact(self, context: Any, limit: float) -> float:
        """Return the turn at which it first touches something, with the preview taken back."""
        raise NotImplementedError

    def limited(self, angle: float) -> float:
        return angle

    def readings(self, angle: float) -> list[str]:
        """Return what else the header says. The turn is the one number that a drag shows."""
        return []

    def draw(self, canvas: Any, angle: float) -> None:
        for part in self.parts:
            part.draw(canvas, angle, self.live)
