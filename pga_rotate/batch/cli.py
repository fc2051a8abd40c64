"""Runs a command, and turns whatever happens into an exit code. Imports no Blender itself."""

import json
import sys
from argparse import Namespace
from collections.abc import Sequence
from dataclasses import asdict
from typing import Any

from .arguments import drawing_options, export_options, other_inputs, parse, pattern_options
from .errors import FileError, UsageError, explain
from .listing import listing
from .recipe import read_recipe
from .runner.dispatch import INTERRUPTED, Options, inspect_file, run_jobs
from .runner.jobs import plan_jobs
from .runner.report import close_output, complain, say, warn
from .steps import RULES, Step, checked_step


def run_command(argv: Sequence[str] | None) -> int:
    try:
        arguments = parse(list(sys.argv[1:] if argv is None else argv))
        return _inspect(arguments) if arguments.command == "inspect" else _write(arguments)
    except SystemExit:  # after --help
        return 0
    except KeyboardInterrupt:
        return INTERRUPTED
    except BrokenPipeError:  # the reader has left, as `head` does
        close_output()
        return 1
    except UsageError as error:
        complain(error)
        return 2
    except FileError as error:
        complain(error)
        return 1
    except OSError as error:
        complain(f"The command could not finish: {explain(error)}.")
        return 1


def _inspect(arguments: Namespace) -> int:
    try:
        work = {"limit": arguments.limit, "drawing": drawing_options(arguments)}
        found = inspect_file(arguments.file.expanduser(), work, arguments.timeout)
    except FileError as error:
        say(f"{arguments.file}: error: {error}")
        return 1
    found["file"] = str(arguments.file)
    warn(arguments.file, found["warnings"])
    for line in [json.dumps(found)] if arguments.json else listing(found):
        say(line, sys.stdout)
    if problem := found.get("drawing", {}).get("error"):
        say(f"{arguments.file}: error: {problem}")
    return int(bool(problem))


def _steps(arguments: Namespace) -> list[Step]:
    if arguments.command == "run":
        warnings: list[str] = []
        steps = read_recipe(arguments.recipe.expanduser(), warnings)
        warn(arguments.recipe, warnings)
        return steps
    if arguments.command == "rotate":
        given = {k: v for k, v in vars(arguments).items() if k in RULES and v is not None}
        return [checked_step(given, lambda key: "--" + key.replace("_", "-"))]
    return []


def _write(arguments: Namespace) -> int:
    """Run one of the commands that make an output of each input."""
    steps = _steps(arguments)
    if arguments.overwrite and arguments.skip_existing:
        raise UsageError("Give --overwrite or --skip-existing, not both.")
    if arguments.report_geometry and arguments.report is None:
        raise UsageError("--report-geometry adds to a report. Give --report FILE.json too.")
    options = Options(
        report=arguments.report and arguments.report.expanduser(),
        report_geometry=arguments.report_geometry,
        overwrite=arguments.overwrite,
        skip_existing=arguments.skip_existing,
        jobs=arguments.jobs,
        timeout=arguments.timeout,
        inputs=other_inputs(arguments),
    )
    jobs = plan_jobs(arguments.files, arguments.output, arguments.format, arguments.command)
    work: dict[str, Any]
    if arguments.command == "unfold":
        work = {"task": "unfold", "pattern": pattern_options(arguments)}
    else:
        work = {
            "task": "turn",
            "steps": [asdict(step) for step in steps],
            "drawing": drawing_options(arguments),
            "export": export_options(arguments, [job.target for job in jobs if not job.problem]),
        }
    return run_jobs(jobs, work, options)
