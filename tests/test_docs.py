"""Runs the docs' Python examples, and follows their links."""

import re

import pytest

import pga_rotate
from tests.support.files import ROOT

PAGES = [ROOT / "README.md", *sorted((ROOT / "docs").glob("*.md"))]
EXAMPLE = re.compile(r"^```python\n(.*?)^```", re.MULTILINE | re.DOTALL)
INSTALLED = "from bl_ext.user_default import pga_rotate"


def text(page):
    return page.read_text(encoding="utf-8")


@pytest.mark.parametrize(
    "page", [p for p in PAGES if EXAMPLE.search(text(p))], ids=lambda p: p.name
)
def test_the_examples_of_a_page_run_in_order(page, scene, tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    names = {}
    pga_rotate.register()
    try:
        for example in EXAMPLE.finditer(text(page)):
            above = "\n" * text(page).count("\n", 0, example.start(1))
            code = above + example[1].replace(INSTALLED, "import pga_rotate")
            exec(compile(code, page, "exec"), names)
    finally:
        pga_rotate.unregister()


@pytest.mark.parametrize("page", PAGES, ids=lambda page: page.name)
def test_links_lead_somewhere(page):
    for path, anchor in re.findall(r"\]\((?!https?:)([^)#]*)#?([^)]*)\)", text(page)):
        target = page.parent / path if path else page
        assert target.exists(), path
        if anchor:
            headings = re.findall(r"^#+ (.*)", text(target), re.MULTILINE)
            assert anchor in [re.sub(r"[^\w -]", "", h).lower().replace(" ", "-") for h in headings]
