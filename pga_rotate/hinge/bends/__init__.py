"""Scores and bends: the section through a part, and the mitre or the round zone that it becomes."""

from .drawn_line import ScorePlan, plan_score
from .find import find_hinge, find_section, is_thick_ring, lies_on_solid, present_edge
from .motion import (
    BendFrame,
    BendMotion,
    flap_motor,
    mitre_points,
    neutral_height,
    zone_angles,
    zone_points,
    zone_width,
)
from .plan import MAX_MITRE, BendPlan, Rounding, furthest_angle, motor_at, panels_at, plan_bend
from .scoring import Scoring
from .section import Section

__all__ = [
    "MAX_MITRE",
    "BendFrame",
    "BendMotion",
    "BendPlan",
    "Rounding",
    "ScorePlan",
    "Scoring",
    "Section",
    "find_hinge",
    "find_section",
    "flap_motor",
    "furthest_angle",
    "is_thick_ring",
    "lies_on_solid",
    "mitre_points",
    "motor_at",
    "neutral_height",
    "panels_at",
    "plan_bend",
    "plan_score",
    "present_edge",
    "zone_angles",
    "zone_points",
    "zone_width",
]
