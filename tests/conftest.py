import atexit
import os
import shutil
import sys
from unittest.mock import patch

import pytest
from hypothesis import HealthCheck, settings
from hypothesis.internal.conjecture import providers

import pga_rotate
from tests.support.program import Program

try:
    import bpy  # before any test module: in the wheel, bmesh and mathutils come with it
except ModuleNotFoundError:  # The tests of all that lies below `scene` run even so.
    collect_ignore = ["batch", "scene", "ui", "test_docs.py", "test_stored.py"]

settings.register_profile(
    "seeded",
    derandomize=True,
    deadline=None,
    max_examples=50,
    database=None,
    suppress_health_check=[HealthCheck.function_scoped_fixture, HealthCheck.too_slow],
)
settings.register_profile(
    "thorough", settings.get_profile("seeded"), derandomize=False, max_examples=1000
)
settings.load_profile("seeded")
# Hypothesis also draws on the constants of the modules loaded so far, and has no setting against
# it. The seeded cases would then depend on which tests had run before.
patch.object(providers, "_get_local_constants", providers.Constants).start()


def pytest_sessionfinish(session):
    """The wheel can crash or hang as Python ends, once add-ons have run. So leave before that."""

    def leave():
        sys.stdout.flush()
        os._exit(session.exitstatus)

    atexit.register(leave)


@pytest.fixture(autouse=True)
def _no_backstop(monkeypatch):
    """An unforeseen error must not pass for a refusal."""
    if "bpy" in sys.modules:
        monkeypatch.setattr("pga_rotate.scene.guard.UNFORESEEN", ())


@pytest.fixture
def scene():
    """An empty scene in real Blender."""
    pytest.importorskip("bpy")
    bpy.ops.wm.read_homefile(use_empty=True, use_factory_startup=True)
    yield bpy.context.scene
    # In 4.2, reading context.tool_settings or .layer_collection sets this, and a crash follows.
    assert bpy.context.id_data is None


@pytest.fixture
def add_on(scene):
    """The add-on, registered in an empty scene."""
    pga_rotate.register()
    yield
    pga_rotate.unregister()


@pytest.fixture(scope="session")
def program():
    """The blender program, with the built zip installed in a profile of its own."""
    found = Program.find()
    if found is None:
        pytest.skip("no blender program: put it on PATH, or set PGA_ROTATE_BLENDER_ROOT")
    found.install()
    yield found
    shutil.rmtree(found.folder, ignore_errors=True)
