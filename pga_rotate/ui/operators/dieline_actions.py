"""What the import operator does: it adds the blanks, brings them into view and plays them."""

import json
import time
from dataclasses import replace
from pathlib import Path
from typing import Any

import bpy

from ...drawing import Dieline, LineStyle, RolesError, read_dieline
from ...drawing.notes import handful
from ...errors import HingeError
from ...findings import Finding
from ...options import METRES
from ...scene.dieline.importing import add_from, import_again
from ...scene.dieline.source import Source
from .. import state
from ..state import viewport

_AS_THEY_ARE = ("angle", "thickness", "close", "name_folds", "upright", "k_factor")
_UNLESS_EMPTY = ("artwork", "inside_artwork", "radius")
_playing: list[Any] = []
# The most urgent first.
_KINDS = {
    "fault": ("warning", "warnings"),
    "guess": ("guess", "guesses"),
    "repair": ("repair", "repairs"),
}


def show_closing(context: Any, frames: tuple[int, ...] | None, again: bool) -> None:
    """Play the blank as it closes.

    With `again`, as an option changes, the view stays and the closed shape shows at once.
    """
    _stop()
    if frames and (again or bpy.app.background):
        context.scene.frame_set(frames[1])
    elif not again and not bpy.app.background:
        if frames:
            context.scene.frame_set(min(frames))
            _play(context.scene, *sorted(frames))
        _frame_selection(context)


def _frame_selection(context: Any) -> None:
    """Move the view to the selection, since a carton is a speck in the default view."""
    if (view := viewport(context)) and view["region"].data.view_perspective != "CAMERA":
        with context.temp_override(**view):
            bpy.ops.view3d.view_selected()


def _play(scene: Any, first: int, last: int) -> None:
    identity, rate = scene.session_uid, scene.render.fps / scene.render.fps_base
    shown, start = first, 0.0

    def step() -> float | None:
        nonlocal shown, start
        scene: Any = bpy.context.scene
        if scene.session_uid != identity or scene.frame_current != shown or shown >= last:
            return None  # It is shut, or the user has taken over.
        start = start or time.monotonic()
        scene.frame_current = shown = min(first + int((time.monotonic() - start) * rate), last)
        return 1 / rate

    _playing.append(step)
    bpy.app.timers.register(step, first_interval=0.3)
    state.on_reset(_stop)


def _stop() -> None:
    while _playing:
        if bpy.app.timers.is_registered(step := _playing.pop()):
            bpy.app.timers.unregister(step)


def import_files(operator: Any, context: Any) -> set[Any]:
    """Import the operator's files.

    Where roles are ambiguous, a user's import still finishes, so that its panel can ask.
    """
    options, again = operator.properties, operator.options.is_repeat
    by_hand = operator.options.is_invoke or again
    paths = _paths(options)
    if options.is_property_set("styles_page") and options.styles_page != options.page:
        options.styles.clear()
    options.styles_page = options.page
    objects: list[Any] = []
    notes: list[Finding] = []
    sizes, refusals = [], []
    for number, path in enumerate(paths):
        label = f"{path.name}: " * (len(paths) > 1)
        try:
            made, dieline = _import_file(options, number, path)
        except RolesError as error:
            _list_styles(options, number, error.styles)
            advice = "Give the line styles their roles in the Import Dieline panel."
            refusals.append(label + (f"{error.reason} {advice}" if by_hand else str(error)))
        except HingeError as error:
            if len(paths) == 1:
                raise
            refusals.append(f"{label}{error}")
        else:
            _list_styles(options, number, dieline.styles)
            _set_beside(made, objects, context)
            objects += made
            notes += [replace(note, text=label + note.text) for note in dieline.notes]
            sizes.append(label + _size(dieline))

    notes = handful(notes)
    notes.sort(key=lambda note: list(_KINDS).index(note.level))
    rows = [f"fault {text}" for text in refusals] + [f"blank {text}" for text in sizes]
    options.notes = "\n".join(rows + [f"{note.level} {note.text}" for note in notes])
    for note in notes:
        operator.report({"INFO" if note.level == "repair" else "WARNING"}, note.text)
    if objects:
        _select_only(objects, context)
        operator.report(*_outcome(sizes, notes, "the Import Dieline panel"))
        if by_hand:
            show_closing(context, _frames(options), again)
    for text in refusals:
        operator.report({"WARNING" if again or objects else "ERROR"}, text)
    return {"FINISHED"} if objects or (by_hand and options.styles) else {"CANCELLED"}


def _frames(options: Any) -> tuple[int, ...] | None:
    """Return the frames at which the blank is flat and closed."""
    if not options.animate:
        return None
    return tuple(sorted(options.frames, reverse=True) if options.opens else options.frames)


def _paths(options: Any) -> list[Path]:
    names = [file.name for file in options.files if file.name]
    if options.directory and names:
        return [Path(bpy.path.abspath(options.directory), name) for name in names]
    if not options.filepath:
        raise HingeError("Choose a drawing: an SVG, DXF, PDF, AI, CF2, FOLD, CP or OPX file.")
    return [Path(bpy.path.abspath(options.filepath))]


def _import_file(options: Any, number: int, path: Path) -> tuple[list[Any], Dieline]:
    rows = [row for row in options.styles if row.file == number]
    reading = {
        "roles": {row.name: row.role.lower() for row in rows if row.role != row.found},
        "unit": METRES.get(options.unit.lower()),
        "page": options.page or None,
    }
    dieline = read_dieline(path, **reading)
    if dieline.is_pattern and not options.is_property_set("thickness"):
        options.thickness = 0
    adding = {name: getattr(options, name) for name in _AS_THEY_ARE}
    adding |= {name: getattr(options, name) or None for name in _UNLESS_EMPTY}
    adding["frames"] = _frames(options)
    imported = add_from(Source(path, reading, adding), dieline)
    return imported.objects, imported.dieline


def correct_lines(operator: Any, context: Any) -> set[Any]:
    try:
        roles = json.loads(operator.roles or "{}")
    except ValueError:
        raise HingeError('The roles must be JSON, such as {"#ff0000": "cut"}.') from None
    imported = import_again(context.active_object, roles)
    _select_only(imported.objects, context)
    notes = imported.dieline.notes
    for note in notes:
        operator.report({"WARNING" if note.level == "fault" else "INFO"}, note.text)
    operator.report(*_outcome([_size(imported.dieline)], notes, "the Info editor"))
    return {"FINISHED"}


def _list_styles(options: Any, number: int, styles: list[LineStyle]) -> None:
    """Fill the panel's list of line styles.

    Rows keep their places, since a menu of the panel may still point at one.
    """
    places = {row.name: place for place, row in enumerate(options.styles) if row.file == number}
    for style in sorted(styles, key=lambda style: (style.role == "ignore", style.filled)):
        row = options.styles[places[style.name]] if style.name in places else options.styles.add()
        if style.name not in places or row.role == row.found:
            row.role = row.found = style.role.upper()
        else:
            row.found = ""
        row.name, row.file = style.name, number
        if style.colour.startswith("#"):
            row.colour = [channel / 255 for channel in bytes.fromhex(style.colour[1:])]


def _set_beside(made: list[Any], earlier: list[Any], context: Any) -> None:
    """Lay a file's blanks beside the earlier ones.

    Files that are imported together would otherwise lie on each other.
    """

    def span(objects: list[Any]) -> tuple[float, float]:
        xs = [(o.matrix_world @ vertex.co).x for o in objects for vertex in o.data.vertices]
        return min(xs), max(xs)

    if earlier:
        (left, right), (_, end) = span(made), span(earlier)
        for obj in made:
            obj.location.x += end - left + 0.1 * (right - left)
        context.view_layer.update()


def _select_only(objects: list[Any], context: Any) -> None:
    layer = context.view_layer
    for obj in list(layer.objects.selected):
        obj.select_set(False)
    for obj in reversed(objects):
        if obj.visible_get():
            obj.select_set(True)
            layer.objects.active = obj


def _size(dieline: Dieline) -> str:
    largest, *others = dieline.summary()["blanks"]
    wide, tall = (side * 1000 for side in largest["size"])
    panels = f"{largest['panels']} panel{'s' * (largest['panels'] != 1)}"
    more = f", and {len(others)} smaller" * bool(others)
    return f"A blank of {wide:.1f} × {tall:.1f} mm with {panels}{more}."


def _outcome(sizes: list[str], notes: list[Finding], place: str) -> tuple[set[str], str]:
    """Report what was done. The last report is the one that the status bar shows."""
    kinds: list[str] = [note.level for note in notes]
    counts = [
        f"{count} {words[count > 1]}"
        for kind, words in _KINDS.items()
        if (count := kinds.count(kind))
    ]
    told = f" See {place} for {', '.join(counts)}." * bool(counts)
    return {"WARNING" if "fault" in kinds else "INFO"}, " ".join(sizes) + told
