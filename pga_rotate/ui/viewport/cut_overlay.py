"""Shows where unfolded pieces were cut, on the shape that they have now."""

from typing import Any

import numpy as np

from ...scene.mesh.attributes import get_array, get_attribute
from .canvas import Canvas


def draw_cuts(context: Any, pieces: list[Any]) -> None:
    depsgraph, theme = context.evaluated_depsgraph_get(), context.preferences.themes[0].view_3d
    colour = (getattr(theme, "edge_seam", None) or theme.seam)[:3]
    with Canvas(context) as canvas:
        for piece in pieces:
            shown = piece.evaluated_get(depsgraph)
            if (
                shown.type != "MESH"
                or not (seams := get_array(shown.data.edges, "use_seam", 1, bool)).any()
            ):
                continue
            edges = get_array(shown.data.edges, "vertices", 2, np.int32)[seams]
            with canvas.on_surface(np.array(shown.matrix_world)):
                canvas.stroke(
                    get_attribute(shown.data.attributes["position"])[edges], colour, 1.0, 3
                )
