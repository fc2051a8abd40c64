"""Actions, which have slots from Blender 4.4 on and nothing else from 5.0 on."""

from typing import Any


def curves_of(owner: Any) -> Any:
    """The F-curves that animate an object, or None."""
    animation = owner.animation_data
    if animation is None or animation.action is None:
        return None
    if not hasattr(animation, "action_slot"):
        return animation.action.fcurves
    bag = _channel_bag(animation)
    return None if bag is None else bag.fcurves


def new_curve(owner: Any, path: str, index: int, group: str) -> Any:
    """Add an F-curve to the action that the object already has."""
    animation, action = owner.animation_data, owner.animation_data.action
    if not hasattr(animation, "action_slot"):
        return action.fcurves.new(path, index=index, action_group=group)
    if animation.action_slot is None:
        animation.action_slot = action.slots.new("OBJECT", owner.name)
    layer = action.layers[0] if action.layers else action.layers.new("Layer")
    strip = layer.strips[0] if layer.strips else layer.strips.new(type="KEYFRAME")
    bag = strip.channelbag(animation.action_slot, ensure=True)
    curve = bag.fcurves.new(path, index=index)
    curve.group = bag.groups.get(group) or bag.groups.new(group)
    return curve


def take_copy_of_action(owner: Any) -> None:
    animation = owner.animation_data
    slot = getattr(animation, "action_slot", None)
    animation.action = animation.action.copy()
    if slot is not None:
        animation.action_slot = animation.action.slots[slot.identifier]


def _channel_bag(animation: Any) -> Any:
    layers = animation.action.layers
    if animation.action_slot is None or not layers or not layers[0].strips:
        return None
    return layers[0].strips[0].channelbag(animation.action_slot)
