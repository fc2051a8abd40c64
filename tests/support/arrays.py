"""Meshes as arrays, for tests that need no Blender."""

import numpy as np

from pga_rotate.mesh.arrays import MeshArrays
from pga_rotate.sheet.creases import hinges_from_root
from pga_rotate.sheet.surface import Surface
from pga_rotate.sheet.tree import grow_tree


def arrays(vertices, faces, loose=(), matrix=None):
    sides = {tuple(sorted(pair)) for f in faces for pair in zip(f, [*f[1:], f[0]], strict=True)}
    return MeshArrays(
        positions=np.array(vertices, np.float32),
        edges=np.array([*sorted(sides), *loose], np.int32).reshape(-1, 2),
        corners=np.array([v for face in faces for v in face], np.int32),
        face_starts=np.cumsum([0, *map(len, faces)]).astype(np.int32),
        matrix=np.eye(4) if matrix is None else np.array(matrix, float),
    )


def renumbered(vertices, faces, seed):
    """The same mesh with its vertices, faces and corners in another order, and old → new."""
    rng = np.random.default_rng(seed)
    new = rng.permutation(len(vertices))
    faces = [
        np.roll(new[list(faces[f])], rng.integers(4)).tolist() for f in rng.permutation(len(faces))
    ]
    return np.array(vertices, float)[np.argsort(new)], faces, new


def placed(vertices, seed, size=1.0, distance=0.0):
    """Scaled, turned at random, and moved that far from the origin."""
    from scipy.spatial.transform import Rotation

    rng = np.random.default_rng(seed)
    way = rng.normal(size=3)
    turn = Rotation.from_quat(rng.normal(size=4))
    return turn.apply(np.array(vertices, float) * size) + distance * way / np.linalg.norm(way)


def tree_of(blank, edges, root=None):
    """The tree of panels that these creases make, each swinging away from the root face."""
    surface = Surface(arrays(*blank))
    still = np.ones(len(blank[1]), bool)
    hinges = hinges_from_root(surface, surface.edges_at(np.array(edges)), [], still, root)
    ends = [surface.directed(corners, surface.straight_ends(corners)) for corners in hinges]
    return grow_tree(surface, hinges, np.array(ends))


def folds_at(tree, edges):
    """The number of the fold that lies on each of these edges."""
    own = {edge: fold for fold, c in enumerate(tree.hinges) for edge in tree.surface.edges[c]}
    return np.array([own[edge] for edge in tree.surface.edges_at(np.array(edges))])


def fan_triangles(mesh):
    """(T, 3) corners. It is right for convex faces."""
    spans = zip(mesh.face_starts[:-1], mesh.face_starts[1:], strict=True)
    return np.array([(a, k, k + 1) for a, b in spans for k in range(a + 1, b - 1)])


def solid(points, mesh):
    """The mesh's faces on these points, for trimesh to judge."""
    import trimesh

    return trimesh.Trimesh(points, mesh.corners[fan_triangles(mesh)], process=False)
