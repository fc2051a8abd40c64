"""Sliders, followers and loops play in every format, and become UsdPhysics joints."""

import math
from itertools import product

import bpy
import numpy as np
import pytest
from scipy.spatial.transform import Rotation

from pga_rotate import HingeError, add_hinge, add_pin, add_slider, export_model
from tests.batch.support import run
from tests.scene.export.test_export import FRAMES, SPAN, cross
from tests.support.doors import JAMB, adopt, leaf, line
from tests.support.engines import assert_same_cloud, in_three, shown_points, usd_library, usd_points
from tests.support.linkages import bar, four_bar, slider_crank, upright
from tests.support.playback import FBX_IMPORTERS, assert_same_film, film, played_fbx, played_gltf
from tests.support.state import differences, file_state

pytestmark = pytest.mark.usefixtures("scene")
ALONG_Y = line(((0, 0, 0), (0, 1, 0)))


def engine():
    crank, *_ = slider_crank()
    crank.angle, crank.frames, crank.name = 5.0, SPAN, "Crank"


def cupboard():
    """Two doors that open together and a drawer, on a stretched and turned body."""
    body, left, right, drawer = leaf("Body", 2), leaf("Left"), leaf("Right", 1), leaf("Drawer", 3)
    body.rotation_euler.z, body.scale = 0.5, (1, 2, 3)
    adopt(left, leaf("Knob", 0.2))
    first = add_hinge(
        left, 1.2, line(JAMB), carrier=body, frames=SPAN, limits=(-0.1, 2), name="Left"
    )
    add_hinge(right, 0, line(((1, 0, 0), (1, 0, 1))), carrier=body, name="Right").follow(first, -1)
    add_slider(drawer, 0.4, ALONG_Y, carrier=body, frames=SPAN, limits=(0, 0.5), name="Drawer")


def five_bar():
    """A loop with two freedoms."""
    points = [(0, 0), (0, 1), (1, 2), (2, 1), (2, 0)]
    a, b, c, d = (bar(f"Bar {n}", *points[n : n + 2]) for n in range(4))
    first, _, last, _ = (
        add_hinge(obj, 0, upright(points[at]), carrier=on, name=obj.name)
        for obj, at, on in ((a, 0, None), (b, 1, a), (d, 4, None), (c, 3, d))
    )
    add_pin(b, c, upright(points[2]))
    last.change(angle=0.3, frames=SPAN)
    first.change(angle=-0.4, frames=SPAN)


@pytest.mark.parametrize("make", [engine, cupboard, five_bar])
def test_an_assembly_plays_in_every_format(make, tmp_path):
    make()
    shown, points, before = film(FRAMES), shown_points(4), file_state()
    for suffix in ("glb", "fbx", "usdz"):
        assert not export_model(tmp_path / f"out.{suffix}").warnings
    names = export_model(tmp_path / "each.glb", clips="each").clips
    assert len(names) == (2 if make is cupboard else 1)
    assert not differences(before, file_state())
    for importer in FBX_IMPORTERS:
        assert_same_film(played_fbx(tmp_path / "out.fbx", FRAMES, importer), shown)
    assert_same_cloud(in_three(tmp_path / "out.glb", (["Animation"], 3 / 24))[1][0], points)
    assert_same_cloud(in_three(tmp_path / "each.glb", (names, 3 / 24))[1][0], points)
    assert_same_cloud(usd_points(tmp_path / "out.usdz", 4), points)


def physics_of(path):
    """The stage, and for each joint its prim and both its frames in the world, with z up."""
    pxr = usd_library()
    stage, found = pxr.Usd.Stage.Open(pxr.Sdf.Layer.OpenAsAnonymous(str(path))), {}
    up = np.eye(4)
    if pxr.UsdGeom.GetStageUpAxis(stage) == "Y":
        up[:3, :3] = Rotation.from_euler("x", 90, degrees=True).as_matrix()
    for prim in [prim for prim in stage.Traverse() if prim.IsA(pxr.UsdPhysics.Joint)]:
        frames = []
        for side in "01":
            frame, turn = np.eye(4), prim.GetAttribute(f"physics:localRot{side}").Get()
            frame[:3, :3] = Rotation.from_quat([*turn.imaginary, turn.real]).as_matrix()
            frame[:3, 3] = prim.GetAttribute(f"physics:localPos{side}").Get()
            for target in prim.GetRelationship(f"physics:body{side}").GetTargets():
                body = stage.GetPrimAtPath(target)
                assert body.HasAPI(pxr.UsdPhysics.RigidBodyAPI)
                assert not body.GetParent().HasAPI(pxr.UsdPhysics.RigidBodyAPI)
                frame = np.array(pxr.UsdGeom.XformCache().GetLocalToWorldTransform(body)).T @ frame
            frames.append(up @ frame)
        found[prim.GetName()] = prim, *frames
    assert not any(a.GetNumTimeSamples() for p in stage.Traverse() for a in p.GetAttributes())
    return stage, found


def limits_of(prim):
    return [prim.GetAttribute(f"physics:{end}Limit").Get() for end in ("lower", "upper")]


def meshes_on(prim, side):
    pxr = usd_library()
    (path,) = prim.GetRelationship(f"physics:body{side}").GetTargets()
    below = pxr.Usd.PrimRange(prim.GetStage().GetPrimAtPath(path))
    return {p.GetParent().GetName() for p in below if p.HasAPI(pxr.UsdPhysics.CollisionAPI)}


@pytest.mark.parametrize(("suffix", "batch"), [*product(["usda", "usdz"], [False]), ("usdc", True)])
def test_joints_have_their_bodies_lines_and_limits(suffix, batch, scene, tmp_path):
    usd_library()
    cupboard()
    scene.frame_set(3)
    path, before = tmp_path / f"out.{suffix}", file_state()
    if batch:
        bpy.ops.wm.save_as_mainfile(filepath=str(tmp_path / "in.blend"), copy=True)
        turn = "--axis 0 0 0 0 0 1 --angle 0 --physics"
        warning = run(f"rotate {turn}", tmp_path / "in.blend", "-o", path).err
        assert "differs" not in warning
    else:
        (warning,) = export_model(path, physics=True).warnings
    assert "no ratios" in warning and "Right" in warning
    assert not differences(before, file_state())
    assert_same_cloud(usd_points(path, 0), shown_points(3))
    _stage, found = physics_of(path)
    assert found.keys() == {"Left", "Right", "Drawer"}

    door, fixed, moved = found["Left"]
    assert door.GetTypeName() == "PhysicsRevoluteJoint"
    assert limits_of(door) == pytest.approx(np.degrees((-0.1, 2)))
    assert (meshes_on(door, 0), meshes_on(door, 1)) == ({"Body"}, {"Left", "Knob"})
    turn = np.linalg.solve(fixed, moved)
    assert Rotation.from_matrix(turn[:3, :3]).as_rotvec() == pytest.approx((0.6, 0, 0), abs=1e-5)
    assert turn[:3, 3] == pytest.approx(0, abs=1e-5)
    assert (*fixed[:3, 0], *fixed[:2, 3]) == pytest.approx((0, 0, 1, *JAMB[0][:2]), abs=1e-5)

    drawer, fixed, moved = found["Drawer"]
    assert drawer.GetTypeName() == "PhysicsPrismaticJoint"
    assert limits_of(drawer) == pytest.approx((0, 0.5))
    assert fixed[:3, 0] == pytest.approx((0, 1, 0), abs=1e-5)
    assert (moved - fixed)[:3].T.ravel() == pytest.approx([0] * 10 + [0.2, 0], abs=1e-5)
    assert limits_of(found["Right"][0]) == [-math.inf, math.inf]


def test_a_pin_closes_its_loop_and_a_gimbals_link_has_mass(scene, tmp_path):
    pxr = usd_library()
    engine()
    ball = leaf("Ball")
    add_hinge(ball, 0.3, line(JAMB), name="Yaw")
    add_hinge(ball, 0.4, ALONG_Y, name="Pitch")
    scene.frame_set(2)
    assert not export_model(tmp_path / "out.usdc", physics=True).warnings
    assert_same_cloud(usd_points(tmp_path / "out.usdc", 0), shown_points(2))
    stage, found = physics_of(tmp_path / "out.usdc")
    pin, first, second = found["Rod_Pin"]
    assert (meshes_on(pin, 0), meshes_on(pin, 1)) == ({"Rod"}, {"Piston"})
    assert first == pytest.approx(second, abs=1e-5)
    angle = math.pi / 2 + 1.25
    x = math.cos(angle) + math.sqrt(9 - math.sin(angle) ** 2)
    assert first[:2, 3] == pytest.approx((x, 0), abs=1e-4)
    assert not found["Crank"][0].GetRelationship("physics:body0").GetTargets()
    assert sum(prim.HasAPI(pxr.UsdPhysics.MassAPI) for prim in stage.Traverse()) == 1
    if hasattr(pxr.UsdPhysics, "LoadUsdPhysicsFromRange"):
        parsed = pxr.UsdPhysics.LoadUsdPhysicsFromRange(stage, ["/"])
        kinds = pxr.UsdPhysics.ObjectType
        counts = [
            sum(each.isValid for each in parsed[kind][1])
            for kind in (kinds.RigidBody, kinds.RevoluteJoint, kinds.PrismaticJoint)
        ]
        assert counts == [5, 5, 1]


@pytest.mark.parametrize(
    ("name", "more", "words"),
    [
        ("a.glb", {}, "USD file"),
        ("a.usdz", {"frames": SPAN}, "no frames"),
        ("a.usdz", {}, "hinge or"),
    ],
)
def test_physics_is_refused_where_it_makes_no_sense(name, more, words, tmp_path):
    usd_library()
    cross()
    with pytest.raises(HingeError, match=words):
        export_model(tmp_path / name, physics=True, **more)
    assert not list(tmp_path.iterdir())


def test_batch_keeps_the_unit_and_the_up_axis_of_a_usd_file(tmp_path):
    usd_library()
    (tmp_path / "in.usda").write_text(
        '#usda 1.0\n(\nmetersPerUnit = 0.01\nupAxis = "Y"\n)\ndef Mesh "Door" {\n'
        "int[] faceVertexCounts = [4]\nint[] faceVertexIndices = [0, 1, 2, 3]\n"
        "point3f[] points = [(10, 0, 0), (90, 0, 0), (90, 200, 0), (10, 200, 0)]\n}\n"
    )
    step = (
        'name = "Swing"\nobject = "Door"\naxis = [10, 0, 0, 10, 1, 0]\nangle = 90\nframes = [1, 5]'
    )
    (tmp_path / "r.toml").write_text(f"version = 1\n[[step]]\n{step}\n")
    run("run --physics", tmp_path / "r.toml", tmp_path / "in.usda", "-o", tmp_path / "out.usda")
    _stage, found = physics_of(tmp_path / "out.usda")
    _, fixed, moved = found["Swing"]
    assert (*fixed[:3, 0], *fixed[:2, 3]) == pytest.approx((0, 0, 1, 10, 0), abs=1e-4)
    assert fixed == pytest.approx(moved, abs=1e-4)
    assert np.ptp(usd_points(tmp_path / "out.usda", 0), axis=0) == pytest.approx(
        (80, 0, 200), abs=1e-3
    )


@pytest.mark.parametrize("make", [engine, cupboard])
def test_batch_plays_the_followers_of_a_saved_assembly(make, tmp_path):
    make()
    bpy.ops.wm.save_as_mainfile(filepath=str(tmp_path / "in.blend"), copy=True)
    turn = "rotate --axis 0 0 0 0 0 1 --angle 0"
    assert "differs" not in run(turn, tmp_path / "in.blend", "-o", tmp_path / "out.glb").err
    lengths, (points,) = in_three(tmp_path / "out.glb", (["Animation"], 3 / 24))
    assert lengths == pytest.approx({"Animation": 4 / 24})
    assert_same_cloud(points, shown_points(4))


@pytest.mark.parametrize("leads", [0, 1], ids=["crank", "coupler"])
def test_a_follower_plays_without_its_leader(leads, tmp_path):
    *hinges, _ = four_bar()
    hinges[leads].change(angle=-2.0, frames=SPAN)
    shown, before = {f: {"Rocker": m["Rocker"]} for f, m in film(FRAMES).items()}, file_state()
    assert export_model(tmp_path / "out.glb", hinges[2].parts).frames == SPAN
    assert_same_film(played_gltf(tmp_path / "out.glb", FRAMES), shown)
    (name,) = export_model(tmp_path / "out.glb", clips="each").clips
    assert not differences(before, file_state())
    assert_same_cloud(in_three(tmp_path / "out.glb", ([name], 3 / 24))[1][0], shown_points(4))
