"""Progress: one property of an object, its *holder*, that plays the sequence of rigs and pivots.

Each of those has a property, its *place*, that a driver sets to the frame of the sequence which
Progress has reached. Their keys then stand on drivers' curves that read the place.
"""

from typing import Any

from .drivers import (
    PLACE,
    PROGRESS,
    drive,
    drivers_of,
    drivers_reading,
    find_driver,
    property_path,
    role_of,
    set_formula,
    source_of,
    undrive,
)
from .values import Frames

NAME, _PLACE_NAME = "Progress", "pga_rotate_place"
PATH, PLACE_PATH = property_path(NAME), property_path(_PLACE_NAME)
TOGETHER = (0, 36)
"""Where the keys stand of what has no frames, and so moves all the way from 0 to 1."""


def holder_of(owner: Any) -> Any:
    """Return the object whose Progress plays this rig or pivot, or None if the timeline does."""
    if owner is None or _PLACE_NAME not in owner:
        return None
    curve = find_driver(owner, PLACE_PATH)
    holder = source_of(curve).id if role_of(curve) else None
    return holder if holder is not None and NAME in holder else None


def add_progress(holder: Any, value: float) -> None:
    holder[NAME] = float(value)
    holder.id_properties_ui(NAME).update(
        min=0.0,
        max=1.0,
        soft_min=0.0,
        soft_max=1.0,
        default=1.0,
        subtype="FACTOR",
        description="The place in the sequence of folds and hinges, from its start to its end",
    )
    holder.property_overridable_library_set(PATH, True)


def set_holder(owner: Any, holder: Any) -> None:
    """Give a rig or a pivot a place that this object's Progress sets. None takes it away."""
    if holder is not None:
        owner[_PLACE_NAME] = 0.0
        drive(owner, PLACE_PATH, 0, PROGRESS, holder, PATH)
        return
    if (curve := find_driver(owner, PLACE_PATH)) is not None:
        undrive(curve)
    owner.pop(_PLACE_NAME, None)


def played_by(holder: Any) -> list[Any]:
    """List the rigs and the pivots that this object's Progress plays."""
    return [c.id_data for c in drivers_reading(holder, PROGRESS) if c.data_path == PLACE_PATH]


def fit_sequence(holder: Any) -> Frames:
    """Have Progress run from the first frame to the last of all that it plays, and return those."""
    owners = played_by(holder)
    curves = [c for owner in owners for c in drivers_of(owner, PLACE) if len(c.keyframe_points)]
    times = [time for curve in curves for time in curve.range()] or TOGETHER
    for owner in owners:
        if owner.library is None:
            set_formula(find_driver(owner, PLACE_PATH), max(times) - min(times), min(times))
    return min(times), max(times)
