"""A dieline or crease pattern, which is an input only."""

from typing import Any

import bpy

from ...drawing import RolesError, read_dieline
from ...drawing.dieline import empty_summary
from ...scene.dieline import add_dieline
from ..errors import FileError
from .document import Document
from .model import Model


def load_drawing(model: Model, options: dict[str, Any]) -> dict[str, Any]:
    """Load a drawing as blanks.

    `options` come from `drawing_options`. Returns the drawing's part of the report. Where the roles
    are ambiguous, `inspect` still gets the styles, beside the error.
    """
    model.up = "Z"
    try:
        dieline = read_dieline(model.path, **options["reading"])
    except RolesError as error:
        if model.target is None:
            advice = 'Give the line styles their roles with --role "STYLE=ROLE".'
            return empty_summary(error.styles) | {"error": f"{error.reason} {advice}"}
        styles = "; ".join(error.listing)
        raise FileError(
            f'{error.reason} Give roles with --role "STYLE=ROLE". The line styles are: {styles}.'
        ) from None
    dieline = add_dieline(dieline, model.name, **options["adding"]).dieline
    model.warnings += [note.text for note in dieline.notes]
    model.has_folds = options["adding"]["with_folds"]
    if frames := options["adding"].get("frames"):
        scene: Any = bpy.context.scene
        scene.frame_start, scene.frame_end = frames
        scene.frame_set(frames[1] if model.flat_output else frames[0])
        if model.flat_output:
            model.warnings.append("The format has no animation, so it shows the last pose.")
    return dieline.summary() | {"error": None}


class Reader(Document):
    closed = ""

    def load(self) -> None:
        self.model.drawing = load_drawing(self.model, self.model.drawing)


read = Reader
