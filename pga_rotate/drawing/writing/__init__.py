"""Flat patterns, laid out on pages and written as SVG, PDF, DXF or FOLD, in millimetres."""
