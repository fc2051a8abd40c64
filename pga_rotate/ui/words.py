"""Angles and results in the modeller's words."""

import math
from collections.abc import Sequence
from typing import TYPE_CHECKING, Any

import bpy

if TYPE_CHECKING:
    from ..scene.turn import Turn
Outcome = tuple[str, str]
"""The level and the text of an operator's report."""
_MOVED = {
    "flap": "the flap",
    "piece": "the piece",
    "selection": "the selection",
    "all": "the whole mesh",
    "indices": "the lid",
    "limb": "the limb",
    "objects": "the selected objects",
}


def degrees(angle: float, places: int = 2) -> str:
    return f"{round(math.degrees(angle), places) + 0.0:.12g}°"


def fold(angle: float, places: int = 2) -> str:
    size = degrees(abs(angle), places)
    name = {"0°": "flat", "180°": "closed"}.get(size, "valley" if angle > 0 else "mountain")
    return f"{degrees(angle, places)} {name}"


def outcome(turns: "Sequence[Turn]", goal: str, limit: float, verb: str = "Turned") -> Outcome:
    turn = turns[0]
    notes = list(dict.fromkeys(warning for each in turns for warning in each.warnings))
    if turn.gap:
        gap = degrees(turn.gap) if goal == "ALIGN" else f"{turn.gap:.4g}"
        notes.insert(0, f"The hinge can't get all the way there: a gap of {gap} is left.")
    done = f"{verb} {_MOVED[turn.move]} by {degrees(turn.angle)}"
    if goal == "CONTACT":
        done += ", until it touched" if abs(turn.angle) < abs(limit) - 1e-6 else ", up to the limit"
    return told(f"{done}.", notes)


def told(done: str, warnings: Sequence[str]) -> Outcome:
    return "WARNING" if warnings else "INFO", " ".join([done, *warnings])


def check_lines(turns: "Sequence[Turn]") -> tuple[str, ...]:
    checks = [turn.check for turn in turns if turn.check is not None]
    if not checks:
        return ()
    return (
        f"Edges as lines: {sum(len(check.edges) for check in checks):,}",
        f"Faces as planes: {sum(len(check.faces) for check in checks):,}",
        f"Stretched faces: {sum(len(check.stretched) for check in checks):,}",
        f"Largest error: {max(check.error for check in checks):.2g}",
    )


def bend_outcome(turn: Any, options: Any) -> tuple[str, str]:
    """Return the level and the text of an operator's report."""
    level, text = outcome([turn], options.goal, options.angle, "Bent")
    if turn.width:
        text = f"{text} The zone is {length(turn.width)} wide."
    return level, text


def length(value: float) -> str:
    """Spell a length in the scene's units."""
    scene: Any = bpy.context.scene
    units = scene.unit_settings
    if units.system == "NONE":
        return f"{value:.5g}"
    metres = value * units.scale_length
    return str(bpy.utils.units.to_string(units.system, "LENGTH", metres, precision=5))


def headline(message: str) -> str:
    """Shorten a message to its first sentence, for where there is little room."""
    return message.partition(". ")[0].rstrip(".")
