"""Times PGA Rotate beside its peers, checks that they agree, and prints a Markdown table."""

import argparse
import sys
import time
from collections.abc import Callable, Iterable, Iterator
from itertools import islice
from pathlib import Path

import bpy  # noqa: F401  (bmesh comes with it)
from benchmarks import (
    algebra,
    bends,
    contact,
    dielines,
    drag,
    edits,
    folds,
    joints,
    loops,
    meshes,
    processes,
    report,
    unfolding,
)
from benchmarks.measure import Row, compare

import pga_rotate


def groups(quick: bool) -> dict[str, Callable[[], Iterable[Row]]]:
    sizes, rounds = ([10_000], 1) if quick else ([10_000, 100_000, 1_000_000], 5)

    def at_each_size(bench: Callable[[int, int], Iterable[Row]], *more: int) -> Iterator[Row]:
        for size in sizes if quick else [*sizes, *more]:
            yield from bench(size, rounds)

    def contacts() -> Iterator[Row]:
        for label, solve in islice(contact.cases(), 1 if quick else None):
            yield from compare(f"contact: {label}", 0, solve, {}, min(rounds, 2))

    return {
        "points": lambda: at_each_size(algebra.points, 10_000_000),
        "busy": lambda: algebra.points_when_busy(sizes[-1], rounds),
        "lines": lambda: at_each_size(algebra.lines_and_planes, 10_000_000),
        "single": lambda: algebra.one_point(rounds),
        "edit": lambda: at_each_size(meshes.in_edit_mode),
        "object": lambda: at_each_size(meshes.in_object_mode),
        "drag": lambda: at_each_size(drag.step),
        "contact": contacts,
        "folds": lambda: folds.rigs(quick, rounds),
        "boards": lambda: edits.boards(quick, rounds),
        "crowds": lambda: edits.crowds(quick, rounds),
        "bends": lambda: at_each_size(bends.solid),
        "loops": lambda: loops.sheets(quick, rounds),
        "joints": lambda: joints.scissors(quick, rounds),
        "dielines": lambda: dielines.cartons(quick, rounds),
        "unfolding": lambda: unfolding.spheres(quick, rounds),
        "batch": lambda: processes.batch(2 if quick else 100, min(rounds, 2)),
        "enable": lambda: processes.enabling(rounds),
    }


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--only", nargs="+", choices=groups(True), help="these sections alone")
    parser.add_argument("--quick", action="store_true", help="small and once: to see that it runs")
    parser.add_argument("--plot", type=Path, metavar="FILE.png")
    options = parser.parse_args()

    pga_rotate.register()
    rows: list[Row] = []
    for name, group in groups(options.quick).items():
        if name in (options.only or [name]):
            start = time.perf_counter()
            rows += group()
            print(f"{name} took {time.perf_counter() - start:.0f} s", file=sys.stderr)
    pga_rotate.unregister()
    # Blender prints as it works, so the table comes in one piece at the end.
    print(report.machine(), "", report.HEADER, *map(report.table_line, rows), sep="\n")
    if options.plot:
        report.plot(rows, options.plot)


if __name__ == "__main__":
    main()
