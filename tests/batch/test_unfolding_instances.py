"""`pga-rotate unfold` takes all that a file shows."""

import bpy

from tests.batch.support import report, run


def test_instances_are_unfolded_too(scene, tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    bpy.ops.mesh.primitive_cube_add(size=0.02)
    bpy.data.collections.new("Kit").objects.link(bpy.context.object)
    bpy.ops.object.collection_instance_add(collection="Kit", location=(1, 0, 0))
    bpy.ops.wm.save_as_mainfile(filepath=str(tmp_path / "two.blend"))
    run("unfold two.blend -o two.pdf --page A4 --tabs 4 --report report.json")
    assert report()["two.blend"]["pattern"] == {"pieces": 2, "pages": 1}
