"""A spoiled drawing is imported or plainly refused, and a refusal leaves nothing behind."""

import json
import random

import bpy
import pytest

from pga_rotate import HingeError, import_dieline
from tests.batch.fuzzing import spoiled
from tests.drawing.dies import CUBE
from tests.drawing.writers import cf2, cf2_lines, write

FOLDED = {
    "vertices_coords": [[0, 0, 0], [1, 0, 0], [1, 1, 0], [0, 1, 0], [1, 0, 1], [1, 1, 1]],
    "faces_vertices": [[0, 1, 2, 3], [1, 4, 5, 2]],
}
ROWS = [(1, 0, 0, 9, 0), (1, 9, 0, 9, 9), (1, 9, 9, 0, 9), (1, 0, 9, 0, 0), (3, 0, 0, 9, 9)]
LINE = "".join(
    f'<void property="{name}"><double>{{}}</double></void>\n'
    for name in ("type", "x0", "y0", "x1", "y1")
)
PATTERNS = {
    "cp": "\n".join(" ".join(map(str, row)) for row in ROWS),
    "opx": "<java>\n{}</java>".format(
        "".join(f'<object class="oripa.OriLineProxy">\n{LINE.format(*r)}</object>\n' for r in ROWS)
    ),
}


@pytest.mark.filterwarnings("ignore")
@pytest.mark.parametrize("suffix", ["svg", "dxf", "pdf", "cf2", "fold", "cp", "opx"])
def test_a_spoiled_drawing(scene, tmp_path, suffix):
    path, done = tmp_path / f"die.{suffix}", []
    if suffix == "fold":
        path.write_text(json.dumps(FOLDED))
    elif suffix in PATTERNS:
        path.write_text(PATTERNS[suffix])
    elif suffix == "cf2":
        cuts, creases = (layer.paths for layer in CUBE.layers())
        path.write_text(cf2([*cf2_lines(cuts, 1), *cf2_lines(creases, 2)]))
    else:
        write(path, CUBE.layers())
    original = path.read_bytes()
    for seed in range(40):
        path.write_bytes(spoiled(original, random.Random(seed)))
        before = len(bpy.data.objects)
        try:
            done += import_dieline(path)[:1]
        except HingeError:
            assert len(bpy.data.objects) == before, seed
    assert 0 < len(done) < 40


def test_a_folded_form_with_a_face_of_no_area_is_read(scene, tmp_path):
    corners = [*FOLDED["vertices_coords"][:4], [1, 0, 0], [1, 1, 0]]
    path = tmp_path / "flat.fold"
    path.write_text(
        json.dumps(FOLDED | {"vertices_coords": corners, "frame_classes": ["foldedForm"]})
    )
    assert len(import_dieline(path)[0].data.polygons) == 2
