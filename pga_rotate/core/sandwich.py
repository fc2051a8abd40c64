"""The sandwich R ⟇ x ⟇ R̰ in closed form, for a unitized motor R = (v, w, m, mw).

A pure rotation has mw = 0. `Motor.apply` uses the matrices that these formulas give on the basis.
"""

from .arrays import Floats, cross, dot, side_by_side


def parts(motor: Floats) -> tuple[Floats, float, Floats, float]:
    """v, w, m and mw."""
    return motor[:3], motor[3], motor[4:7], motor[7]


def carry_points(motor: Floats, points: Floats) -> Floats:
    v, w, m, mw = parts(motor)
    p, pw = points[..., :3], points[..., 3:]
    a = cross(v, p) + pw * m
    return side_by_side(p + 2 * (w * a + cross(v, a) - mw * pw * v), pw)


def carry_lines(motor: Floats, lines: Floats) -> Floats:
    v, w, m, mw = parts(motor)
    lv, lm = lines[..., :3], lines[..., 3:]
    a, b, c = cross(v, lv), cross(v, lm), cross(m, lv)
    return side_by_side(
        lv + 2 * (w * a + cross(v, a)),
        lm + 2 * (w * (b + c) + cross(v, b + c) + cross(m, a) + mw * a),
    )


def carry_planes(motor: Floats, planes: Floats) -> Floats:
    v, w, m, mw = parts(motor)
    g, gw = planes[..., :3], planes[..., 3]
    a = cross(v, g)
    return side_by_side(
        g + 2 * (w * a + cross(v, a)),
        (gw + 2 * (dot(cross(m, g), v) - w * dot(m, g) + mw * dot(v, g)))[..., None],
    )
