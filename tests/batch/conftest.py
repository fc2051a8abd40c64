import pytest

from .support import obj_text, write


@pytest.fixture(autouse=True)
def folder(tmp_path, monkeypatch):
    """Each test runs in a folder of its own, which has sheet.obj."""
    monkeypatch.chdir(tmp_path)
    write("sheet.obj", obj_text())
    return tmp_path
