"""Correcting an imported blank, in a scene that has much to lose."""

import bpy

from pga_rotate import folds
from pga_rotate.options import FAULTS_KEY
from tests.drawing import dies
from tests.drawing.dies import CARD, GREEN, Layer
from tests.drawing.writers import write
from tests.support.dressed import assert_harmless
from tests.ui.test_dressed import run


def test_correct_lines_and_clear_marks(add_on, tmp_path):
    def call(_):
        run("import_scene.pga_dieline", filepath=str(path), upright=True, name_folds=True)
        run("object.pga_line_roles", roles='{"@100,70": "valley"}')
        run("object.pga_clear_marks")
        card = bpy.context.active_object
        assert folds(card)[0].angle > 0 and FAULTS_KEY not in card

    path = write(tmp_path / "Card.dxf", [*CARD.layers(), Layer([dies.box(9, 9, 30, 30)], GREEN)])
    assert_harmless(call, "OBJECT", ["+*Card*", "+data/*", "*/selected", "active object"])
