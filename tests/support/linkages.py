"""Mechanisms made of bars, and where their joints should be by closed forms."""

import math

import bpy
import numpy as np

from pga_rotate import add_hinge, add_pin, add_slider
from pga_rotate.core import Line
from tests.support.meshes import CUBE, add_object


def upright(point):
    return Line.through((*point[:2], 0), (*point[:2], 1))


def bar(name, start, end):
    """A thin bar between two points of the floor."""
    along = np.subtract(end, start)
    obj = add_object(np.array(CUBE[0]) * (np.hypot(*along) / 2, 0.05, 0.05), CUBE[1], name=name)
    obj.location = (*np.add(start, end) / 2, 0)
    obj.rotation_euler.z = math.atan2(along[1], along[0])
    return obj


def polar(length, angle):
    return length * np.array((math.cos(angle), math.sin(angle)))


def elbow(a, b, from_a, from_b):
    """The point at these distances from a and from b, to the left of the way from a to b."""
    span = np.subtract(b, a)
    apart = np.hypot(*span)
    corner = math.acos(np.clip((from_a**2 + apart**2 - from_b**2) / (2 * from_a * apart), -1, 1))
    return a + polar(from_a, math.atan2(span[1], span[0]) + corner)


def four_bar(ground=4, crank=2, coupler=4.2, rocker=3, start=math.pi / 3, carrier=None):
    """Returns the hinges of the crank, the coupler and the rocker, and the pin."""
    a, d = polar(crank, start), np.array((ground, 0.0))
    b = elbow(a, d, coupler, rocker)
    bars = bar("Crank", (0, 0), a), bar("Coupler", a, b), bar("Rocker", d, b)
    hinges = [
        add_hinge(obj, 0, upright(point), carrier=on)
        for obj, point, on in zip(bars, ((0, 0), a, d), (carrier, bars[0], carrier), strict=True)
    ]
    return *hinges, add_pin(bars[1], bars[2], upright(b))


def rocker_angle(ground, crank, coupler, rocker, angle):
    x, y = elbow(polar(crank, angle), (ground, 0), coupler, rocker) - (ground, 0)
    return math.atan2(y, x)


def piston_place(crank, rod, angle, offset=0.0):
    return crank * math.cos(angle) + math.sqrt(rod**2 - (crank * math.sin(angle) - offset) ** 2)


def slider_crank(crank=1, rod=3, start=math.pi / 2, offset=0.0):
    """Returns the hinges of the crank and the rod, the piston's slider, and the pin."""
    a, b = polar(crank, start), (piston_place(crank, rod, start, offset), offset)
    parts = bar("Crank", (0, 0), a), bar("Rod", a, b), bar("Piston", b, (b[0] + 1, offset))
    return (
        add_hinge(parts[0], 0, upright((0, 0))),
        add_hinge(parts[1], 0, upright(a), carrier=parts[0]),
        add_slider(parts[2], 0, Line.through((0, offset, 0), (1, offset, 0))),
        add_pin(parts[1], parts[2], upright(b)),
    )


def scissors(stages, width=1.6, rise=1.2):
    """Returns the slider at the foot, the topmost bar, and the pins."""
    foot = bar("Foot", (width, 0), (width + 0.2, 0))
    slider = add_slider(foot, 0, Line.through((0, 0, 0), (1, 0, 0)))
    below, pins = (None, foot), []
    for stage in range(stages):
        low, high = stage * rise, (stage + 1) * rise
        bars = bar("Left", (0, low), (width, high)), bar("Right", (width, low), (0, high))
        for obj, x, carrier in zip(bars, (0, width), below, strict=True):
            add_hinge(obj, 0, upright((x, low)), carrier=carrier)
        pins.append(add_pin(*bars, upright((width / 2, low + rise / 2))))
        below = bars[::-1]
    return slider, below[1], pins


def widest_gap(pins, frames=(None,)):
    """How far the two ends of any pin come apart, as Blender evaluates them."""
    gaps = []
    for frame in frames:
        if frame is not None:
            bpy.context.scene.frame_set(math.floor(frame), subframe=frame % 1)
        bpy.context.view_layer.update()
        for pin in pins:
            ends = pin.pivot, pin.pivot.constraints[0].target
            first, second = (np.array(end.matrix_world)[:3, 1::2] for end in ends)
            gaps.append(np.abs(first - second).max())
    return max(gaps)
