"""The command line's flags and help."""

import argparse
import math
import os
import re
from argparse import ArgumentParser, ArgumentTypeError, Namespace
from collections.abc import Callable, Collection
from contextlib import suppress
from pathlib import Path
from typing import Any, NoReturn

from ..options import (
    BOUNDARIES,
    CREASE_ANGLE,
    K_FACTOR,
    LAST_FRAME,
    MATERIALS,
    METRES,
    MOVES,
    PAGES,
    PATTERN_FORMATS,
    ROLES,
)
from .errors import PROGRAM, UsageError
from .formats import BY_SUFFIX, SUFFIXES, format_of

_IMAGES = ("artwork", "inside_artwork")
FOLD_SUMMARY = "Fold each dieline or crease pattern into a model."
FOLD_EXAMPLES = [
    "carton.svg -o carton.glb --thickness 0.5 --artwork carton.png --frames 1 100",
    "tray.dxf -o tray.blend --unit mm --role 10=cut --role 20=crease",
    "dielines -o boxes --format usdz --jobs 4",
]
_EXAMPLES = {
    "inspect": ["box.obj", "box.obj --json"],
    "rotate": [
        "box.obj -o open.obj --edge 1 2 --angle 90",
        "box.obj -o open.glb --near 2 0.5 0 --fold-angle 45",
        "box.obj -o round.obj --score 1 0 0 1 1 0 --angle 90 --radius 0.2",
        "models -o upright --axis 0 0 0 1 0 0 --angle 90 --jobs 4",
    ],
    "run": [
        "fold.toml box.obj -o closed.blend",
        "fold.toml models -o closed --skip-existing --report report.json",
    ],
    "fold": FOLD_EXAMPLES,
    "unfold": [
        "box.obj -o box.pdf --scale 0.02 --page A4 --tabs 6 --labels",
        "models -o patterns --format dxf --jobs 4",
    ],
}
_RECIPE = """a recipe:
  version = 1

  [[step]]
  near = [2, 0.5, 0]
  fold_angle = 90

"""
_K_FACTOR = f"the layer of a plate that keeps its length in a bend (default: {K_FACTOR})"
_EXIT_CODES = """

exit codes:
  0 all done, 1 some file failed, 2 wrong usage or recipe, 130 interrupted"""


def add_drawing_flags(parser: ArgumentParser, folding: bool) -> None:
    """Add the flags that say how a drawing is read and folded.

    Without `folding`, a drawing loads as flat blanks, for the command's own steps to fold.
    """
    add = parser.add_argument_group("drawings").add_argument
    add(
        "--role",
        type=_role,
        action="append",
        metavar="STYLE=ROLE",
        help=f"a line style, as inspect prints it, and one of {', '.join(ROLES)}",
    )
    add("--unit", type=str.lower, choices=METRES, help="of the drawing (default: the file's)")
    add("--page", type=int, metavar="N", help="of a PDF (default: the first that shows a blank)")
    add("--artwork", type=Path, metavar="IMAGE", help="an image of the page, for the outside")
    add("--inside-artwork", type=Path, metavar="IMAGE", help="and one for the inside")
    if folding:
        add(
            "--angle",
            dest="crease_angle",
            type=_finite,
            default=math.degrees(CREASE_ANGLE),
            metavar="DEG",
            help="for creases that the file gives none (default: -90, with the print outside)",
        )
        add("--thickness", type=_length, default=0.0, metavar="MM", help="of the board")
        add("--radius", type=_length, metavar="MM", help="bend round this inner radius")
        add("--k-factor", type=_share, metavar="K", help=_K_FACTOR)
        add("--frames", type=int, nargs=2, metavar=("A", "B"), help="flat at A, and closed at B")
        add("--upright", action="store_true", help="stand the closed model on the ground")
        add("--close", action="store_true", help="adjust the angles until the corners meet")
        add("--name-folds", action="store_true", help='name each for its place, as "Left Top"')


def drawing_options(arguments: Namespace) -> dict[str, Any]:
    """Return the drawing's options as JSON can hold them, in radians and metres."""
    given = vars(arguments)
    if (page := given.get("page")) is not None and page < 1:
        raise UsageError("--page counts from 1.")
    reading = {
        "roles": dict(given.get("role") or ()),
        "unit": METRES.get(given.get("unit") or ""),
        "page": page,
    }
    adding: dict[str, Any] = {"with_folds": "crease_angle" in given}
    adding |= {name: _image(given[name]) for name in _IMAGES if given[name] is not None}
    if adding["with_folds"]:
        if abs(given["crease_angle"]) > 180:
            raise UsageError("--angle must lie between -180 and 180.")
        if given["k_factor"] is not None and given["radius"] is None:
            raise UsageError("--k-factor shapes a round bend. Give --radius too.")
        if (frames := given["frames"]) and not 0 <= frames[0] < frames[1] <= LAST_FRAME:
            raise UsageError(f"--frames takes an earlier frame and a later, 0 to {LAST_FRAME:,}.")
        adding |= {
            "angle": math.radians(given["crease_angle"]),
            "thickness": given["thickness"],
            "frames": frames,
        }
        adding |= {name: given[name] for name in ("radius", "k_factor") if given[name] is not None}
        adding |= {name: True for name in ("upright", "close", "name_folds") if given[name]}
    return {"reading": reading, "adding": adding}


def pattern_options(arguments: Namespace) -> dict[str, Any]:
    """Return the pattern's options as JSON can hold them, in metres."""
    names = "material", "k_factor", "tabs", "labels", "artwork", "page", "scale"
    return {name: getattr(arguments, name) for name in names}


def export_options(arguments: Namespace, outputs: Collection[Path]) -> dict[str, Any]:
    """Return the clips or the physics that were asked for, if each of the outputs can hold them."""
    clips: dict[str, list[int]] = {}
    for name, *words in arguments.clip or ():
        frames = [int(word) for word in words if word.isdecimal() and int(word) <= LAST_FRAME]
        if len(set(frames)) != 2:
            raise UsageError(f"--clip takes a name and two different frames, 0 to {LAST_FRAME:,}.")
        if not name.strip() or name in clips:
            raise UsageError(f'Give each --clip a name of its own, unlike "{name}".')
        clips[name] = frames
    for wanted, what, labels in (
        (clips or arguments.clips, "Clips go", ("glTF", "FBX")),
        (arguments.physics, "Physics goes", ("USD",)),
    ):
        for output in outputs if wanted else ():
            if (kind := format_of(output)) and kind.label not in labels:
                raise UsageError(
                    f'{what} only in {" and ".join(labels)} files, unlike "{output}". Give '
                    "another output, or --format."
                )
    return {"clips": clips or arguments.clips, "physics": arguments.physics}


def other_inputs(arguments: Namespace) -> list[Path]:
    """Return the files that the command reads besides its models and drawings."""
    given = [vars(arguments).get(name) for name in ("recipe", *_IMAGES)]
    return [path.expanduser() for path in given if isinstance(path, Path)]


def _image(given: Path) -> str:
    if not (path := given.expanduser().absolute()).is_file():
        raise UsageError(f'There is no artwork at "{path}". Check the path.')
    return str(path)


def _role(text: str) -> tuple[str, str]:
    style, _, role = text.rpartition("=")
    if not style:
        raise ArgumentTypeError(f'{text!r} is not a style and its role, such as "#ff0000=cut"')
    if (role := role.strip().lower()) not in ROLES:
        raise ArgumentTypeError(f"{role!r} is not one of {', '.join(ROLES)}")
    return style.strip(), role


def _finite(text: str) -> float:
    try:
        number = float(text.replace("−", "-"))
    except ValueError:
        number = math.nan
    if not math.isfinite(number):
        raise ArgumentTypeError(f"{text!r} is not a number such as 0.5")
    return number


def _finite_if(is_valid: Callable[[float], bool], advice: str) -> Callable[[str], float]:
    def convert(text: str) -> float:
        if not is_valid(number := _finite(text)):
            raise ArgumentTypeError(advice)
        return number

    return convert


_share = _finite_if(lambda number: 0 <= number <= 1, "give a number from 0 to 1")
_positive = _finite_if(lambda number: number > 0, "give a number above 0")


def _length(text: str) -> float:
    """Read a length in millimetres, and return it in metres."""
    return _finite_if(lambda number: number >= 0, "it can't be negative")(text) / 1000


def _page(text: str) -> list[float]:
    """Return the width and the height, in metres."""
    if named := [size for name, size in PAGES.items() if name.lower() == text.lower()]:
        return list(named[0])
    with suppress(ValueError, ArgumentTypeError):
        width, height = map(_positive, re.split("[x×]", text.lower()))
        return [width / 1000, height / 1000]
    raise ArgumentTypeError(f"give {', '.join(PAGES)}, or millimetres such as 300x600")


class _Parser(argparse.ArgumentParser):
    def __init__(self, **settings: Any) -> None:
        formatter = argparse.RawDescriptionHelpFormatter
        super().__init__(formatter_class=formatter, allow_abbrev=False, **settings)
        # Left alone, argparse takes -1e-05, as `inspect` prints it, for a flag.
        self._negative_number_matcher = re.compile(r"-(\.?\d|inf|nan)", re.IGNORECASE)

    def error(self, message: str) -> NoReturn:
        raise UsageError(f'{message[0].upper()}{message[1:]}. See "{self.prog} --help".')


def parse(argv: list[str]) -> argparse.Namespace:
    parser = _Parser(
        prog=PROGRAM,
        description=f"Swing a lid, flap or door about an edge, in files.\nFormats: {SUFFIXES}",
        epilog=_examples(*_EXAMPLES) + _EXIT_CODES,
    )
    commands = parser.add_subparsers(dest="command", required=True, metavar="COMMAND")

    def command(name: str, summary: str, extra: str = "") -> argparse.ArgumentParser:
        epilog = extra + _examples(name) + _EXIT_CODES
        return commands.add_parser(name, help=summary, description=summary, epilog=epilog)

    inspect = command("inspect", "List a file's objects and the edges that work as hinges.")
    inspect.add_argument("file", type=Path, metavar="FILE")
    inspect.add_argument("--json", action="store_true", help="print JSON, with every digit")
    inspect.add_argument(
        "--limit",
        type=_count,
        metavar="N",
        help="creases to try in each object, or 0 for all (default: fewer as the mesh grows)",
    )
    _add_timeout(inspect)

    rotate = command("rotate", "Make one turn in each file.")
    _add_files(rotate)
    _add_step(rotate)

    run = command("run", "Apply a recipe's steps, in order, to each file.", _RECIPE)
    run.add_argument("recipe", type=Path, metavar="RECIPE.toml")
    _add_files(run)

    fold = command("fold", FOLD_SUMMARY)
    _add_files(fold, "a drawing", default=".glb")
    for each in inspect, rotate, run, fold:
        add_drawing_flags(each, folding=each is fold)
    for each in rotate, run, fold:
        _add_export(each, with_joints=each is not fold)

    unfold = command("unfold", "Lay each model flat, as a pattern to cut and fold.")
    _add_files(unfold, suffixes=PATTERN_FORMATS, default=PATTERN_FORMATS[0])
    _add_pattern(unfold)

    # Files may also follow the flags, where xargs puts them.
    arguments, rest = parser.parse_known_args(argv)
    if rest and (arguments.command == "inspect" or any(word[:1] == "-" for word in rest)):
        commands.choices[arguments.command].error(f"unknown arguments: {' '.join(rest)}")
    if rest:
        arguments.files += rest
    return arguments


def _examples(*commands: str) -> str:
    lines = [f"  {PROGRAM} {name} {example}" for name in commands for example in _EXAMPLES[name]]
    return "\n".join(["examples:", *lines])


def _add_files(
    parser: argparse.ArgumentParser,
    what: str = "a model",
    suffixes: Collection[str] = BY_SUFFIX,
    default: str = "each input's own",
) -> None:
    parser.add_argument("files", nargs="+", metavar="FILE", help=f"{what}, a folder or a wildcard")
    add = parser.add_argument_group("output").add_argument
    add(
        "-o",
        "--output",
        required=True,
        metavar="OUT",
        help="a file, whose extension picks the format, or a folder",
    )
    add(
        "--format",
        type=lambda text: "." + text.lower().lstrip("."),
        choices=suffixes,
        metavar="EXT",
        help=f"the format of the files in an output folder (default: {default})",
    )
    add("--overwrite", action="store_true", help="replace files that exist")
    add("--skip-existing", action="store_true", help="leave out inputs whose output exists")
    add("--report", type=Path, metavar="FILE.json", help="write what was done to each file")
    add("--report-geometry", action="store_true", help="report the carried lines and planes too")
    add(
        "--jobs",
        type=lambda text: _count(text) or _no_jobs(),
        default=1,
        metavar="N",
        help=f"files to do at once (default: 1; this machine has {os.cpu_count()} cores)",
    )
    _add_timeout(parser)


def _add_export(parser: argparse.ArgumentParser, with_joints: bool) -> None:
    add = (
        parser.add_argument_group("for engines (one of)")
        .add_mutually_exclusive_group()
        .add_argument
    )
    add(
        "--clip",
        nargs=3,
        action="append",
        metavar=("NAME", "A", "B"),
        help="a named animation from frame A to frame B, in glTF or FBX; may be repeated",
    )
    add("--clips", type=str.lower, choices=["each"], help="one for each joint that leads")
    parser.set_defaults(physics=False)
    if with_joints:
        add("--physics", action="store_true", help="bodies and joints, and no animation, in USD")


def _add_pattern(parser: argparse.ArgumentParser) -> None:
    add = parser.add_argument_group("the pattern").add_argument
    add(
        "--material",
        type=str.lower,
        choices=MATERIALS,
        default=MATERIALS[0],
        help="paper is cut open, and a plate's bends are straightened (default: auto)",
    )
    add("--k-factor", type=_share, default=K_FACTOR, metavar="K", help=_K_FACTOR)
    add("--tabs", type=_length, default=0.0, metavar="MM", help="the width of glue tabs")
    add("--labels", action="store_true", help="number the edges that meet")
    add("--artwork", action="store_true", help="print the faces' colours and pictures")
    add("--page", type=_page, metavar="SIZE", help=f"{', '.join(PAGES)}, or WxH in millimetres")
    add(
        "--scale",
        type=_positive,
        default=1.0,
        metavar="S",
        help="times the true size; 0.001 for an OBJ, STL or PLY in millimetres",
    )


def _add_timeout(parser: argparse.ArgumentParser) -> None:
    parser.add_argument(
        "--timeout",
        type=_seconds,
        default=1800.0,
        metavar="SECONDS",
        help="give up on a file after this long (default: 1800)",
    )


def _add_step(parser: argparse.ArgumentParser) -> None:
    add = parser.add_argument_group("the hinge (one of)").add_argument
    xyz = ("X", "Y", "Z")
    add("--edge", nargs=2, type=int, metavar=("A", "B"), help="vertex indices, as inspect prints")
    add("--near", nargs=3, type=_number, metavar=xyz, help="the edge closest to this point")
    add(
        "--axis",
        nargs=6,
        type=_number,
        metavar=xyz * 2,
        help="a line from one point to another; without --object, the whole scene turns",
    )
    add(
        "--score",
        nargs=6,
        type=_number,
        metavar=xyz * 2,
        help="a new crease, through two points on the surface",
    )
    add = parser.add_argument_group("how far, in degrees (one of)").add_argument
    add("--angle", type=_number, metavar="DEG", help="turn by this; positive is a valley fold")
    add("--fold-angle", type=_number, metavar="DEG", help="end at this fold angle; 0 is flat")
    add("--contact", type=_number, metavar="DEG", help="turn toward this, and stop on touching")
    add = parser.add_argument_group("what moves").add_argument
    add("--object", metavar="NAME", help="the object, where the file has several")
    add("--move", type=str.lower, choices=MOVES, help="default: the flap, or else the piece")
    add("--group", metavar="NAME", help="move this vertex group, or this group of an OBJ")
    add("--other-side", action="store_true", default=None, help="move the larger side")
    add(
        "--boundary",
        type=str.lower,
        choices=BOUNDARIES,
        help="where moving faces meet still ones away from the hinge (default: stretch)",
    )
    add("--carry", action="store_true", default=None, help="take along what sits on the flap")
    add = parser.add_argument_group("bends").add_argument
    add("--radius", type=_number, metavar="R", help="the inner radius, or 0 for a sharp bend")
    add(
        "--k-factor",
        type=_number,
        metavar="K",
        help=_K_FACTOR,
    )
    add(
        "--segments", type=int, metavar="N", help="of a round bend (default: 8) or an extrusion (1)"
    )


def _number(text: str) -> float:
    try:
        return float(text.replace("−", "-"))
    except ValueError:
        raise argparse.ArgumentTypeError(f"{text!r} is not a number such as -1.5") from None


def _seconds(text: str) -> float:
    if not 0 < (seconds := _number(text)) < math.inf:
        raise argparse.ArgumentTypeError("give a number of seconds above 0")
    return min(seconds, 4e6)  # the longest wait that Windows takes


def _count(text: str) -> int:
    if not text.isdecimal():
        raise argparse.ArgumentTypeError(f"{text!r} is not a count such as 4")
    return int(text)


def _no_jobs() -> NoReturn:
    raise argparse.ArgumentTypeError("give 1 or more")
