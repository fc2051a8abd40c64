import numpy as np
from hypothesis import strategies as st

from pga_rotate.core import Line, Motor, Plane, Point

numbers = st.floats(-5, 5, allow_subnormal=False)
angles = st.floats(-7, 7, allow_subnormal=False)


def rows(width):
    return st.lists(numbers, min_size=width, max_size=width).map(np.array)


vectors = rows(3)
directions = vectors.filter(lambda v: np.linalg.norm(v) > 0.1)
axes = st.builds(lambda p, d: Line.through(p, p + d), vectors, directions)
motors = st.builds(Motor.screw, axes, angles, numbers)
points, lines, planes = rows(4).map(Point), rows(6).map(Line), rows(4).map(Plane)
elements = points | lines | planes
