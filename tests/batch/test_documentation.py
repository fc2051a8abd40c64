"""The examples in the manual and in --help run as they are written."""

import json
import re
import shutil
from pathlib import Path

import pytest

from tests.support.files import ROOT

from .support import assert_same_points, inspect, obj_text, read, report, run, write

PAGE = (ROOT / "docs/batch.md").read_text(encoding="utf-8")


def blocks(language):
    return re.findall(rf"(?ms)^```{language}\n(.*?)^```", PAGE)


def test_the_manual_runs_from_top_to_bottom():
    write("models/card.obj", *blocks("obj"))
    write("close.toml", *blocks("toml"))
    for example in "".join(blocks("console")).split("$ pga-rotate ")[1:]:
        line, _, printed = example.partition("\n")
        assert run(line).out.replace("\\", "/") == printed or not printed
    closed = [(x, y, z) for x, z in ((0, 0), (4, 0), (4, 1), (2, 1)) for y in (0, 3)]
    assert_same_points(read("closed.stl").vertices, closed)

    written = json.dumps([report("closed.json")["card.obj"], inspect("models/card.obj")])
    assert [key for key in re.findall(r'"(\w+)":', written) if f"`{key}`" not in PAGE] == []

    write("close.toml", "fold_angel".join(blocks("toml")[0].rsplit("fold_angle", 1)))
    assert [run("run close.toml models -o out", code=2).err] == blocks("text")


def test_the_commands_in_the_readme_run():
    shutil.copytree(ROOT / "examples", "examples")
    readme = (ROOT / "README.md").read_text(encoding="utf-8")
    for line in re.findall(r"(?m)^blender --background --command pga_rotate (.*)", readme):
        run(line)
    assert_same_points(read("wall.obj").bounds, [(0, -1, 0), (4.6, 5.5, 1.6)])
    assert_same_points(read("box.glb").bounds, [(0, 0, 0), (3, 2, 1)])


def test_files_may_follow_the_flags_as_xargs_puts_them():
    write("close.toml", *blocks("toml"))
    write("card.obj", *blocks("obj"))
    write("card 2.obj", *blocks("obj"))
    (line,) = re.findall(r"xargs .* pga_rotate (.*) <", PAGE)
    assert run(line, "card.obj", "card 2.obj").out.startswith("2 files: 2 done")


@pytest.mark.parametrize("command", ["inspect", "rotate", "run", "unfold"])
def test_the_examples_in_help_run_and_every_flag_is_in_the_manual(command):
    text = run(f"{command} --help").out
    for name in ("box.obj", "models/box.obj"):
        write(name, obj_text())
    if recipe := re.search(r"(?s)a recipe:(.*)examples:", text):
        Path("fold.toml").write_text(recipe[1])
    examples = re.findall(r"(?m)^  pga-rotate (.*)", text)
    assert examples and all(run(line).out for line in examples)
    assert {flag for flag in re.findall(r"--[a-z-]+", text) if flag not in PAGE} <= {"--output"}


def test_every_flag_of_fold_is_in_the_manual():
    flags = re.findall(r"--[a-z-]+", run("fold --help").out)
    assert {flag for flag in flags if flag not in PAGE} <= {"--output"}
