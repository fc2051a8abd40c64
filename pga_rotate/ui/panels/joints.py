"""The list's part for joints: the buttons that add them, what each is fixed to, and who leads."""

from typing import Any

import bpy
from bpy.props import FloatProperty, StringProperty

from ..operators.joints import leader_names
from . import fields, forms


def draw_add(layout: Any) -> None:
    row = layout.row(align=True)
    for name in ("hinge", "slider", "pin", "strut"):
        row.operator(f"object.pga_add_{name}", text=name.title())


def fixed_to(joint: Any) -> str:
    """Name what a joint is fixed to, for its row."""
    return "World" if joint.carrier is None else joint.carrier.name


def draw_chosen(layout: Any, context: Any, item: Any) -> None:
    """Draw what the highlighted row is fixed to, and what it follows.

    `item` is the highlighted fold or joint.
    """
    owner, kind = fields.owner(context), getattr(item, "kind", "fold")
    if kind == "pin":
        names = [
            "the world" if end is None else f'"{end.name}"' for end in (item.first, item.second)
        ]
        forms.draw_note(layout, context, "Joins {} and {}.".format(*names), "LINKED")
        return
    if kind != "fold":
        layout.prop_search(owner, "pga_carrier", context.scene, "objects")
    if item.ratio is not None:
        layout.prop(owner, "pga_leader")
        layout.prop(owner, "pga_ratio")
    elif item.leader is not None:
        forms.draw_note(layout, context, f'Moves with "{item.leader.name}", in a loop.', "LINKED")
    else:
        layout.operator("object.pga_follow", icon="LINKED")


def _carrier(item: Any) -> str:
    return carrier.name if (carrier := getattr(item, "carrier", None)) else ""


def _set_carrier(joint: Any, name: str) -> None:
    joint.carrier = bpy.data.objects.get(name)


def _leader(item: Any) -> str:
    return leader.name if (leader := item.leader) else ""


def _set_leader(item: Any, name: str) -> None:
    from ..operators.joint_actions import named_leader

    item.follow(named_leader(name) if name else None, item.ratio or 1.0)


def _set_ratio(item: Any, ratio: float) -> None:
    item.follow(item.leader, round(ratio, 6))


_FIELDS = {
    "pga_carrier": StringProperty(
        name="Fixed To",
        description="The object that the joint's line is fixed to. Without one, the world",
        **fields._view(fields._chosen, _carrier, _set_carrier, ""),
    ),
    "pga_leader": StringProperty(
        name="Follows",
        description="The hinge, the slider or the fold that leads this one",
        search=leader_names,
        **fields._view(fields._chosen, _leader, _set_leader, ""),
    ),
    "pga_ratio": FloatProperty(
        name="Ratio",
        description="How far it goes for each radian, or each unit, that its leader goes",
        precision=4,
        **fields._view(fields._chosen, lambda item: item.ratio or 0.0, _set_ratio, 0.0),
    ),
}
_OWNERS = (bpy.types.Mesh, bpy.types.Scene)


def register() -> None:
    for kind in _OWNERS:
        for name, definition in _FIELDS.items():
            setattr(kind, name, definition)


def unregister() -> None:
    for kind in _OWNERS:
        for name in _FIELDS:
            delattr(kind, name)
