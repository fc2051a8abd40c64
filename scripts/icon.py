"""Write the Hinge tool's toolbar icon, in the triangle format that Blender's own icons use."""

import math
from itertools import pairwise
from pathlib import Path

TARGET = Path(__file__).resolve().parent.parent / "pga_rotate/ui/tool/hinge.dat"

# The greys, and the purple of the tools that move geometry without adding any.
GREY, WHITE, PURPLE = (144, 144, 144, 255), (229, 229, 229, 255), (204, 174, 224, 255)

Corner = tuple[float, float]


def shapes() -> list[tuple[list[Corner], tuple[int, ...]]]:
    """Convex polygons on a square of 255, with y upward."""

    def round_hinge(radius: float, degrees: float) -> Corner:
        turn = math.radians(degrees)
        return 140 + radius * math.cos(turn), 44 + radius * math.sin(turn)

    arc = [
        [round_hinge(r, a) for r, a in ((84, d), (96, d), (96, d + 7), (84, d + 7))]
        for d in range(0, 42, 7)
    ]
    head = [round_hinge(66, 41), round_hinge(114, 41), round_hinge(95, 68)]
    return [
        ([(66, 44), (140, 44), (82, 104), (8, 104)], GREY),
        ([(148, 52), (166, 170), (108, 230), (90, 112)], PURPLE),
        ([(142, 38), (152, 48), (88, 114), (78, 104)], WHITE),
        *((polygon, WHITE) for polygon in (*arc, head)),
    ]


def encode() -> bytes:
    corners, colours = bytearray(), bytearray()
    for polygon, colour in shapes():
        for second, third in pairwise(polygon[1:]):
            corners.extend(
                round(number) for corner in (polygon[0], second, third) for number in corner
            )
            colours.extend(colour * 3)
    return b"VCO\0" + bytes((255, 255, 0, 0)) + corners + colours


if __name__ == "__main__":
    TARGET.write_bytes(encode())
