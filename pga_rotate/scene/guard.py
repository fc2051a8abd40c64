"""Only `HingeError` leaves a public call, whatever the mesh."""

from collections.abc import Iterator
from contextlib import contextmanager

from ..errors import HingeError

UNFORESEEN: tuple[type[Exception], ...] = (
    ArithmeticError,
    AssertionError,
    LookupError,
    RecursionError,
    ValueError,
)
"""What array code raises on a shape that nobody thought of. The tests empty this, to see them."""
CALLER = 3
"""The `stacklevel` at which a public call's warning names the user's line, past the guard."""


@contextmanager
def guarded() -> Iterator[None]:
    """Make a failed calculation a refusal. Also works as a decorator.

    Nothing has changed by then, since each call calculates before it writes, or keeps a way back.
    """
    try:
        yield
    except HingeError:
        raise
    except UNFORESEEN as error:
        raise HingeError(
            "This can't be worked out for this shape. Look for doubled vertices, faces without "
            "area and edges with more than two faces, with Mesh ▸ Clean Up. If there are none, "
            f"please report it ({type(error).__name__}: {error})."
        ) from error
