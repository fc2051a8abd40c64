"""Wrong commands and recipes: exit code 2, one sentence, and no file touched."""

import subprocess
import sys
from pathlib import Path

import pytest

from pga_rotate.batch import steps
from pga_rotate.batch.recipe import read_recipe
from pga_rotate.hinge import boundary, choose
from tests.support.files import ROOT

from .support import FOLD, files_in, obj_text, recipe, run, write

TURN = "rotate sheet.obj -o out.obj"


@pytest.mark.parametrize(
    ("line", "words"),
    [
        ("", "COMMAND"),
        ("twist sheet.obj", "invalid choice"),
        (f"rotate sheet.obj {FOLD}", "--output"),
        (f"{TURN} --angle 90", "exactly one of --edge, --near, --axis and --score"),
        (f"{TURN} --edge 1 2", "--angle, --fold-angle and --contact"),
        (f"{TURN} {FOLD} --edge 1 2", "exactly one"),
        (f"{TURN} --edge 1 2 --angle nan", "finite"),
        (f"{TURN} --edge 1 2 --angle -inf", "finite"),
        (f"{TURN} --edge 1 2 --angle 1,5", "not a number"),
        (f"{TURN} --edge 1 2 --fold-angle 200", "-180 to 180"),
        (f"{TURN} --axis 1 1 1 1 1 1 --angle 5", "zero length"),
        (f"{TURN} {FOLD} --group Lid --move flap", "--group"),
        (f"{TURN} {FOLD} --segments 0", "1 to 1000"),
        (f"{TURN} {FOLD} --jobs 0", "1 or more"),
        (f"{TURN} {FOLD} --colour red", "--colour"),
        (f"{TURN} {FOLD} --report-geometry", "--report FILE"),
        (f"{TURN} {FOLD} --report sheet.obj --overwrite", "can't be the report"),
        (f"{TURN} {FOLD} --overwrite --skip-existing", "not both"),
        (f"{TURN} {FOLD} --format stl", "disagrees"),
        (f"rotate sheet.obj -o out.dae {FOLD}", '".dae" is not a format'),
        (f"{TURN} {FOLD} --clip Open 1 9", "only in glTF and FBX"),
        (f"{TURN} {FOLD} --physics", "only in USD"),
        (f"{TURN} {FOLD} --clip Open 9 9", "two different frames"),
        (f"{TURN} {FOLD} --clip Open 1 1.5", "two different frames"),
        (f"{TURN} {FOLD} --clip A 1 9 --clip A 9 1", "a name of its own"),
        (f"{TURN} {FOLD} --clips each --physics", "not allowed with"),
        ("fold a.svg -o a.glb --k-factor 0.4", "--radius too"),
        ("fold a.svg -o a.glb --radius -1", "negative"),
        ("fold a.svg -o a.glb --inside-artwork gone.png", "gone.png"),
        ("unfold sheet.obj -o out.glb", "Use one of .svg"),
        ("unfold sheet.obj -o sheet.obj --overwrite", "can't be written"),
        ("unfold sheet.obj -o out.svg --page 0x5", "A4"),
        ("unfold sheet.obj -o out.svg --scale 0", "above 0"),
        ("unfold sheet.obj -o out.svg --k-factor 2", "0 to 1"),
        ("unfold sheet.obj -o out.svg --report out.svg", "can't be the report"),
        ("run missing.toml sheet.obj -o out.obj", "missing.toml"),
    ],
)
def test_wrong_usage_gets_one_line(line, words):
    outcome = run(line, code=2)
    assert words in outcome.err and outcome.err.count("\n") == 1 and not outcome.out
    assert files_in(".") == ["sheet.obj"]


@pytest.mark.parametrize("output", ["out", "out.obj"])
def test_inputs_that_would_share_an_output_are_refused_up_front(output):
    write("other/sheet.obj", obj_text())
    assert "share" in run(f"rotate sheet.obj other/sheet.obj -o {output} {FOLD}", code=2).err
    assert not Path(output).exists()


def test_an_output_never_replaces_another_input():
    write("a/sheet.obj", obj_text())
    write("a/b/sheet.obj", obj_text())
    line = f"rotate a a/b/sheet.obj -o a/b --overwrite {FOLD}"
    assert "a/b/sheet.obj" in run(line, code=2).err.replace("\\", "/")
    assert Path("a/b/sheet.obj").read_text() == obj_text()


STEP = "[[step]]\nedge = [1, 2]\nangle = 90\n"


@pytest.mark.parametrize(
    ("text", "words"),
    [
        (f"version = 1\n{STEP}[[step]]\nfold_angel = 9", ["step 2", "fold_angel", '"fold_angle"']),
        (f"version = 1\n{STEP}".replace("step", "steps"), ['"steps"', '"step"']),
        (STEP, ["version = 1"]),
        (f"version = 2\n{STEP}", ["version 2"]),
        (f"version = true\n{STEP}", ["version"]),
        ("version = 1", ["[[step]]"]),
        ("version = 1\n[step]\nangle = 1", ["double brackets"]),
        (f"version = 1\n{STEP}".replace("90", '"90"'), ["step 1", "angle", "number"]),
        (f"version = 1\n{STEP}".replace("90", "22,5"), ["line 4"]),
        (f"version = 1\n{STEP}".replace("90", "nan"), ["finite"]),
        (f"version = 1\n{STEP}object = “Lid”", ["straight quotes"]),
        (f"version = 1\n{STEP}frames = [9, 9]", ["frames"]),
        (f"version = 1\n{STEP}frames = [1, 9]\nboundary = 'split'", ["can't be animated"]),
        (f"version = 1\n{STEP}move = [1]", ["one of auto"]),
        (f"version = 1\n{STEP}Angle = 1", ["twice"]),
    ],
)
def test_a_wrong_recipe_is_explained_before_any_file_is_touched(text, words):
    write("recipe.toml", text)
    err = run("run recipe.toml sheet.obj -o out/ --report report.json", code=2).err
    assert all(word in err for word in words), err
    assert files_in(".") == ["recipe.toml", "sheet.obj"]


@pytest.mark.parametrize("ending", ["\n", "\r\n", "\r"])
@pytest.mark.parametrize("encoding", ["utf-8-sig", "utf-16", "utf-16-be", "utf-32", "cp1252"])
def test_a_recipe_reads_the_same_however_it_was_saved(encoding, ending):
    text = 'Version = 1\n[[STEP]]\nobject = "Tür"\nEdge = [1, 2]\nfold-angle = 9\nmove = "Flap"\n'
    path = write("saved.toml", (text.replace("\n", ending) + "\x1a").encode(encoding))
    assert read_recipe(path) == [steps.Step([1, 2], fold_angle=9, object="Tür", move="flap")]


def test_a_recipe_may_be_pasted_from_a_page():
    path = write("pasted.toml", f"version\xa0= 1\n{STEP}".replace("90", "−90"))
    assert read_recipe(path) == [steps.Step([1, 2], angle=-90)]


def test_an_axis_may_be_written_as_two_points():
    (step,) = read_recipe(recipe({"axis": [[0, 0, 0], [1, 2, 3]], "angle": 5}))
    assert step.axis == [0, 0, 0, 1, 2, 3]


def test_the_choices_are_those_of_the_console():
    assert set(steps.MOVES) == set(choose.MOVES) and steps.BOUNDARIES == choose.BOUNDARIES
    is_valid, _ = steps.RULES["segments"]
    assert is_valid(boundary.MAX_SEGMENTS) and not is_valid(boundary.MAX_SEGMENTS + 1)


def test_without_bpy_one_sentence_says_what_to_install():
    command = [sys.executable, "-S", "-E", ROOT / "scripts/batch.py", "inspect", "sheet.obj"]
    done = subprocess.run(command, capture_output=True, text=True)
    assert done.returncode == 2
    assert '"blender" extra' in done.stderr and done.stderr.count("\n") == 1
