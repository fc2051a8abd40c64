"""From the handle of a fold or a joint to its channel and back, so that any can follow any."""

from collections.abc import Callable
from importlib import import_module
from typing import Any

from ...errors import HingeError
from .keys import Channel

KINDS: list[Callable[[Channel], Any]] = []
"""Each kind of handle adds a function that returns its handle for a channel, or None."""


def channel_of_handle(leader: Any) -> Channel:
    """Return the channel of what the user gave as a leader, or refuse."""
    if not isinstance(channel := getattr(leader, "channel", None), Channel):
        raise HingeError(f"The leader must be a fold, a hinge or a slider, not {leader!r}.")
    return channel


def handle_for(channel: Channel | None) -> Any:
    """Return the fold or the joint that this channel belongs to, or None."""
    if channel is None or channel.target is None:
        return None
    # A script may not have used the leader's kind yet, which adds itself when it is imported.
    import_module("..joints" if channel.bone is None else "..folds", __package__)
    return next((handle for kind in KINDS if (handle := kind(channel)) is not None), None)
