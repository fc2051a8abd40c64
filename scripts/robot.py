"""Works a real Blender window with simulated events or a real mouse. It runs inside Blender.

A script for it is a generator, and each `yield` gives Blender one round of its loop.
"""

import json
import os
import subprocess
import sys
import time
import traceback
from collections.abc import Callable, Iterator, Sequence
from contextlib import suppress
from pathlib import Path
from typing import Any

import bpy
from bpy_extras.view3d_utils import location_3d_to_region_2d
from mathutils import Vector

Steps = Iterator[float | None]

PICTURES = "PGA_ROTATE_PICTURES" in os.environ
"""Whether this run makes the manual's pictures."""

_DIGITS = ("ZERO", "ONE", "TWO", "THREE", "FOUR", "FIVE", "SIX", "SEVEN", "EIGHT", "NINE")
_KEYS = {str(digit): name for digit, name in enumerate(_DIGITS)} | {".": "PERIOD", "-": "MINUS"}
_KEYSYMS = {name: symbol for symbol, name in _KEYS.items()} | {
    "PERIOD": "period", "MINUS": "minus", "RET": "Return", "ESC": "Escape", "TAB": "Tab",
    "BACK_SPACE": "BackSpace",
}  # fmt: skip
_BUTTONS = {"LEFTMOUSE": "1", "MIDDLEMOUSE": "2", "RIGHTMOUSE": "3", "WHEELUPMOUSE": "4"}
_BUTTONS["WHEELDOWNMOUSE"] = "5"
_PATIENCE = 60  # seconds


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
        yield from self.settle()

    def pixel(self, point: Sequence[float]) -> tuple[int, int]:
        """Where in the window a point of the world shows."""
        region = self.region()
        shown = location_3d_to_region_2d(region, region.data, Vector(point))
        return round(region.x + shown.x), round(region.y + shown.y)

    def until(self, ready: Callable[[], Any], what: str = "") -> Steps:
        deadline = time.monotonic() + _PATIENCE
        while not ready():
            assert time.monotonic() < deadline, f"Waited in vain for {what or ready}"
            yield None

    def settle(self) -> Steps:
        """Blender handles what is pending in one round of its loop, and draws it in the next."""
        yield from (None, None)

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
            yield from self.send(key, "RELEASE", **held)
        if held:  # Until another key comes, Blender would count them as held in a drag.
            yield from self.send("LEFT_CTRL", "RELEASE")

    def click(self, place: Sequence[float]) -> Steps:
        yield from self.move(place)
        yield from self.tap("LEFTMOUSE")
        yield from self.settle()

    def pull(self, start: Sequence[float], *places: Sequence[float]) -> Steps:
        """Press at the first place and move through the others, without letting go."""
        yield from self.move(start)
        yield from self.send("LEFTMOUSE")
        yield from self.move(*places)

    def let_go(self) -> Steps:
        yield from self.send("LEFTMOUSE", "RELEASE")
        yield from self.settle()

    def type(self, number: str) -> Steps:
        for character in number:
            key = _KEYS.get(character, character.upper())
            yield from self.send(key, "PRESS", unicode=character)
            yield from self.send(key, "RELEASE")

    def open_sidebar(self) -> Steps:
        def on_our_tab() -> bool:
            with suppress(AttributeError, TypeError):  # its tabs exist once it has been drawn
                self.region("UI").active_panel_category = "Hinge"
            return bool(self.region("UI").active_panel_category == "Hinge")

        self.area.spaces.active.show_region_ui = True
        yield from self.settle()
        yield from self.until(on_our_tab, "the Hinge tab")
        self.area.tag_redraw()
        yield from self.settle()

    def press_button(self, name: str, region: str = "UI") -> Steps:
        """Click the button that has this in its Python command or its data path."""
        box = self.region(region)
        rows = range(box.y + box.height - 13, box.y, -19)
        columns = [box.x + box.width * share for share in (0.25, 0.7, 0.5, 0.35)]
        if region == "TOOLS":
            columns = [box.x + box.width // 2]
        elif box.width > 4 * box.height:  # a header
            columns = list(range(box.x + 10, box.x + box.width, 40))
        for place in ((x, y) for x in columns for y in rows):
            yield from self.move(place)
            yield None
            if name in self._button(region):
                yield from self.click(place)
                return
        raise AssertionError(f"There is no button for {name}")

    def save_as(self, path: Path, **options: Any) -> Steps:
        """Give the file browser that has just opened this path and these options, and confirm."""

        def browsers() -> list[Any]:
            areas = (
                a for window in bpy.data.window_managers[0].windows for a in window.screen.areas
            )
            return [area for area in areas if area.type == "FILE_BROWSER"]

        yield from self.until(lambda: browsers() and browsers()[0].spaces[0].params, "the browser")
        asked = browsers()[0].spaces[0].params
        asked.directory, asked.filename = os.fsencode(path.parent), path.name
        for name, value in options.items():
            setattr(browsers()[0].spaces[0].active_operator, name, value)
        yield from self.move((self.window.width // 2, self.window.height // 2))
        yield from self.screenshot("browser")
        yield from self.tap("RET")

    def screenshot(self, name: str) -> Steps:
        """Blender's own screenshots are black without a graphics card, so ask the X server."""
        dumps = [b"", b" "]
        while dumps[-1] != dumps[-2] and len(dumps) < 20:  # until nothing moves any more
            yield from self.settle()
            dumps.append(subprocess.check_output(["xwd", "-root", "-silent"]))
        (self.folder / f"{name}.xwd").write_bytes(dumps[-1])

    def picture(self, name: str) -> Steps:
        """A screenshot for the manual, which tests skip. The cursor's place is in its name."""
        if PICTURES:
            yield from self.screenshot(f"{name}@{self.cursor[0]},{self.cursor[1]}")

    def run_cases(self, cases: dict[str, Any]) -> Steps:
        """Play each `case_NAME` that the command line names, and note how it failed, if it did."""
        failures = {}
        yield from self.move(self.cursor)
        yield from self.tap("ESC")
        for name in sys.argv[sys.argv.index("--") + 1 : -1]:
            try:
                yield from cases[f"case_{name}"](self)
                failures[name] = ""
            except Exception:
                failures[name] = traceback.format_exc()
                yield from self.screenshot(f"failed-{name}")
                yield from self.tap("ESC", "ESC")
            yield from self.let_go()
        (self.folder / "failures.json").write_text(json.dumps(failures))

    def _button(self, region: str) -> str:
        """Blender tells what is under the cursor only through the clipboard."""
        ui: Any = bpy.ops.ui
        with self.in_viewport(region):
            if ui.copy_python_command_button.poll():
                ui.copy_python_command_button()
            elif ui.copy_data_path_button.poll():
                ui.copy_data_path_button(full_path=True)
            else:
                return ""
        return str(bpy.data.window_managers[0].clipboard)


class Hand(Robot):
    """Uses the X server's own mouse and keyboard, so Blender gets what it would from a person."""

    _held: frozenset[str] = frozenset()

    def send(self, kind: str, value: str = "PRESS", **held: Any) -> Steps:
        wanted = frozenset(key for key in ("ctrl", "shift", "alt") if held.get(key))
        words = [word for key in self._held - wanted for word in ("keyup", key)]
        words += [word for key in wanted - self._held for word in ("keydown", key)]
        self._held, way = wanted, "down" if value == "PRESS" else "up"
        if kind == "MOUSEMOVE":
            words += [
                "mousemove",
                str(self.cursor[0]),
                str(self.window.height - 1 - self.cursor[1]),
            ]
        elif kind in _BUTTONS:
            words += [f"mouse{way}", _BUTTONS[kind]]
        elif value == "PRESS":  # a key that stayed down through a slow redraw would repeat
            words += ["key", _KEYSYMS.get(kind, kind.lower())]
        if words:
            subprocess.run(["xdotool", *words], check=True)
            yield from self.settle()


def play(script: Callable[[Robot], Steps]) -> None:
    """Run the script and quit. The last argument on the command line is a folder for results."""
    robot = (Robot if "--enable-event-simulate" in sys.argv else Hand)(Path(sys.argv[-1]))
    steps = script(robot)

    def step() -> float | None:
        try:
            return next(steps) or 0.001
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
    preferences.view.show_tooltips = False
    if not PICTURES:  # drawing without a graphics card is most of a run's time
        preferences.system.viewport_aa = "OFF"
        preferences.system.use_overlay_smooth_wire = False
        preferences.system.use_edit_mode_smooth_wire = False
    bpy.app.timers.register(step, first_interval=1.0, persistent=True)
