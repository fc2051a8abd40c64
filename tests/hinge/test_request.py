import pytest

from pga_rotate.hinge.bends import Rounding
from pga_rotate.hinge.request import Action, TurnRequest

LINE = ((0, 0, 0), (0, 1, 0))


@pytest.mark.parametrize(
    ("asked", "action"),
    [
        ({}, Action.TURN),
        ({"move": [4, 5]}, Action.TURN),
        ({"move": "objects"}, Action.TURN),
        ({"move": "piece", "rounding": Rounding(radius=1)}, Action.TURN),
        ({"move": "bend"}, Action.BEND),
        ({"line": LINE}, Action.BEND),
        ({"rounding": Rounding(radius=1)}, Action.BEND),
        ({"keep": True}, Action.FOLD),
        ({"keep": True, "line": LINE}, Action.FOLD),
        ({"fold": "Lid"}, Action.FOLD),
        ({"move": "objects", "keep": True}, Action.HINGE),
        ({"move": "objects", "hinge": "Door"}, Action.HINGE),
    ],
)
def test_what_was_asked_for(asked, action):
    assert TurnRequest(**asked).action is action
