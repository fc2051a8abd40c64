"""A straight tuck-end carton that closes itself: one welded blank and twelve folds.

With PGA Rotate enabled, run this in Blender's Text Editor and press Play. Or save it as a file:

    blender --background --python examples/carton.py -- carton.blend
"""

import math
import sys
from pathlib import Path
from typing import Any

import bpy

try:
    from bl_ext.user_default import pga_rotate  # type: ignore[import-not-found]
except ImportError:  # installed with pip
    import pga_rotate

WIDTH, DEPTH, LENGTH = 0.7, 0.45, 1.0
GLUE, DUST, TUCK = 0.14, 0.26, 0.16
BOARD = 0.005
GAP = 3 * BOARD  # what a die line allows wherever one layer must pass over another

Corner = tuple[float, float]


class Blank:
    """Flat panels that are welded where they share corners, and their named creases."""

    def __init__(self) -> None:
        self.corners: dict[Corner, int] = {}
        self.faces: list[list[int]] = []
        self.creases: dict[str, tuple[int, int]] = {}

    def panel(self, *corners: Corner, name: str = "") -> None:
        """Add a face. With a name, it folds about the edge from its first corner to its second."""
        face = [self.corners.setdefault(corner, len(self.corners)) for corner in corners]
        if name:
            self.creases[name] = face[0], face[1]
        sides = zip(corners, corners[1:] + corners[:1], strict=True)
        faces_up = sum(x * next_y - next_x * y for (x, y), (next_x, next_y) in sides) > 0
        self.faces.append(face if faces_up else face[::-1])


def die_line() -> Blank:
    """From left to right: glue flap, left side, back, right side and front. The inside faces up."""
    blank = Blank()
    x, y, short = WIDTH / 2, LENGTH / 2, LENGTH / 2 - GAP
    left, right = -x - DEPTH + GAP, x + DEPTH
    rim = [(x, -y), (x, -short), (x, short), (x, y)]
    blank.panel(*rim, *[(-a, -b) for a, b in rim])
    for name, near, far in (
        ("Left", -x, left),
        ("Right", x, right),
        ("Front", right, right + WIDTH),
    ):
        blank.panel((near, -short), (near, short), (far, short), (far, -short), name=name)
    tip, taper = left - GLUE, short - TUCK - GAP
    blank.panel((left, -short), (left, short), (tip, taper), (tip, -taper), name="Glue Flap")

    for end, sign in (("Top", 1), ("Bottom", -1)):
        for side, near, far in (("Left", -x, left), ("Right", x, right)):
            # The shoulder on the far side leaves a slot for the tuck.
            step = math.copysign(0.05, far)
            outline = [(near, 0), (far, 0), (far - 1.2 * step, 0.02), (far - 2.4 * step, DUST)]
            outline += [(near + step, DUST), (near + 0.6 * step, 0.02)]
            corners = [(a, sign * (short + b)) for a, b in outline]
            blank.panel(*corners, name=f"{end} Dust {side}")
        crease, inner = y + DEPTH - 2.4 * GAP, x - GAP
        lid = [
            (-x, y),
            (x, y),
            (inner, y + GAP),
            (inner, crease),
            (-inner, crease),
            (-inner, y + GAP),
        ]
        blank.panel(*[(a, sign * b) for a, b in lid], name=f"{end} Lid")
        arc = [math.radians(degrees) for degrees in range(0, 91, 15)]
        ear = [
            (inner - 0.1 + 0.1 * math.cos(a), crease + TUCK - 0.1 + 0.1 * math.sin(a)) for a in arc
        ]
        tuck = [(-inner, crease), (inner, crease), *ear, *[(-a, b) for a, b in reversed(ear)]]
        blank.panel(*[(a, sign * b) for a, b in tuck], name=f"{end} Tuck")
    return blank


def add_blank(blank: Blank) -> Any:
    mesh: Any = bpy.data.meshes.new("Carton")
    mesh.from_pydata([(x, y, 0) for x, y in blank.corners], [], blank.faces)
    for loop, uv in zip(mesh.loops, mesh.uv_layers.new().uv, strict=True):
        x, y, _ = mesh.vertices[loop.vertex_index].co
        uv.vector = 0.6 - x / 3, 0.5 + y / 3  # as seen from the printed side, which is below
    for name, colour in (("Board", (0.66, 0.44, 0.23, 1)), ("Print", (0.01, 0.27, 0.36, 1))):
        material: Any = bpy.data.materials.new(name)
        material.diffuse_color = colour
        if material.node_tree is not None:
            material.node_tree.nodes["Principled BSDF"].inputs["Base Color"].default_value = colour
        mesh.materials.append(material)
    carton: Any = bpy.data.objects.new("Carton", mesh)
    board = carton.modifiers.new("Board", "SOLIDIFY")
    board.thickness, board.use_even_offset, board.material_offset = BOARD, True, 1
    context: Any = bpy.context
    context.collection.objects.link(carton)
    context.view_layer.objects.active = carton
    return carton


def add_carton() -> Any:
    blank = die_line()
    carton = add_blank(blank)
    order = {"Left": (1, 17), "Glue Flap": (9, 23), "Right": (13, 29), "Front": (23, 41)}
    for end, start in (("Top", 39), ("Bottom", 47)):
        order[f"{end} Dust Left"] = start, start + 12
        order[f"{end} Dust Right"] = start + 4, start + 16
        order[f"{end} Tuck"] = start + 10, start + 22
        order[f"{end} Lid"] = start + 18, start + 36

    edges = [blank.creases[name] for name in order]
    added = pga_rotate.add_folds(carton, math.radians(90), edges, root=0)
    for fold, (name, frames) in zip(added, order.items(), strict=True):
        fold.name, fold.frames = name, frames
        if name.endswith("Tuck"):  # Bent a little further, its tip passes under the front.
            fold.angle += math.asin(TUCK / (2 * DEPTH))
    scene: Any = bpy.context.scene
    scene.frame_start, scene.frame_end = 1, 90
    return carton


if __name__ == "__main__":
    if bpy.app.background and sys.argv[-2:-1] == ["--"]:
        bpy.ops.wm.read_homefile(use_empty=True)
        add_carton()
        bpy.ops.wm.save_as_mainfile(filepath=str(Path(sys.argv[-1]).resolve()))
    else:
        add_carton()
