"""Unfolding ico spheres, with their folds, and writing a pattern."""

import tempfile
from collections.abc import Iterator
from dataclasses import replace
from pathlib import Path
from typing import Any

import bpy

import pga_rotate

from .measure import Row, compare


def spheres(quick: bool, rounds: int) -> Iterator[Row]:
    for subdivisions in [3] if quick else [4, 5, 6]:
        yield from _sphere(subdivisions, min(rounds, 2 if subdivisions < 6 else 1))


def _sphere(subdivisions: int, rounds: int) -> Iterator[Row]:
    faces, pieces = 5 * 4**subdivisions, list[Any]()

    def reset() -> None:
        bpy.ops.wm.read_homefile(use_empty=True)
        bpy.ops.mesh.primitive_ico_sphere_add(subdivisions=subdivisions, radius=0.1)

    def unfold() -> None:
        pieces[:] = pga_rotate.unfold(bpy.data.objects["Icosphere"])

    for row in compare("", faces, unfold, {}, rounds, reset):
        yield replace(row, task=f"unfold an ico sphere of {faces:,} faces (pieces: {len(pieces)})")
    with tempfile.TemporaryDirectory() as folder:

        def write() -> None:
            pga_rotate.export_pattern(Path(folder, "net.pdf"), pieces, tabs=0.003, labels=True)

        yield from compare(f"write its {faces:,} faces as PDF, with tabs", faces, write, {}, 1)
