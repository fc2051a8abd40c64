"""The Contact solver on bare triangles, against geometry worked out on paper and slow stepping."""

import math
import tracemalloc

import numpy as np
import pytest
from hypothesis import assume, given
from hypothesis import strategies as st

from pga_rotate.core import Line
from pga_rotate.errors import HingeError
from pga_rotate.hinge.goals.contact import Part, solve_contact, whole_part
from pga_rotate.hinge.goals.contact import first_contact as contact_solve
from scripts.benchmarks import contact as scenes
from tests.support.contact import Placement, across, beside, block, build, flat
from tests.support.meshes import turned

Z = Line.through((0, 0, 0), (0, 0, 1))
DOOR = [[(0, 0, 0), (1, 0, 0), (1, 0, 1)], [(0, 0, 0), (1, 0, 1), (0, 0, 1)]]
seeds = st.integers(0, 2**32 - 1)


def soup(triangles):
    positions = np.array(triangles, float).reshape(-1, 3)
    return Part(positions, np.arange(len(positions)).reshape(-1, 3))


def stop(moving, still, limit, axis=Z):
    return solve_contact([soup(moving)], [soup(still)], axis, limit).angle


def polar(radius, bearing, z):
    return radius * math.cos(bearing), radius * math.sin(bearing), z


def pierced(edges, triangles):
    """Whether an edge of the first (..., m, 3, 3) triangles passes through one of the second."""
    p = edges[..., :, None, :, :]
    q = np.roll(p, -1, axis=-2)
    a, b, c = (triangles[..., None, :, None, k, :] for k in range(3))

    def side(o, u, v, w):
        return (np.cross(u - o, v - o) * (w - o)).sum(axis=-1) > 0

    around = side(p, q, a, b)
    hit = (side(a, b, c, p) != side(a, b, c, q)) & (around == side(p, q, b, c))
    return (hit & (around == side(p, q, c, a))).any(axis=(-1, -2, -3))


def overlaps(moving, still, ends, angles):
    poses = np.array([turned(moving.reshape(-1, 3), *ends, angle) for angle in angles])
    poses = poses.reshape(len(angles), -1, 3, 3)
    return pierced(poses, still) | pierced(still, poses)


def test_a_vertex_lands_on_a_face():
    spike = [[polar(0.5, 0, 0.5), polar(0.4, -0.5, 0.4), polar(0.6, -0.5, 0.6)]]
    wall = [[polar(0.1, 2, 0), polar(2, 2, 0), polar(0.1, 2, 2)]]
    assert stop(spike, wall, 3) == pytest.approx(2, abs=1e-12)


def test_a_face_lands_on_a_vertex():
    spike = [[polar(0.7, -1, 0.3), polar(0.6, -1.5, 0.2), polar(0.8, -1.5, 0.4)]]
    assert stop(DOOR, spike, -3) == pytest.approx(-1, abs=1e-12)


def test_an_edge_lands_on_an_edge():
    needle = [[(1, 0, 0), (1, 0, 1), (1, -0.001, 0)]]
    rail = [[(-3, 0.5, 0.5), (3, 0.5, 0.5), (0, 3, 0.5)]]
    assert stop(needle, rail, 3) == pytest.approx(math.pi / 6, abs=1e-12)


def test_a_speck_is_not_stepped_over():
    speck = [[polar(0.5, 1, 0.3), polar(0.50001, 1.00001, 0.3), polar(0.5, 1.00001, 0.30001)]]
    assert stop(DOOR, speck, 100) == pytest.approx(1, abs=1e-6)


@pytest.mark.parametrize("depth", [-1e-7, 0, 1e-7])
def test_a_graze_stops_at_the_tangent_whatever_the_rounding(depth):
    wall = [[(-5, 1 - depth, -3), (5, 1 - depth, -3), (0, 1 - depth, 9)]]
    assert stop(DOOR, wall, 3) == pytest.approx(math.pi / 2, abs=1e-9)


@pytest.mark.parametrize("limit", [0, 0.5, -2, 7, -1e9])
def test_the_limit_comes_back_exactly_when_nothing_is_touched(limit):
    assert stop(DOOR, [[(2, 0, 0), (2, 1, 0), (2, 0, 1)]], limit) == limit
    assert solve_contact([soup(DOOR)], [], Z, limit).angle == limit


def test_what_is_left_behind_is_met_again_from_the_other_side():
    post = [[polar(0.7, 0, 0.3), polar(0.6, -0.5, 0.2), polar(0.8, -0.5, 0.4)]]
    assert stop(DOOR, post, -1) == 0
    assert stop(DOOR, post, 20) == pytest.approx(math.tau - 0.5, abs=1e-12)


def test_faces_that_meet_only_on_the_axis_do_not_touch():
    below = [[(0, 0, 0.5), (0, 2, -3), (0, 0, -3)]]
    above = [[(0, 0, 0.5), (1, 0, 1), (0, 0, 1)]]
    assert stop(above, below, 7) == 7


def test_a_face_that_surrounds_the_axis_is_found_from_every_side():
    ramp = [[(-9, -9, -8.25), (-9, 9, -8.25), (9, 0, 9.75)]]  # z = x + 0.75
    tab = [[(1, 0, 0.25), (0.9, 0, 0.25), (1, 0, 0.2)]]
    assert stop(tab, ramp, 4) == pytest.approx(math.acos(-0.5), abs=1e-12)
    assert stop(tab, ramp, -4) == pytest.approx(-math.acos(-0.5), abs=1e-12)


@pytest.mark.filterwarnings("error")
def test_broken_triangles_spoil_nothing():
    wall = [polar(0.1, 2, 0), polar(2, 2, 0), polar(0.1, 2, 2)]
    broken = [
        [(np.nan, 0, 0), (0, 1, 0), (0, 1, 1)],
        [(np.inf, 0, 0), (0, 1, 0), (0, 1, 1)],
        [(0, 0, 0), (0, 0, 0.5), (0, 0, 1)],
        [(0, 5, 0)] * 3,
    ]
    assert stop(DOOR + broken[:3], [*broken, wall], 3) == pytest.approx(2, abs=1e-12)
    assert stop(broken[:3], [wall], 3) == 3
    assert stop(broken[:2], [wall], 3) == 3
    assert stop(DOOR, broken[2:3], 3) == 3


def test_contact_without_moving_faces_is_refused():
    with pytest.raises(HingeError, match="whole faces"):
        stop([], DOOR, 1)


@pytest.mark.parametrize("order", [1, -1])
def test_a_solid_knows_its_outside(order):
    vertices, faces = build(block(0, 1, 0, 1, 0, 1))
    triangles = np.array(faces)[:, [0, 1, 2, 0, 2, 3]].reshape(-1, 3)[:, ::order]
    box = whole_part(vertices * (4, 1, 4) - (2, 0, 2), triangles)
    assert solve_contact([soup(DOOR)], [box], Z, 1).angle == 0
    assert solve_contact([soup(DOOR)], [box], Z, -1).angle == -1
    assert not whole_part(vertices, triangles[2:]).solid


@given(seeds)
def test_random_triangles_stop_where_stepping_first_finds_them_crossed(seed):
    rng = np.random.default_rng(seed)
    moving, still = rng.normal(size=(2, 6, 1, 3)) + 0.4 * rng.normal(size=(2, 6, 3, 3))
    ends, limit = 0.5 * rng.normal(size=(2, 3)), rng.choice([-7, 7])
    still = still[[not overlaps(moving, each[None], ends, [0])[0] for each in still]]
    angle = stop(moving, still, limit, Line.through(*ends).unitized())

    nudge = math.copysign(1e-6, limit)
    assert not overlaps(moving, still, ends, np.linspace(0, angle - nudge, 200)).any()
    assert angle == limit or overlaps(moving, still, ends, [angle + nudge])[0]


@given(seeds)
def test_pruning_never_loses_the_first_touch(seed):
    """Each still triangle alone leaves the tree nothing to choose between."""
    rng = np.random.default_rng(seed)
    moving = (2, 0, 0) + 0.3 * rng.normal(size=(40, 1, 3)) + 0.05 * rng.normal(size=(40, 3, 3))
    centres = [polar(*rng.uniform((1.5, 1.5, -0.5), (2.5, 5, 0.5))) for _ in range(8)]
    still = np.array(centres)[:, None] + 0.1 * rng.normal(size=(8, 3, 3))
    alone = min(stop(moving, [each], 7) for each in still)
    assert stop(moving, still, 7) == pytest.approx(alone, abs=1e-6)


@pytest.mark.parametrize("name", scenes.SCENES)
def test_large_scenes_take_little_work_and_memory(name, monkeypatch):
    scene, solved = scenes.SCENES[name], []

    def counting(moving, *rest, first_touch=contact_solve.first_touch):
        solved.append(moving.shape[1])
        return first_touch(moving, *rest)

    monkeypatch.setattr(contact_solve, "first_touch", counting)
    parts = scenes.mesh(scene.moving, 10_000), scenes.mesh(scene.still, 100_000)
    tracemalloc.start()
    try:
        angle = scenes.solve(scene, *parts)
        peak = tracemalloc.get_traced_memory()[1]
    finally:
        tracemalloc.stop()
    assert angle == pytest.approx(scene.expected, abs=scene.tolerance)
    assert sum(solved) < 110_000  # of a thousand million pairs
    assert peak < 150e6


@pytest.mark.parametrize("way", [1, -1])
def test_fine_boards_that_lie_on_each_other_part_toward_the_front_only(way):
    board = scenes.SCENES["board lands flat"].moving
    moving, still = scenes.mesh(board, 2_000), scenes.mesh(board, 5_000)
    a, b, c = still.positions[still.triangles[0]]
    toward_front = way * np.cross(b - a, c - a) @ np.cross((0, 0, 1), a) > 0
    assert solve_contact([moving], [still], Z, way).angle == (way if toward_front else 0)


def lattice_scene(rng):
    """Two blocks or rectangles on whole numbers, which touch, slide and graze all the time."""

    def shape():
        x, y, z = rng.integers(-2, 2, 3)
        x1, y1, z1 = np.add((x, y, z), rng.integers(1, 3, 3))
        kinds = [flat(x, x1, y, y1, z)], [across(x, y, y1, z, z1)], [beside(y, x, x1, z, z1)]
        return [*kinds, block(x, x1, y, y1, z, z1)][rng.integers(4)]

    while True:
        moving, still = np.array(shape()), np.array(shape())
        (a, b), (c, d) = ((s.min(axis=(0, 1)), s.max(axis=(0, 1))) for s in (moving, still))
        if ((b <= c) | (d <= a)).any():
            return moving, still, float(rng.choice([-7, 7]))


def lattice_stop(moving, still, limit, placement):
    parts = []
    for quads in (moving, still):
        vertices, faces = build(quads, cuts=placement.cuts)
        triangles = np.array(faces)[:, [0, 1, 2, 0, 2, 3]].reshape(-1, 3)
        parts.append([whole_part(placement(vertices).astype(np.float32), triangles)])
    axis = Line.through(*placement([(0, 0, 0), (0, 0, 1)])).unitized()
    return solve_contact(*parts, axis, limit).angle


@pytest.mark.parametrize("limit", [-1, 1])
@pytest.mark.parametrize("moving", [[across(1, -1, 1, 0, 1)], block(0, 1, -1, 1, 0, 1)])
def test_a_face_that_would_rock_on_another_cannot_turn(moving, limit):
    assert lattice_stop(moving, [across(1, -1, 1, 0, 2)], limit, Placement()) == 0


def test_a_graze_that_goes_on_to_cut_is_a_touch():
    plate = [across(1, -1, 0, 0, 1)]
    assert lattice_stop(block(0, 1, -1, 1, 0, 1), plate, -1, Placement()) == 0


def test_a_door_turns_freely_on_a_block_of_its_own_width():
    door = [beside(0, 0, 1, 1, 2)]
    assert lattice_stop(door, block(0, 1, 0, 1, 0, 1), 7, Placement()) == 7


@given(seeds, st.sampled_from([0.001, 1, 1000]), st.sampled_from([0, 200]), st.integers(1, 3))
def test_exact_coincidences_give_one_answer_however_placed_and_divided(seed, scale, far, cuts):
    scene = lattice_scene(np.random.default_rng(seed))
    # A cut that puts a vertex on the hinge can make a corner, at which walls stop.
    on_hinge = [
        [(build(quads, cuts=n)[0][:, :2] == 0).all(axis=1).any() for quads in scene[:2]]
        for n in (1, cuts)
    ]
    assume(on_hinge[0] == on_hinge[1])
    placement = Placement(scale, far * scale, seed, cuts)
    plain = lattice_stop(*scene, Placement())
    assert lattice_stop(*scene, placement) == pytest.approx(plain, abs=placement.tolerance)
