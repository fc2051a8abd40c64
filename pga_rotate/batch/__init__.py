"""The command line. Importing this package is cheap: the work is loaded when a command runs."""

from collections.abc import Sequence
from typing import Any

__all__ = ["main", "register", "unregister"]

_commands: list[Any] = []


def main(argv: Sequence[str] | None = None) -> int:
    """Run one command, by default the one in `sys.argv`, and return its exit code."""
    from .cli import run_command

    return run_command(argv)


def main_in_blender(argv: Sequence[str]) -> int:
    """Run `main` in a blender program that ends with the command.

    Its greeting, still in a buffer, and its farewell would otherwise follow our output.
    """
    from .runner.report import close_output

    code = main(argv)
    close_output()
    return code


def register() -> None:
    """Add `blender --command pga_rotate`."""
    import bpy

    _commands.append(bpy.utils.register_cli_command("pga_rotate", main_in_blender))


def unregister() -> None:
    import bpy

    while _commands:
        bpy.utils.unregister_cli_command(_commands.pop())
