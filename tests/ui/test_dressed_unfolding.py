"""The operators for unfolding, on a scene that has much to lose."""

from tests.support.dressed import assert_harmless
from tests.ui.test_dressed import run


def test_unfold_and_export(add_on, tmp_path):
    def call(obj):
        run("object.pga_unfold", material="PAPER", hide_model=False)
        run("export_scene.pga_pattern", filepath=str(tmp_path / "net.svg"), scale=0.01)

    new = ["+*Flat*", "+data/*", "*/selected", "active object"]
    assert_harmless(call, "OBJECT", new)
