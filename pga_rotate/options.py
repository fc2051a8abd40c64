"""Every default, range and choice that users meet, and the names of what is stored, each once.

Menus and `--help` need them before numpy is imported, so this needs only Python.
"""

import math

MOVES = ("auto", "flap", "piece", "selection", "all")
BOUNDARIES = ("stretch", "split", "extrude")
MAX_SEGMENTS = 1000
BEND_SEGMENTS = 8
K_FACTOR = 0.5
FRAMES = (1, 24)
"""Those of a fold or a joint that is told to animate, and not told when."""
LAST_FRAME = 1_048_574  # Blender's own limit
CREASE_ANGLE = -math.pi / 2
"""For creases that a drawing gives no angle: a mountain of 90°, which keeps the print outside."""

DRAWING_FORMATS = {
    ".svg": "svg",
    ".svgz": "svg",
    ".dxf": "dxf",
    ".pdf": "pdf",
    ".ai": "pdf",
    ".cf2": "cf2",
    ".cff2": "cf2",
    ".fold": "fold",
    ".cp": "cp",
    ".opx": "opx",
}

MATERIALS = ("auto", "paper", "plate")
PATTERN_FORMATS = (".svg", ".pdf", ".dxf", ".fold")
PAGES = {"A4": (0.21, 0.297), "A3": (0.297, 0.42), "Letter": (0.2159, 0.2794)}  # metres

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

FOLDS_KEY = "pga_rotate_folds"
"""The custom property in which an object keeps its folds."""
RIG_KEY = "pga_rotate_rig"
"""Marks the armature of an object's folds, and the two empties that mount it."""
HINGE_KEY = "pga_rotate_hinge"
"""The custom property in which a pivot keeps its hinge."""
FAULTS_KEY = "pga_dieline_faults"
"""The custom property in which a blank keeps the places that could not be mended."""
UNFOLDED_KEY = "pga_rotate_unfolded"
"""The custom property in which a piece names the object that it was unfolded from."""
SOURCE_KEY = "pga_dieline_source"
"""The custom property in which a blank keeps the file and the options of its import."""
