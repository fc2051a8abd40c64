"""Public calls and Blender's ordinary habits, in any order.

After each step panels are rigid and the user's data is whole, and a refusal has changed nothing.
For a long run, add `--hypothesis-profile=thorough`.
"""

import tempfile

import bmesh
import bpy
import numpy as np
from hypothesis import settings
from hypothesis import strategies as st
from hypothesis.stateful import (
    RuleBasedStateMachine,
    initialize,
    invariant,
    rule,
    run_state_machine_as_test,
)
from mathutils import Vector
from scipy.spatial import cKDTree

import pga_rotate as pga
from pga_rotate.core import Line
from pga_rotate.scene.folds.board.modifier import board_modifier
from pga_rotate.scene.folds.health import hinge_problem, rig_problem
from pga_rotate.scene.folds.marks import read_marks
from pga_rotate.scene.folds.rig import rig_of
from tests.support.folding import CROSS, edit, shown
from tests.support.meshes import add_object, cells, set_mode, world
from tests.support.patterns import star
from tests.support.solids import plate
from tests.support.state import differences, file_state, shown_state

SHAPES = {
    "strip": cells(["####"], xs=(0, 2, 3, 4.5, 5.5), ys=(0, 2)),
    "cross": CROSS,
    "corner": cells(["###", "..#", "..#"]),
    "tray": star(3, 1)[0].mesh,
    "plate": plate((0, 2, 3.5, 5), 2, 0.1),
}
MOST_OBJECTS = 3
CHOICE = st.integers(0, 59)
ANGLE = st.sampled_from([1.0, -0.6, np.pi / 2, 2.2, np.pi])
MODE = st.sampled_from(["OBJECT", "OBJECT", "EDIT"])
FRAMES = st.sampled_from([None, (-9, 11), (-20, 0), (21, -4)])


def sheets():
    return sorted((o for o in bpy.context.scene.objects if "sheet" in o), key=lambda o: o.name)


def pick(items, choice):
    return items[choice % len(items)] if len(items) else None


def select(*objects):
    bpy.context.view_layer.update()
    for other in bpy.context.view_layer.objects:
        other.select_set(other in objects)
    bpy.context.view_layer.objects.active = objects[0]


def inner_edges(obj):
    """Those between two faces, or else any."""
    uses = np.bincount([c.edge_index for c in obj.data.loops], minlength=len(obj.data.edges))
    return [e.vertices[:] for e in obj.data.edges if uses[e.index] == 2 or uses.max() < 2]


def line_across(obj, choice):
    face = pick(obj.data.polygons, choice).vertices[:]
    a, b, c, d = world(obj)[np.resize(np.roll(face, choice // 7), 4)]
    return 0.6 * a + 0.4 * b, 0.6 * d + 0.4 * c


def bare(obj):
    """The world positions of the object's own vertices, after its folds."""
    modifier = board_modifier(obj)
    if modifier is None:
        return shown(obj)
    modifier.show_viewport = False
    points = shown(obj)
    modifier.show_viewport = True
    return points


def problem(obj):
    return (rig_problem(obj) or hinge_problem(obj)) if pga.folds(obj) else ""


def assert_same_shape(points, others, why):
    gap = max(cKDTree(a).query(b)[0].max() for a, b in ((points, others), (others, points)))
    assert gap < 1e-3 * np.ptp(points, axis=0).max() + 1e-5, why


def whole_state():
    records = {f"{o.name}/folds": repr(pga.folds(o)) for o in sheets()}
    # Edit Mode drops a flag that is false throughout.
    flags = ("/sharp_edge", "/sharp_face", "/uv_seam")
    stored = {n: v for n, v in file_state().items() if not n.endswith(flags) or any(v)}
    return shown_state() | stored | records


class Session(RuleBasedStateMachine):
    def __init__(self):
        super().__init__()
        bpy.ops.wm.read_homefile(use_empty=True, use_factory_startup=True)
        self.folder = tempfile.TemporaryDirectory()
        self.colour, self.own_bones, self.history = None, [], []

    def teardown(self):
        if bpy.context.mode != "OBJECT":
            set_mode("OBJECT")
        self.folder.cleanup()

    def sheet(self, choice):
        select(obj := pick(sheets(), choice))
        return obj

    def call(self, obj, action, mode="OBJECT", keeps_shape=False, alone=True):
        """Make a public call. It may refuse. If it is `alone`, other objects stay as they are."""
        before, shapes = whole_state(), {other: shown(other) for other in sheets()}
        sound, shape = not problem(obj), bare(obj)
        set_mode(mode)
        try:
            action()
        except pga.HingeError as error:
            set_mode("OBJECT")
            # A refusal may select the edges at fault, and Edit Mode tidies what is active.
            changed = differences(before, whole_state(), ["*/flags/*", "*/active/uv"])
            assert not changed, f"{error} But these changed: {changed}"
            return
        set_mode("OBJECT")
        assert not (sound and problem(obj)), f"The call left its object stale: {problem(obj)}"
        if keeps_shape and sound:
            assert_same_shape(bare(obj), shape, "The shape has changed.")
        for other in shapes if alone else ():
            if other != obj:
                assert_same_shape(shown(other), shapes[other], f"{other.name} has changed.")

    def rebuilt(self, obj, shape):
        """After a habit that leaves the shape alone, so does Rebuild."""
        if shape is not None and pga.folds(obj):
            assert pga.rebuild_folds(obj) == []
            assert_same_shape(bare(obj), shape, "Rebuilding has changed the shape.")

    @initialize(shape=st.sampled_from(sorted(SHAPES)), angle=ANGLE, board=st.booleans())
    def start(self, shape, angle, board):
        obj = add_object(*SHAPES[shape], name="Sheet")
        obj["sheet"] = True
        if shape == "plate":
            edge = pga.score(obj, (4.2, 0, 0.1), (4.2, 2, 0.1))
            pga.add_fold(obj, min(angle, 2), edge)
        else:
            pga.add_folds(obj, angle / 2, inner_edges(obj)[-2:])
            pga.thicken(obj, 0.02 * board)

    # Public calls

    @rule(which=CHOICE, edge=CHOICE, angle=ANGLE, mode=MODE, frames=FRAMES, round_=st.booleans())
    def add_fold(self, which, edge, angle, mode, frames, round_):
        obj = self.sheet(which)
        edge, radius = pick(inner_edges(obj), edge), 0.1 * max(obj.scale) if round_ else None
        self.call(
            obj,
            lambda: pga.add_fold(obj, angle, edge, frames=frames, radius=radius, segments=2),
            mode,
        )

    @rule(which=CHOICE, angle=ANGLE, mode=MODE)
    def add_folds(self, which, angle, mode):
        obj = self.sheet(which)
        if len(obj.data.polygons) < 9:
            self.call(obj, lambda: pga.add_folds(obj, angle / 2, "all"), mode)

    @rule(
        which=CHOICE,
        fold=CHOICE,
        change=st.one_of(
            st.tuples(st.just("angle"), ANGLE),
            st.tuples(st.just("frames"), FRAMES),
            st.sampled_from([("name", "Lid"), ("name", "Mine"), ("index", 0), ("remove", None)]),
        ),
        mode=MODE,
    )
    def change_fold(self, which, fold, change, mode):
        obj = self.sheet(which)
        if fold := pick(pga.folds(obj), fold):
            action = fold.remove if change[0] == "remove" else lambda: setattr(fold, *change)
            self.call(obj, action, mode, keeps_shape=change[0] in ("name", "index"))

    @rule(which=CHOICE, edge=CHOICE, angle=ANGLE, mode=MODE, other_side=st.booleans())
    def rotate(self, which, edge, angle, mode, other_side):
        obj = self.sheet(which)
        edge = pick(inner_edges(obj), edge)
        self.call(
            obj, lambda: pga.rotate(obj, angle, edge=edge, other_side=other_side), mode, alone=False
        )

    @rule(which=CHOICE, face=CHOICE, angle=st.sampled_from([0, 0.5, -1.2]), mode=MODE)
    def score_or_bend(self, which, face, angle, mode):
        obj = self.sheet(which)
        line = line_across(obj, face)
        if angle:
            self.call(obj, lambda: pga.bend(obj, angle, line=line), mode, alone=False)
        else:
            self.call(obj, lambda: pga.score(obj, *line), mode, alone=False)

    @rule(which=CHOICE, thickness=st.sampled_from([0.01, 0.03, 0, 9]), mode=MODE)
    def thicken(self, which, thickness, mode):
        obj = self.sheet(which)
        self.call(obj, lambda: pga.thicken(obj, thickness * max(obj.scale)), mode, keeps_shape=True)

    @rule(which=CHOICE, mode=MODE)
    def rebuild_folds(self, which, mode):
        obj = self.sheet(which)
        self.call(obj, lambda: pga.rebuild_folds(obj), mode, keeps_shape=bool(pga.folds(obj)))

    @rule(which=CHOICE, mode=MODE)
    def apply_folds(self, which, mode):
        obj = self.sheet(which)
        seen = None if problem(obj) else shown(obj)
        self.call(obj, lambda: pga.apply_folds(obj), mode)
        if seen is not None:
            assert_same_shape(shown(obj), seen, "Applying has changed the shape.")

    @rule(which=CHOICE, name=st.sampled_from(["order", "spread", "animate", "timeline"]))
    def time_folds(self, which, name):
        obj = self.sheet(which)
        actions = {
            "order": lambda: pga.order_folds(obj),
            "spread": lambda: pga.spread_folds(obj, (-10, 10)),
            "animate": lambda: pga.animate(obj, {-5: 1.0, 15: 0.0}),
            "timeline": lambda: pga.animate(obj, None),
        }
        self.call(obj, actions[name], alone=name in ("order", "spread"))

    @rule(which=CHOICE, first=CHOICE, second=CHOICE, all_corners=st.booleans())
    def glue(self, which, first, second, all_corners):
        obj = self.sheet(which)
        pair = [pick(obj.data.edges, choice).vertices[:] for choice in (first, second)]
        if len(obj.data.polygons) < 9:
            self.call(obj, lambda: pga.close_corners(obj) if all_corners else pga.glue(obj, [pair]))

    @rule(
        which=CHOICE,
        angle=ANGLE,
        name=st.sampled_from(["rotate_objects", "add_hinge", "add_slider"]),
    )
    def move_object(self, which, angle, name):
        obj, axis = self.sheet(which), Line.through((0, 0, 1), (1, 2, 1))
        self.call(obj, lambda: getattr(pga, name)([obj], angle, axis), alone=not pga.joints(obj))

    @rule(
        which=CHOICE,
        first=CHOICE,
        second=CHOICE,
        name=st.sampled_from(["follow", "free", "remove"]),
    )
    def link(self, which, first, second, name):
        obj = self.sheet(which)
        movers = [*pga.joints(obj), *pga.folds(obj)]
        if mover := pick(movers, first):
            leader = pick(movers, second) if name == "follow" else None
            removes = name == "remove" or getattr(mover, "kind", "") == "pin"
            action = mover.remove if removes else lambda: mover.follow(leader, -0.5)
            self.call(obj, action, alone=not pga.joints(obj))

    @rule(which=CHOICE, other=CHOICE, angle=ANGLE)
    def close_a_loop(self, which, other, angle):
        """Three hinges and a pin on parallel lines make a linkage, unless others are in the way."""
        obj = self.sheet(which)
        partner = pick([None, *(each for each in sheets() if each != obj)], other)
        *axes, pin = (
            Line.through((x, y, 0), (x, y, 1)) for x, y in ((0, 0), (0, 2), (3, 3), (4, 0))
        )
        for axis in axes:
            self.call(obj, lambda axis=axis: pga.add_hinge(obj, 0, axis), alone=False)
        self.call(obj, lambda: pga.add_pin(obj, partner, pin), keeps_shape=True)
        if hinge := pick(pga.hinges(obj), other):
            self.call(obj, lambda: hinge.turn_to(angle / 4), alone=False)

    @rule(which=CHOICE, thickness=st.sampled_from([0, 0.01]), frames=FRAMES)
    def export_and_import_again(self, which, thickness, frames):
        obj, path, blanks = self.sheet(which), f"{self.folder.name}/again.svg", []

        def there_and_back():
            pga.export_pattern(path, obj)
            blanks.extend(pga.import_dieline(path, thickness=thickness, frames=frames))

        self.call(obj, there_and_back, keeps_shape=True)
        self.adopt(blanks)

    @rule(which=CHOICE, face=CHOICE, mode=MODE)
    def set_base(self, which, face, mode):
        obj = self.sheet(which)
        face = pick(obj.data.polygons, face).index
        self.call(obj, lambda: pga.set_base(obj, face), mode)

    @rule(which=CHOICE)
    def unfold(self, which):
        obj, pieces = self.sheet(which), []
        self.call(obj, lambda: pieces.extend(pga.unfold(obj)), keeps_shape=True)
        self.adopt(pieces)

    def adopt(self, pieces):
        for piece in pieces:
            assert not problem(piece)
            if len(sheets()) < MOST_OBJECTS:
                piece["sheet"] = True
                self.paint_one(piece) if self.colour else None

    @rule(which=CHOICE, pattern=st.booleans())
    def export(self, which, pattern):
        obj, path, before = self.sheet(which), f"{self.folder.name}/model", whole_state()
        if pattern:
            self.call(obj, lambda: pga.export_pattern(f"{path}.svg", obj))
        else:
            self.call(obj, lambda: pga.export_model(f"{path}.glb", obj, frames=(1, 2)))
        assert not differences(before, whole_state())

    # Habits

    @rule(colour=st.sampled_from([0.25, 0.5, 1.0]))
    def paint(self, colour):
        self.colour = colour
        for obj in sheets():
            self.paint_one(obj)

    def paint_one(self, obj):
        mesh, layers = obj.data, obj.data.color_attributes
        for item in (layers.get("Paint") or layers.new("Paint", "FLOAT_COLOR", "POINT")).data:
            item.color = (self.colour, 0, 0, 1)
        for item in (mesh.uv_layers.get("Mine UV") or mesh.uv_layers.new(name="Mine UV")).data:
            item.uv = (self.colour, 0)
        group = obj.vertex_groups.get("Weights") or obj.vertex_groups.new(name="Weights")
        group.add(range(len(mesh.vertices)), self.colour, "REPLACE")
        mesh.update()

    @rule(which=CHOICE, name=st.sampled_from(["sort", "flip", "triangulate"]), now=st.booleans())
    def renumber(self, which, name, now):
        obj = self.sheet(which)
        shape = None if problem(obj) else bare(obj)
        set_mode("EDIT")
        bpy.ops.mesh.select_all(action="SELECT")
        if name == "sort":
            bpy.ops.mesh.sort_elements(type="RANDOMIZE", elements={"VERT", "EDGE", "FACE"})
        else:
            {"flip": bpy.ops.mesh.flip_normals, "triangulate": bpy.ops.mesh.quads_convert_to_tris}[
                name
            ]()
        set_mode("OBJECT")
        self.rebuilt(obj, shape if now else None)

    @rule(which=CHOICE, face=CHOICE, name=st.sampled_from(["delete", "stretch", "subdivide"]))
    def edit_mesh(self, which, face, name):
        with edit(self.sheet(which)) as bm:
            face = pick(bm.faces[:], face)
            if name == "delete" and len(bm.faces) > 2:
                bmesh.ops.delete(bm, geom=[face], context="FACES")
            elif name == "stretch":
                bmesh.ops.scale(bm, vec=(1.3, 1, 1), verts=bm.verts[:])
            else:
                bmesh.ops.subdivide_edges(bm, edges=face.edges[:], cuts=1, use_grid_fill=True)

    @rule(which=CHOICE, scale=st.sampled_from([(10,) * 3, (0.01,) * 3, (-1, 1, 1), (1, 2, 1)]))
    def scale(self, which, scale):
        obj = self.sheet(which)
        if 0.005 < np.ptp(world(obj), axis=0).max() * abs(scale[0]) < 500:
            obj.scale = np.multiply(obj.scale, scale)
            obj.rotation_euler.z += 2

    @rule(which=CHOICE, now=st.booleans())
    def apply_transform(self, which, now):
        obj = self.sheet(which)
        if obj.data.users == 1:
            sound, shape = not problem(obj), bare(obj)
            bpy.ops.object.transform_apply()
            if obj.parent is None:
                assert_same_shape(bare(obj), shape, "Applying the transform has changed the shape.")
                self.rebuilt(obj, shape if sound and now else None)

    @rule(which=CHOICE, linked=st.booleans(), with_rig=st.booleans())
    def duplicate(self, which, linked, with_rig):
        obj = self.sheet(which)
        if len(sheets()) < MOST_OBJECTS:
            select(obj, *[rig_of(obj)] * with_rig)
            bpy.ops.object.duplicate(linked=linked)
            copy = bpy.context.object
            bpy.context.view_layer.update()
            assert_same_shape(shown(copy), shown(obj), "The duplicate has another shape.")
            copy.location += Vector((1.5, 1.1, 0.7)) * float(np.ptp(world(obj), axis=0).max())

    @rule(first=CHOICE, second=CHOICE, now=st.booleans())
    def join(self, first, second, now):
        obj, other = pick(sheets(), first), pick(sheets(), first + 1 + second % 2)
        if obj != other and obj.data.users == 1:
            self.own_bones = []  # Blender leaves them where the other object's rig falls.
            select(obj, other)
            bpy.ops.object.join()
            if now:
                self.call(obj, lambda: pga.rebuild_folds(obj), alone=False)

    @rule(which=CHOICE, face=CHOICE)
    def separate(self, which, face):
        obj = self.sheet(which)
        if len(sheets()) < MOST_OBJECTS and len(obj.data.polygons) > 2:
            face = pick(obj.data.polygons, face).index
            set_mode("EDIT")
            bpy.ops.mesh.select_all(action="DESELECT")
            bmesh.from_edit_mesh(obj.data).faces[:][face].select_set(True)
            bpy.ops.mesh.separate(type="SELECTED")
            set_mode("OBJECT")

    @rule(which=CHOICE)
    def instance(self, which):
        obj, collection = self.sheet(which), bpy.data.collections.new("Asset")
        collection.objects.link(obj)
        empty = bpy.data.objects.new("Instance", None)
        empty.instance_type, empty.instance_collection = "COLLECTION", collection
        bpy.context.scene.collection.objects.link(empty)

    @rule(which=CHOICE)
    def add_own_bone(self, which):
        if (rig := rig_of(self.sheet(which))) is None or rig.data.users > 1:
            return
        select(rig)
        set_mode("EDIT")
        bone = rig.data.edit_bones.new("Own")
        bone.tail, bone.parent = (0, 0, 1), rig.data.edit_bones[0]
        child = bpy.data.objects.new("Lamp", None)
        name = bone.name
        set_mode("OBJECT")
        bpy.context.scene.collection.objects.link(child)
        child.parent, child.parent_type, child.parent_bone = rig, "BONE", name
        self.own_bones = [*self.own_bones, (child.name, name)]

    @rule()
    def undo(self):
        if len(self.history) > 1:
            self.history.pop()
            bpy.ops.ed.undo()
            self.colour, self.own_bones, shapes = self.history.pop()
            self.assert_shapes(shapes)

    @rule()
    def save_and_reopen(self):
        shapes, path = {o.name: shown(o) for o in sheets()}, f"{self.folder.name}/saved.blend"
        bpy.ops.wm.save_as_mainfile(filepath=path)
        bpy.ops.wm.open_mainfile(filepath=path)
        self.history.clear()
        self.assert_shapes(shapes)

    def assert_shapes(self, shapes):
        assert [obj.name for obj in sheets()] == list(shapes)
        for obj in sheets():
            assert_same_shape(shown(obj), shapes[obj.name], f"{obj.name} has changed.")

    # What holds after every step

    @invariant()
    def all_is_well(self):
        bpy.context.view_layer.update()
        for obj in sheets():
            if not problem(obj):
                self.check_rigid(obj)
            if self.colour is not None:
                self.check_paint(obj)
        for name, bone in self.own_bones:
            child = bpy.data.objects[name]
            assert child.parent_bone == bone and bone in child.parent.data.bones
        self.history = [
            *self.history[-1:],
            (self.colour, self.own_bones, {o.name: shown(o) for o in sheets()}),
        ]
        bpy.ops.ed.undo_push()

    def check_rigid(self, obj):
        """Bends change shape on purpose, and loops may be asked for what they can't do."""
        rest, points, marks = world(obj), bare(obj), read_marks(obj.data)
        size = np.ptp(rest, axis=0).max()
        if board_modifier(obj):
            board = shown(obj)
            assert len(board) >= 2 * len(points), "The board is gone, and nothing says so."
            assert np.allclose(np.ptp(board, axis=0), np.ptp(points, axis=0), atol=0.15 * size)
        if any(fold.loop for fold in pga.folds(obj)):
            return
        bent = {
            v
            for e in obj.data.edges
            if marks.edges[e.index] in marks.axes[marks.axes != 0]
            for v in e.vertices
        }
        for face in obj.data.polygons:
            own = list(face.vertices)
            if not marks.zones[face.index] and bent.isdisjoint(own):
                spans = [np.linalg.norm(p[own, None] - p[own], axis=2) for p in (rest, points)]
                assert np.allclose(*spans, atol=1e-3 * size), f"Face {face.index} is stretched."

    def check_paint(self, obj):
        for owner in (obj, obj.evaluated_get(bpy.context.evaluated_depsgraph_get())):
            mesh, group = owner.data, obj.vertex_groups["Weights"].index
            values = [item.color[0] for item in mesh.color_attributes["Paint"].data]
            values += [item.uv[0] for item in mesh.uv_layers["Mine UV"].data]
            values += [sum(g.weight for g in v.groups if g.group == group) for v in mesh.vertices]
            assert np.allclose(values, self.colour, atol=1e-3), "Paint, UVs or weights are lost."


def test_nothing_is_lost_in_any_order(add_on):
    examples = settings().max_examples // 5
    run_state_machine_as_test(
        Session, settings=settings(max_examples=examples, stateful_step_count=15)
    )
