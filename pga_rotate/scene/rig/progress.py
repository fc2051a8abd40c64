"""Progress: one property of an object, its *holder*, that plays the sequence of rigs and pivots.

Each of those has a property, its *place*, that a driver sets to the frame of the sequence which
Progress has reached. Their keys then stand on drivers' curves that read the place.
"""

from typing import Any

from .actions import remove_curves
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
from .mount import is_local

NAME, _PLACE_NAME = "Progress", "pga_rotate_place"
PATH, PLACE_PATH = property_path(NAME), property_path(_PLACE_NAME)
_DESCRIPTION = "The place in the sequence of folds and hinges, from its start to its end"
TOGETHER = (0, 36)
"""Where the keys stand of what has no frames, and so moves all the way from 0 to 1."""


def holder_of(owner: Any) -> Any:
    """Return the object whose Progress plays this rig or pivot, or None if the timeline does."""
    if owner is None or _PLACE_NAME not in owner:
        return None
    curve = find_driver(owner, PLACE_PATH)
    holder = source_of(curve).id if role_of(curve) else None
    return holder if holder is not None and NAME in holder else None


def is_played_by(owner: Any, holder: Any) -> bool:
    """Say whether this object's Progress plays a rig or a pivot or, for None, the timeline does.

    Neither is so once its holder, or the holder's Progress, has been deleted.
    """
    if holder is None:
        return owner is None or _PLACE_NAME not in owner
    return holder_of(owner) == holder


def has_progress(obj: Any) -> bool:
    """Say whether the object has our Progress, and not just a property of that name."""
    if not isinstance(obj.get(NAME), float):
        return False
    return obj.id_properties_ui(NAME).as_dict().get("description") == _DESCRIPTION


def set_progress(holder: Any, value: float) -> None:
    holder[NAME] = float(value)
    holder.update_tag()


def add_progress(holder: Any) -> None:
    holder[NAME] = 1.0
    holder.id_properties_ui(NAME).update(
        min=0.0,
        max=1.0,
        soft_min=0.0,
        soft_max=1.0,
        default=1.0,
        subtype="FACTOR",
        description=_DESCRIPTION,
    )
    holder.property_overridable_library_set(PATH, True)


def set_holder(owner: Any, holder: Any) -> None:
    """Give a rig or a pivot a place that this object's Progress sets. None takes it away."""
    if is_played_by(owner, holder):
        return
    before = holder_of(owner)
    if holder is not None:
        owner[_PLACE_NAME] = 0.0
        drive(owner, PLACE_PATH, 0, PROGRESS, holder, PATH)
    else:
        if (curve := find_driver(owner, PLACE_PATH)) is not None:
            undrive(curve)
        del owner[_PLACE_NAME]
    drop_if_unused(before)


def drop_if_unused(holder: Any) -> None:
    """Remove an object's Progress, with its keys and its driver, once it plays nothing."""
    if holder is None or not is_local(holder) or not has_progress(holder) or played_by(holder):
        return
    remove_curves(holder, PATH)
    if (curve := find_driver(holder, PATH)) is not None:
        undrive(curve)
    del holder[NAME]


def played_by(holder: Any) -> list[Any]:
    """List the rigs and the pivots that this object's Progress plays."""
    return [c.id_data for c in drivers_reading(holder, PROGRESS) if c.data_path == PLACE_PATH]


def fit_sequence(holder: Any) -> None:
    """Have Progress run from the first frame to the last of all that it plays."""
    owners = played_by(holder)
    curves = [c for owner in owners for c in drivers_of(owner, PLACE) if len(c.keyframe_points)]
    times = [time for curve in curves for time in curve.range()] or TOGETHER
    for owner in owners:
        if is_local(owner):
            set_formula(find_driver(owner, PLACE_PATH), max(times) - min(times), min(times))
