"""A peg on a ball, whose root is known."""

import numpy as np
import pytest
import trimesh

from pga_rotate.errors import HingeError
from pga_rotate.hinge.limb import find_limb
from tests.support.arrays import arrays


def ball_with_peg(face, length):
    """One triangle is drawn out. Returns the mesh, and an edge of the root."""
    ball = trimesh.creation.icosphere(1)
    root, count = ball.faces[face].tolist(), len(ball.vertices)
    tip = list(range(count, count + 3))
    points = np.vstack((ball.vertices, ball.vertices[root] + length * ball.face_normals[face]))
    walls = [(root[k - 1], root[k], tip[k], tip[k - 1]) for k in range(3)]
    faces = [*np.delete(ball.faces, face, axis=0).tolist(), *walls, tip]
    return arrays(points, faces), root[:2], tip


@pytest.mark.parametrize("face", [0, 17, 42])
def test_the_peg_is_parted_at_its_root(face):
    mesh, edge, tip = ball_with_peg(face, 1.0)
    limb = find_limb(mesh, edge)
    girth = np.linalg.norm(mesh.world[tip] - np.roll(mesh.world[tip], 1, axis=0), axis=1).sum()
    assert limb.vertices.tolist() == tip
    assert limb.slenderness == pytest.approx(1 / girth + 3**0.5 / 36, rel=0.05)


def test_a_bump_is_no_limb():
    mesh, edge, _ = ball_with_peg(0, 0.05)
    with pytest.raises(HingeError, match="narrow root"):
        find_limb(mesh, edge)
