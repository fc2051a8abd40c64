"""Drawings as styled lines, their roles, and the blanks that they show. See docs/dielines.md.

Nothing here needs Blender. The libraries that read SVG, DXF and PDF are imported on first use.
"""

from ..findings import Finding as Note
from .blank.panels import Blank
from .dieline import Dieline, read_dieline
from .roles.styles import LineStyle, RolesError

__all__ = ["Blank", "Dieline", "LineStyle", "Note", "RolesError", "read_dieline"]
