"""Works a real Blender window with simulated events. It runs inside Blender.

A script for it is a generator, and each `yield` gives Blender time to react.
"""

import subprocess
import sys
import traceback
from collections.abc import Callable, Iterator, Sequence
from pathlib import Path
from typing import Any

import bpy
from bpy_extras.view3d_utils import location_3d_to_region_2d
from mathutils import Vector

Steps = Iterator[float | None]

_DIGITS = ("ZERO", "ONE", "TWO", "THREE", "FOUR", "FIVE", "SIX", "SEVEN", "EIGHT", "NINE")
_KEYS = {str(digit): name for digit, name in enumerate(_DIGITS)} | {".": "PERIOD", "-": "MINUS"}


class Robot:
    def __init__(self, folder: Path) -> None:
        self.folder, self.cursor = folder, (400, 400)

    @property
    def window(self) -> Any:
        return bpy.data.window_managers[0].windows[0]

    @property
    def area(self) -> Any:
        return next(area for area in self.window.screen.areas if area.type == "VIEW_3D")

    def region(self, kind: str = "WINDOW") -> Any:
        return next(region for region in self.area.regions if region.type == kind)

    def in_viewport(self, kind: str = "WINDOW") -> Any:
        context: Any = bpy.context
        return context.temp_override(window=self.window, area=self.area, region=self.region(kind))

    def look(self, eye: Sequence[float], at: Sequence[float], ortho: bool = False) -> Steps:
        view, offset = self.region().data, Vector(eye) - Vector(at)
        view.view_location, view.view_distance = at, offset.length
        view.view_rotation = offset.to_track_quat("Z", "Y")
        view.view_perspective = "ORTHO" if ortho else "PERSP"
        self.area.tag_redraw()
        yield None

    def pixel(self, point: Sequence[float]) -> tuple[int, int]:
        """Where in the window a point of the world shows."""
        region = self.region()
        shown = location_3d_to_region_2d(region, region.data, Vector(point))
        return round(region.x + shown.x), round(region.y + shown.y)

    def send(self, kind: str, value: str = "PRESS", **held: Any) -> Steps:
        self.window.event_simulate(kind, value, x=self.cursor[0], y=self.cursor[1], **held)
        yield None

    def move(self, *places: Sequence[float], **held: Any) -> Steps:
        """Through pixels of the window, or points of the world."""
        for place in places:
            self.cursor = self.pixel(place) if len(place) == 3 else (int(place[0]), int(place[1]))
            yield from self.send("MOUSEMOVE", "NOTHING", **held)

    def tap(self, *keys: str, **held: Any) -> Steps:
        for key in keys:
            yield from self.send(key, "PRESS", **held)
            yield from self.send(key, "RELEASE")

    def type(self, number: str) -> Steps:
        for character in number:
            yield from self.send(_KEYS[character], "PRESS", unicode=character)
            yield from self.send(_KEYS[character], "RELEASE")

    def open_sidebar(self) -> Steps:
        self.area.spaces.active.show_region_ui = True
        yield 0.5
        self.region("UI").active_panel_category = "Hinge"
        self.area.tag_redraw()
        yield None

    def screenshot(self, name: str) -> Steps:
        """Blender's own screenshots are black without a graphics card, so ask the X server."""
        yield 0.8
        subprocess.run(["xwd", "-root", "-silent", "-out", self.folder / f"{name}.xwd"], check=True)


def play(script: Callable[[Robot], Steps]) -> None:
    """Run the script and quit. The last argument on the command line is a folder for results."""
    robot = Robot(Path(sys.argv[-1]))
    steps = script(robot)

    def step() -> float | None:
        try:
            return next(steps) or 0.02
        except StopIteration:
            (robot.folder / "finished").touch()
        except Exception:
            traceback.print_exc()
        with robot.in_viewport():
            bpy.ops.wm.quit_blender()
        return None

    preferences: Any = bpy.context.preferences
    preferences.use_preferences_save = False
    preferences.view.show_splash = preferences.view.use_save_prompt = False
    preferences.view.smooth_view = 0
    bpy.app.timers.register(step, first_interval=1.0, persistent=True)
