"""The words that users choose from for a drawing.

They stand apart from `drawing` since menus and `--help` need them before numpy is imported.
"""

DRAWING_FORMATS = {
    ".svg": "svg",
    ".svgz": "svg",
    ".dxf": "dxf",
    ".pdf": "pdf",
    ".ai": "pdf",
    ".cf2": "cf2",
    ".cff2": "cf2",
    ".fold": "fold",
}

METRES = {"mm": 0.001, "cm": 0.01, "m": 1.0, "in": 0.0254, "pt": 0.0254 / 72, "px": 0.0254 / 96}

ROLES = {
    "cut": "The outline, a window or a slit",
    "crease": "Folds by the angle, with its sign",
    "mountain": "Folds away from the printed side",
    "valley": "Folds toward the printed side",
    "flat": "A crease that stays flat unless it must give",
    "free": "A crease that follows the others",
    "ignore": "Not part of the blank",
}

FAULTS_KEY = "pga_dieline_faults"
"""The custom property in which a blank keeps the places that could not be mended."""
