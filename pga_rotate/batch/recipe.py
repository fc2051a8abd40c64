"""Reads a TOML recipe into steps."""

import tomllib
from contextlib import suppress
from pathlib import Path
from typing import Any

from . import limits
from .errors import FileError, UsageError, explain, nearest
from .steps import Step, checked_step
from .text import decode

VERSION = 1
_KEYS = ("version", "step")


def read_recipe(path: Path, warnings: list[str] | None = None) -> list[Step]:
    try:
        with path.open("rb") as file:
            data = file.read(limits.RECIPE_BYTES.most + 1)
        limits.RECIPE_BYTES.check(len(data))
        return _steps(_parsed(decode(data, warnings)))
    except OSError as error:
        raise UsageError(f"The recipe can't be read: {explain(error)}.") from None
    except (UsageError, FileError) as error:
        raise UsageError(f"{path}: {error}") from None


def _parsed(text: str) -> dict[str, Any]:
    with suppress(ValueError, RecursionError):
        return tomllib.loads(text)
    try:  # text that was pasted from a page may have no-break spaces and true minus signs
        return tomllib.loads(text.replace("\xa0", " ").replace("−", "-"))
    except (ValueError, RecursionError) as error:
        hint = ' Use straight quotes, as in "Lid".' if set(text) & set("“”‘’„") else ""
        raise UsageError(f"The recipe is not valid TOML: {error}.{hint}") from None


def _steps(document: dict[str, Any]) -> list[Step]:
    recipe = _plain_keys(document)
    for key in recipe:
        if key not in _KEYS:
            raise UsageError(
                f'"{key}" is not a key of a recipe. Did you mean "{nearest(key, _KEYS)}"? The keys '
                "of a step go under [[step]]."
            )
    if "version" not in recipe:
        raise UsageError(f'The recipe has no version. Begin it with "version = {VERSION}".')
    if type(recipe["version"]) is not int or recipe["version"] != VERSION:
        raise UsageError(
            f"The recipe has version {recipe['version']!r}, and this PGA Rotate reads version "
            f"{VERSION}. Give the version as a bare number, or update PGA Rotate."
        )
    tables = recipe.get("step")
    if not tables or not isinstance(tables, list) or not all(isinstance(t, dict) for t in tables):
        raise UsageError("The recipe has no steps. Begin each with [[step]], in double brackets.")
    limits.STEPS.check(len(tables))
    return [_step(number, table) for number, table in enumerate(tables, 1)]


def _step(number: int, table: dict[str, Any]) -> Step:
    try:
        values = _plain_keys(table)
        for key in ("move", "boundary"):
            if isinstance(values.get(key), str):
                values[key] = values[key].lower()
        for key in ("axis", "score"):
            match values.get(key):
                case [[_, _, _] as start, [_, _, _] as end]:
                    values[key] = [*start, *end]
        return checked_step(values)
    except UsageError as error:
        raise UsageError(f"step {number}: {error}") from None


def _plain_keys(table: dict[str, Any]) -> dict[str, Any]:
    """Return the keys in their usual spelling.

    Keys may have capitals, and hyphens as the flags do.
    """
    plain: dict[str, Any] = {}
    for key, value in table.items():
        if (name := key.lower().replace("-", "_")) in plain:
            raise UsageError(f'"{name}" is given twice. Remove one.')
        plain[name] = value
    return plain
