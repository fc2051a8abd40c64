"""Calls Blender's importers and exporters, and keeps what they have to say."""

import io
import re
from contextlib import redirect_stdout
from typing import Any

from ...scene.compat import find_operator, has_option
from ..errors import FileError


def read_with(name: str, warnings: list[str], **options: Any) -> None:
    _call(name, warnings, options, "Blender can't read the file, which may be damaged or cut short")


def write_with(name: str, warnings: list[str], **options: Any) -> None:
    _call(name, warnings, options, "Blender can't write the output")


def known_options(name: str, **options: Any) -> dict[str, Any]:
    """Keep the options that this Blender's operator has."""
    return {option: value for option, value in options.items() if has_option(name, option)}


def _call(name: str, warnings: list[str], options: dict[str, Any], failure: str) -> None:
    if (operator := find_operator(name)) is None:
        raise FileError(f"This build of Blender has no {name}. Use another format or build.")
    said = io.StringIO()
    try:
        with redirect_stdout(said):
            outcome = operator(**options)
    except RuntimeError as error:
        raise FileError(f"{failure} ({_reason(error)}).") from None
    if "FINISHED" not in outcome:
        raise FileError(f"{failure}.")
    reports = re.findall(r"^Warning: (.+)", said.getvalue(), re.MULTILINE)
    warnings.extend(f"Blender says: {report}" for report in reports)


def _reason(error: RuntimeError) -> str:
    """Return the one line that matters, where the error holds an add-on's whole traceback."""
    lines = [line for line in str(error).splitlines() if line and not line.startswith("Location:")]
    return lines[-1].removeprefix("Error: ").strip(" .") if lines else "no reason given"
