"""Models whose angles can be worked out on paper, folded with Contact as a user would."""

import math
from itertools import pairwise

import bmesh
import numpy as np
import pytest

from pga_rotate import Contact, rotate, rotate_objects
from pga_rotate.core import Line
from tests.support.contact import PLACEMENTS, across, beside, block, build, flat, panel
from tests.support.meshes import add_object

SHEET = [flat(0, 2, 0, 1), flat(2, 3, 0, 1)]
CREASE = (2, 0, 0), (2, 1, 0)


class Model:
    """An object whose hinges are named by where they lay when it was built."""

    def __init__(self, placement, *pieces):
        self.placement = placement
        self.vertices, faces = build(*pieces, cuts=placement.cuts)
        self.obj = add_object(placement(self.vertices), faces)
        self._find_edges()

    def _find_edges(self):
        edges = np.array([edge.vertices for edge in self.obj.data.edges])
        self.edges = np.concatenate((edges, edges[:, ::-1]))

    def edge(self, start, end):
        second = np.add(start, np.subtract(end, start) / self.placement.cuts)
        misses = np.abs(self.vertices[self.edges] - [start, second]).sum(axis=(1, 2))
        return tuple(self.edges[misses.argmin()].tolist())

    def where(self, test):
        return np.flatnonzero(test(*self.vertices.T))

    def split_apart(self, slits):
        """Cut along these lines, as Edge Split does."""
        bm = bmesh.new()
        bm.from_mesh(self.obj.data)
        source = bm.verts.layers.int.new("source")
        for vertex in bm.verts:
            vertex[source] = vertex.index
        edges = []
        for slit in slits:
            low, high = np.sort(slit, axis=0)
            on = ((self.vertices >= low) & (self.vertices <= high)).all(axis=1)
            edges += [edge for edge in bm.edges if all(on[v[source]] for v in edge.verts)]
        bmesh.ops.split_edges(bm, edges=edges)
        self.vertices = self.vertices[[vertex[source] for vertex in bm.verts]]
        bm.to_mesh(self.obj.data)
        bm.free()
        self._find_edges()

    def turn(self, hinge, degrees, **choices):
        rotate(self.obj, math.radians(degrees), edge=self.edge(*hinge), **choices)

    def stops(self, hinge, limit, expected, *others, within=1, **choices):
        """Contact(limit) turns the flap by `expected`, both in degrees."""
        goal = Contact(math.radians(limit), [other.obj for other in others])
        turn = rotate(self.obj, goal, edge=self.edge(*hinge), **choices)
        self._check(turn, expected, within)

    def swings(self, axis, limit, expected, *others):
        """The same for the whole object."""
        goal = Contact(math.radians(limit), [other.obj for other in others])
        self._check(rotate_objects([self.obj], goal, Line.through(*self.placement(axis))), expected)

    def _check(self, turn, expected, within=1):
        tolerance = math.degrees(within * self.placement.tolerance)
        assert math.degrees(turn.angle) == pytest.approx(expected, abs=tolerance)
        assert not any("cut through" in warning for warning in turn.warnings)


@pytest.fixture(params=PLACEMENTS)
def model(request, scene):
    return lambda *pieces: Model(PLACEMENTS[request.param], *pieces)


def test_a_wall_stops_the_flap_and_lets_it_go_again(model):
    sheet = model(SHEET, [across(1.5, -1, 2, 0, 2)])
    sheet.stops(CREASE, 100, 100)
    sheet.stops(CREASE, 180, 20)
    sheet.stops(CREASE, 180, 0)
    sheet.stops(CREASE, -150, -150)


def test_a_wall_of_the_same_width_stops_the_flap(model):
    sheet = model(SHEET, [across(1.5, 0, 1, 0, 2)])
    sheet.stops(CREASE, 180, 120)
    sheet.stops(CREASE, 180, 0)
    sheet.stops(CREASE, -30, -30)


def test_the_flap_lands_on_the_top_of_a_low_wall(model):
    model(SHEET, [across(1.5, -1, 2, 0, 0.5)]).stops(CREASE, 180, 135)


def test_the_flap_lands_on_the_point_of_a_needle(model):
    needle = [(1.5, 0.4, 0.5), (1.5, 0.399, 0.2), (1.5, 0.4, 0.1), (1.5, 0.401, 0.2)]
    model(SHEET, [needle]).stops(CREASE, 180, 135)


def test_a_flap_lies_down_on_its_body_and_opens_again(model):
    sheet = model(SHEET)
    sheet.stops(CREASE, 180, 180)
    sheet.stops(CREASE, 90, 0)
    sheet.stops(CREASE, -90, -90)
    sheet.stops(CREASE, 720, 90)


def test_a_mountain_fold_stops_just_short_and_behaves_as_the_mirror_image(model):
    sheet = model(SHEET)
    sheet.stops(CREASE, -270, -180, within=10)
    sheet.stops(CREASE, -90, 0)
    sheet.stops(CREASE, 90, 90)
    sheet.stops(CREASE, 720, 270, within=10)
    sheet.stops(CREASE, -720, -360, within=10)


def test_a_letter_fold_lies_on_the_fold_before_it(model):
    letter = model([flat(-0.8, 0, 0, 1), flat(0, 1, 0, 1), flat(1, 1.8, 0, 1)])
    first, second = ((0, 0, 0), (0, 1, 0)), ((1, 0, 0), (1, 1, 0))
    letter.stops(first, 270, 180)
    letter.stops(second, 270, 180)
    letter.stops(second, 10, 0)
    letter.stops(second, -45, -45)


@pytest.mark.parametrize("sides", [3, 4, 6])
@pytest.mark.parametrize("way", [1, -1])
def test_the_last_wall_of_a_tube_meets_the_first_edge_to_edge(model, sides, way):
    tube = model([flat(i, i + 1, 0, 1) for i in range(sides)])
    bend = way * 360 / sides
    for i in range(1, sides - 1):
        tube.turn(((i, 0, 0), (i, 1, 0)), bend, move=tube.where(lambda x, y, z, i=i: x > i))
    last = (sides - 1, 0, 0), (sides - 1, 1, 0)
    tube.stops(last, way * 179, bend)
    tube.stops(last, way * 30, 0)
    tube.stops(last, -way * 30, -way * 30)


@pytest.mark.parametrize("heights", [(1, 1), (1, 0.5), (0.5, 1)])
def test_the_walls_of_a_tray_stop_where_they_close_its_corners(model, heights):
    a, b = heights
    walls = [flat(-a, 0, 0, 2), flat(3, 3 + a, 0, 2), flat(0, 3, -b, 0), flat(0, 3, 2, 2 + b)]
    tray = model([flat(0, 3, 0, 2), *walls])
    tray.stops(((0, 0, 0), (0, 2, 0)), 90, 90)
    for hinge in ((0, 0, 0), (3, 0, 0)), ((0, 2, 0), (3, 2, 0)), ((3, 0, 0), (3, 2, 0)):
        tray.stops(hinge, 180, 90)
        tray.stops(hinge, 180, 0)
    tray.stops(hinge, -120, -120)


def test_a_cube_folds_up_from_its_net(model):
    squares = [(0, 0), (-1, 0), (1, 0), (0, -1), (0, 1), (2, 0)]
    net = model([flat(x, x + 1, y, y + 1) for x, y in squares])
    net.stops(((0, 0, 0), (0, 1, 0)), 90, 90)
    hinges = [(0, 0, 1, 0), (0, 1, 1, 1), (1, 0, 1, 1), (2, 0, 2, 1)]
    for x0, y0, x1, y1 in hinges:
        hinge = (x0, y0, 0), (x1, y1, 0)
        net.stops(hinge, 180, 90)
        net.stops(hinge, 180, 0)
    net.stops(hinge, -100, -100)


def test_a_tray_with_glue_tabs_folds_up(model):
    tabs = [flat(-0.5, 0, -1, -0.2), flat(3, 3.5, -1, -0.2)]
    front = [flat(0, 3, -1, -0.2), flat(0, 3, -0.2, 0)]
    tray = model([flat(0, 3, 0, 2), flat(-1, 0, 0, 2), flat(3, 4, 0, 2), *front, *tabs])
    tray.stops(((0, 0, 0), (0, 2, 0)), 90, 90)
    tray.stops(((3, 0, 0), (3, 2, 0)), 90, 90)
    tray.stops(((0, -1, 0), (0, -0.2, 0)), 90, 90)
    tray.stops(((3, -1, 0), (3, -0.2, 0)), 90, 90)
    hinge = (0, 0, 0), (3, 0, 0)
    tray.stops(hinge, 180, 90)
    tray.stops(hinge, 180, 0)
    tray.stops(hinge, -90, -90)


def test_a_shipping_carton_closes_flap_by_flap(model):
    """Four walls in a row, 3 and 2 wide, each with a flap of its own that reaches the middle."""
    starts = [0, 3, 5, 8, 10]
    spans = list(pairwise(starts))
    walls = [flat(a, b, -2, 0) for a, b in spans]
    carton = model([*walls, *(flat(a, b, 0, 1) for a, b in spans)])
    carton.split_apart([((x, 0, 0), (x, 1, 0)) for x in starts[1:-1]])
    for x in (3, 5):
        carton.turn(((x, -2, 0), (x, 0, 0)), 90)
    carton.stops(((8, -2, 0), (8, 0, 0)), 180, 90, within=3)
    hinges = [((a, 0, 0), (b, 0, 0)) for a, b in spans]
    for hinge in hinges[1], hinges[3]:
        carton.stops(hinge, -30, -30, within=3)
        carton.stops(hinge, 120, 120, within=3)
    for hinge in hinges[0], hinges[2]:
        carton.stops(hinge, 180, 90, within=3)
        carton.stops(hinge, 180, 0)
    carton.stops(hinges[0], -135, -135)


def _open_box():
    """2 deep, 1 wide and 1 high, with its lid standing up from the rim at x = 2."""
    return [*block(0, 2, 0, 1, -1, 0)[1:], across(2, 0, 1, 0, 2)]


def test_a_lid_with_side_flaps_and_a_tuck_closes_and_opens(model):
    sides = [beside(1, 1.5, 2, 0.5, 1.5), beside(0, 1.5, 2, 0.5, 1.5)[::-1]]
    lid = [across(2, 0, 1, a, b) for a, b in ((0, 0.5), (0.5, 1.5), (1.5, 2))]
    box = model([*_open_box()[:-1], *lid, *sides, flat(1.6, 2, 0, 1, 2)])
    box.stops(CREASE, -180, -90)
    box.stops(CREASE, -180, 0)
    box.stops(CREASE, 120, 120)


def test_a_lid_opens_past_a_flap_that_stands_on_the_rim(model):
    box = model([*_open_box(), across(0, 0, 1, 0, 0.5)[::-1]])
    box.stops(CREASE, -180, -90)
    box.stops(CREASE, -180, 0)
    box.stops(CREASE, 60, 60)


def test_a_wide_lid_lands_on_the_rim(model):
    box = model(block(0, 2, 0, 1, -1, 0)[1:])
    lid = model([across(2, -0.25, 1.25, 0, 1.5)])
    lid.swings(CREASE, -180, -90, box)
    lid.swings(CREASE, -180, 0, box)
    lid.swings(CREASE, 45, 45, box)


def test_a_lid_slides_between_walls(model):
    walls = [beside(0, -1, 4, -1, 2), beside(1, -1, 4, -1, 2)]
    sheet = model(SHEET, walls)
    sheet.stops(CREASE, 60, 60)
    sheet.stops(CREASE, 200, 120)
    sheet.stops(CREASE, -150, -150)


def test_side_flaps_slide_over_walls_in_their_own_plane(model):
    flaps = [beside(0, 2, 3, 0, 0.4), beside(1, 2, 3, 0, 0.4)[::-1]]
    sheet = model([*SHEET, *flaps], [beside(0, 0.5, 1.8, 0.1, 2), beside(1, 0.5, 1.8, 0.1, 2)])
    sheet.stops(CREASE, 170, 170)
    sheet.stops(CREASE, -170, -170)


def test_a_tab_passes_the_tab_beside_it(model):
    tabs = model([flat(0, 2, 0, 1), flat(0, 2, 1, 2), flat(2, 3, 0, 1), flat(2, 3, 1, 2)])
    tabs.split_apart([((2, 1, 0), (3, 1, 0))])
    tabs.stops(CREASE, 90, 90)
    tabs.stops(((2, 1, 0), (2, 2, 0)), 170, 170)


@pytest.mark.parametrize("thickness", [0, 0.125])
@pytest.mark.parametrize(
    "floor", [[flat(-20, 20, -20, 20)], [flat(-3, 0, 0, 3)], block(-4, 4, -4, 4, -1, 0)]
)
def test_a_door_skims_the_floor_until_it_meets_a_wall(model, thickness, floor):
    door = model(block(0, 1, -thickness, 0, 0, 2) if thickness else [beside(0, 0, 1, 0, 2)])
    room = model(floor, [across(-0.5, 0, 3, 0, 3)])
    post = (0, 0, 0), (0, 0, 2)
    door.swings(post, 180, 120, room)
    door.swings(post, 180, 0, room)
    door.swings(post, -100, -100, room)


@pytest.mark.parametrize("way", [1, -1])
def test_a_tab_leaves_the_hole_it_was_cut_from_either_way(model, way):
    sheet = model([flat(x, x + 1, y, y + 1) for x in (0, 1, 2, 3) for y in (-1, 0, 1)])
    sheet.split_apart([((2, 0, 0), (3, 0, 0)), ((3, 0, 0), (3, 1, 0)), ((3, 1, 0), (2, 1, 0))])
    sheet.stops(CREASE, way * 100, way * 100)
    sheet.stops(CREASE, -way * 170, -way * 100)


@pytest.mark.parametrize("way", [1, -1])
def test_double_doors_open_either_way_and_meet_edge_to_edge(model, way):
    left, right = model([flat(2, 3, 0, 1)]), model([flat(3, 4, 0, 1)])
    left.swings(CREASE, way * 100, way * 100, right)
    left.swings(CREASE, -way * 170, -way * 100, right)


def test_the_slanted_sides_of_a_pyramid_meet(model):
    tips = [(-1, 0.5, 0), (0.5, -1, 0), (2, 0.5, 0), (0.5, 2, 0)]
    base = [(0, 1, 0), (0, 0, 0), (1, 0, 0), (1, 1, 0)]
    hinges = [(base[i], base[(i + 1) % 4]) for i in range(4)]
    # Each side stops halfway to its tip, so that it is a quad.
    sides = [
        [b, a, np.add(a, tip) / 2, np.add(b, tip) / 2]
        for (a, b), tip in zip(hinges, tips, strict=True)
    ]
    frustum = model([flat(0, 1, 0, 1), *sides])
    frustum.turn(hinges[0], 120)
    for hinge in hinges[1:]:
        frustum.stops(hinge, 180, 120, within=3)
        frustum.stops(hinge, 180, 0)
    frustum.stops(hinge, -150, -150)


def test_a_block_spins_on_its_twin(model):
    upper, lower = model(block(0, 1, 0, 1, 0, 1)), model(block(0, 1, 0, 1, -1, 0))
    upper.swings(((0, 0, 0), (0, 0, 1)), 500, 500, lower)
    upper.swings(((0.5, 0.5, 0), (0.5, 0.5, 1)), -500, -500, lower)


def test_a_shelf_stops_a_flap_even_along_an_edge_loop(model):
    halves = [flat(x0, x1, y, y + 0.5) for x0, x1 in ((0, 2), (2, 3)) for y in (0, 0.5)]
    sheet = model(halves, [beside(0.5, 0, 1.5, 0, 0.5)])
    hinge = (2, 0, 0), (2, 0.5, 0)
    sheet.stops(hinge, 180, 135)
    sheet.stops(hinge, 180, 0)
    sheet.stops(hinge, -20, -20)


@pytest.mark.parametrize("boundary", ["split", "extrude"])
def test_the_top_of_a_cube_opens_outward_only(model, boundary):
    cube = model(block(0, 2, 0, 1, -1, 0))
    top = cube.where(lambda x, y, z: z == 0)
    cube.stops(CREASE, -90, 0, move=top, boundary=boundary)
    cube.stops(CREASE, 90, 90, move=top, boundary=boundary)


def test_a_split_lid_closes_where_it_came_from(model):
    cube = model(block(0, 2, 0, 1, -1, 0))
    top = cube.where(lambda x, y, z: z == 0)
    cube.stops(CREASE, 400, 270, move=top, boundary="split")
    cube.stops(CREASE, -400, -270, move=top)
    cube.stops(CREASE, -400, 0, move=top)


def test_a_chest_cut_through_its_walls_opens_one_way(model):
    upper, lower = block(0, 2, 0, 1, 0, 0.5), block(0, 2, 0, 1, -1, 0)
    chest = model([upper[0], *upper[2:], *lower[1:]])
    lid = chest.where(lambda x, y, z: z >= 0)
    chest.stops(CREASE, -60, 0, move=lid, boundary="split")
    chest.stops(CREASE, 60, 60, move=lid, boundary="split")
    chest.stops(CREASE, -180, -60, move=lid)


@pytest.mark.parametrize("inset", [0, 0.25])
def test_a_solid_lid_rests_on_a_solid_box(model, inset):
    lid = model(block(inset, 2, inset, 1 - inset, 0, 0.25))
    box = model(block(0, 2, 0, 1, -1, 0))
    lid.swings(CREASE, -90, 0, box)
    lid.swings(CREASE, 270, 180, box)
    lid.swings(CREASE, 90, 0, box)
    lid.swings(CREASE, -270, -180, box)


def test_a_sheet_on_a_table_folds_up_but_not_down(model):
    sheet, table = model(SHEET), model([flat(-5, 5, -5, 5)])
    sheet.stops(CREASE, -90, 0, table)
    sheet.stops(CREASE, 90, 90, table)
    sheet.stops(CREASE, -180, -90, table)
    sheet.stops(CREASE, -180, 0, table)


@pytest.mark.parametrize("order", [1, -1])
def test_a_flap_that_lands_flat_on_a_wall_stays_whichever_way_the_wall_faces(model, order):
    sheet, wall = model(SHEET), model([across(2, -1, 2, 0, 2)[::order]])
    sheet.stops(CREASE, 180, 90, wall)
    sheet.stops(CREASE, 180, 0, wall)
    sheet.stops(CREASE, -45, -45, wall)


def test_a_flap_that_unfolds_flat_onto_a_solid_stays_there(model):
    sheet, wall = model(SHEET), model(block(2, 3, -1, 2, -1, 2))
    sheet.turn(CREASE, 150)
    sheet.stops(CREASE, -180, -60, wall)
    sheet.stops(CREASE, -180, 0, wall)
    sheet.stops(CREASE, 45, 45, wall)


def test_a_near_miss_is_a_miss(model):
    gap = 10 * model(SHEET).placement.tolerance
    model(SHEET, [panel((1, -1, 1 + gap), (2, 0, 0), (0, 3, 0))]).stops(CREASE, 170, 170)
