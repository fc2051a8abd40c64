"""`inspect`, and the search of a mesh's edges behind it."""

import json

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

from pga_rotate.errors import HingeError
from pga_rotate.hinge.choose import find_swing
from pga_rotate.hinge.list_hinges import HingeFinder, nearest_edge
from pga_rotate.mesh.arrays import MeshArrays
from tests.support.meshes import CUBE, SHEET, cells, turned

from .support import FOLDED, inspect, obj_text, rows, run, start, write


def arrays(vertices, faces):
    edges = {tuple(sorted(pair)) for f in faces for pair in zip(f, f[1:] + f[:1], strict=True)}
    starts = np.cumsum([0, *map(len, faces)])
    corners = np.concatenate(faces)
    return MeshArrays(np.float32(vertices), np.array(sorted(edges)), corners, starts)


def test_standard_output_is_json_alone():
    write("folded.obj", "g all\n" + obj_text(FOLDED))
    found = json.loads(start("inspect folded.obj --json").communicate()[0])
    (obj,) = found["objects"]
    assert found["version"] == 1 and obj["bounds"] == [[0, 0, 0], [2, 1, 1]]
    assert obj["vertex_groups"] == ["all"]
    assert obj["hinges"] == [
        {
            "edge": [1, 2],
            "ends": [[2, 0, 0], [2, 1, 0]],
            "fold_angle": 90,
            "flap": {"vertices": 2, "faces": 1, "area": 1},
            "crease": [[1, 2]],
        }
    ]


def test_indices_are_the_files_own_and_edge_takes_them():
    vertices = [(9, 9, 9), *SHEET[0][:2], (8, 8, 8), *SHEET[0][2:]]
    write("in.obj", obj_text(vertices, [(1, 2, 4, 5), (2, 6, 7, 4)]))
    assert "\n    2 4      (2, 0, 0)   (2, 1, 0)   0 " in run("inspect in.obj").out
    run("rotate in.obj -o out.obj --edge 2 4 --angle 90")
    assert np.array_equal(rows("out.obj"), [*vertices[:6], *FOLDED[4:]])


def test_a_closed_mesh_lists_edges_to_tip_about():
    (obj,) = inspect(write("cube.obj", obj_text(*CUBE)))["objects"]
    assert not obj["hinges"] and [edge["fold_angle"] for edge in obj["pivots"]] == [-90] * 12


def test_the_limit_says_how_many_creases_it_left():
    (obj,) = inspect(write("grid.obj", obj_text(*cells(["####"] * 3))), "--limit", 2)["objects"]
    assert (len(obj["hinges"]), obj["untried_creases"]) == (2, 3)


def test_a_missing_file_gets_one_line():
    outcome = run("inspect gone.obj --json", code=1)
    assert outcome.err.count("\n") == 1 and "gone.obj" in outcome.err and not outcome.out


@given(
    st.lists(st.text("##.", min_size=4, max_size=4), min_size=1, max_size=4),
    st.booleans(),
    st.floats(0, 3),
)
def test_the_survey_finds_the_edges_at_which_a_flap_is_found(pattern, triangles, angle):
    vertices, faces = cells([*pattern, "##.#"])
    if triangles:
        faces = [half for a, b, c, d in faces for half in ((a, b, c), (a, c, d))]
    mesh = arrays(turned(vertices, (5, 6, 7), (1, 2, 9), angle), faces)
    expected = set()
    for edge in mesh.edges.tolist():
        try:
            find_swing(mesh, edge=edge, move="flap")
        except HingeError:
            continue
        expected.add(tuple(edge))
    finder = HingeFinder(mesh)
    hinges = filter(None, map(finder.hinge_at, finder.creases))
    assert {tuple(edge) for hinge in hinges for edge in hinge.edges.tolist()} == expected


def test_only_straight_runs_from_border_to_border_are_tried():
    vertices, faces = cells(["#" * 60] * 60)
    assert len(HingeFinder(arrays(vertices, faces)).creases) == 2 * 59
    rough = vertices + np.random.default_rng(0).normal(0, 0.1, np.shape(vertices))
    assert not HingeFinder(arrays(rough, faces)).creases


@pytest.mark.parametrize(("point", "edge"), [((1.9, 0.2, 5), [1, 2]), ((9, 0.5, 0), [4, 5])])
def test_the_nearest_edge_is_measured_to_the_segment(point, edge):
    mesh = arrays(*SHEET)
    assert mesh.edges[nearest_edge(mesh, np.array(point))[1]].tolist() == edge
