"""One step of a drag, from the cursor's place to what is drawn. The drawing itself is left out."""

import math
from collections.abc import Iterator

import numpy as np

from pga_rotate.scene.plan import plan_turn
from pga_rotate.ui.tool.dial import Dial
from pga_rotate.ui.tool.preview import Preview
from pga_rotate.ui.viewport.view import View

from .measure import Row, compare
from .meshes import Sheet


def step(size: int, rounds: int) -> Iterator[Row]:
    sheet = Sheet(math.isqrt(size), math.isqrt(size), flap=0.45)
    sheet.edit()
    plan = plan_turn(sheet.obj, edge=sheet.edge)
    preview, cursor = Preview([plan]), np.array([700.0, 500.0])
    along_the_hinge = View(np.eye(4)[[0, 2, 1, 3]], (1000, 1000))
    dial = Dial(along_the_hinge, np.zeros(3), plan.swing.axis.direction, np.eye(3)[0], cursor)

    def move() -> None:
        nonlocal cursor
        dial.move(cursor := cursor + np.array([0, 1]))
        preview.show(dial.angle, 1)
        plan.swing.motor(dial.angle).as_matrix()

    task = f"a drag step, {'written to the mesh' if preview.live else 'drawn under a matrix'}"
    yield from compare(task, size, move, {}, 10 * rounds)
    np.testing.assert_allclose(dial.angle, math.atan2(cursor[1] - 500, 200), atol=1e-6)
    preview.take_back()
