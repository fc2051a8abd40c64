"""Write the Hinge tool's toolbar icon, in the triangle format that Blender's own icons use."""

import math
from itertools import pairwise
from pathlib import Path

TARGET = Path(__file__).resolve().parent.parent / "pga_rotate/ui/hinge.dat"

# The greys, and the purple of the tools that move geometry without adding any.
GREY, WHITE, PURPLE = (144, 144, 144, 255), (229, 229, 229, 255), (204, 174, 224, 255)

Corner = tuple[float, float]


def shapes() -> list[tuple[list[Corner], tuple[int, ...]]]:
    """Convex polygons on a square of 255, with y upward."""

    def round_hinge(radius: float, degrees: float) -> Corner:
        turn = math.radians(degrees)
        return 120 + radius * math.cos(turn), 62 + radius * math.sin(turn)

    arc = [
        [round_hinge(r, a) for r, a in ((96, d), (108, d), (108, d + 6), (96, d + 6))]
        for d in range(-6, 24, 6)
    ]
    head = [round_hinge(80, 23), round_hinge(124, 23), round_hinge(106, 44)]
    return [
        ([(14, 50), (108, 50), (74, 118), (14, 118)], GREY),
        ([(122, 56), (188, 160), (150, 232), (86, 126)], PURPLE),
        ([(109, 43), (122, 50), (82, 128), (69, 121)], WHITE),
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
