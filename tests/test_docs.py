"""Runs the docs' Python examples, and follows their links."""

import os
import re
import subprocess
import sys

import pytest

from scripts.build import build
from tests.support.files import ROOT

PAGES = [ROOT / "README.md", *sorted((ROOT / "docs").glob("*.md"))]
EXAMPLE = re.compile(r"^```python\n(.*?)^```", re.MULTILINE | re.DOTALL)
IN_BLENDER = """
import os, sys, traceback
import bpy
sys.modules["pga_rotate"] = None  # as for a user, even where pip has installed the package
bpy.ops.extensions.package_install_files(
    filepath=sys.argv[1], repo="user_default", enable_on_install=True
)
for script in sys.argv[2:]:
    os.chdir(os.path.dirname(script))
    bpy.ops.wm.read_homefile(use_empty=True, use_factory_startup=True)
    try:
        exec(compile(open(script, encoding="utf-8").read(), script, "exec"), {})
        open("passed", "w").close()
    except Exception:
        traceback.print_exc()
os._exit(0)
"""


def text(page):
    return page.read_text(encoding="utf-8")


def examples(page):
    """The page's Python as one script, in which each line keeps its number."""
    script = ""
    for example in EXAMPLE.finditer(text(page)):
        script += "\n" * (text(page).count("\n", 0, example.start(1)) - script.count("\n"))
        script += example[1]
    return script


@pytest.mark.parametrize("page", list(filter(examples, PAGES)), ids=lambda page: page.name)
def test_the_examples_of_a_page_run_in_order(page, add_on, tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    script = examples(page).replace("from bl_ext.user_default import", "import")
    exec(compile(script.replace("bl_ext.user_default.", ""), page, "exec"), {})


def test_the_examples_run_as_printed_with_the_zip_installed(tmp_path):
    scripts = {page: tmp_path / page.stem / "examples.py" for page in filter(examples, PAGES)}
    for page, script in scripts.items():
        script.parent.mkdir()
        script.write_text(examples(page), encoding="utf-8")
    done = subprocess.run(
        [sys.executable, "-I", "-c", IN_BLENDER, build(tmp_path), *scripts.values()],
        env=os.environ | {"BLENDER_USER_RESOURCES": str(tmp_path)},
        capture_output=True,
        text=True,
        errors="replace",
        timeout=600,
    )
    failed = [page.name for page, path in scripts.items() if not path.with_name("passed").exists()]
    assert not failed, done.stderr


@pytest.mark.parametrize("page", PAGES, ids=lambda page: page.name)
def test_links_lead_somewhere(page):
    for path, anchor in re.findall(r"\]\((?!https?:)([^)#]*)#?([^)]*)\)", text(page)):
        target = page.parent / path if path else page
        assert target.exists(), path
        if anchor:
            headings = re.findall(r"^#+ (.*)", text(target), re.MULTILINE)
            assert anchor in [re.sub(r"[^\w -]", "", h).lower().replace(" ", "-") for h in headings]
