"""Dielines drawn crease to crease, with no allowance for the board, and what cuts what."""

import math

import numpy as np

import pga_rotate
from tests.support.arrays import folds_at, tree_of


class Dieline:
    """Panels that are welded where they share corners. Each but the first has a named crease."""

    def __init__(self, *base):
        self.corners, self.faces, self.creases, self.degrees = {}, [], {}, {}
        self._face(base)

    def panel(self, name, *corners, degrees=90):
        """It folds about the edge from its first corner to its second."""
        self.creases[name], self.degrees[name] = self._face(corners)[:2], degrees

    def add(self, sign=-1, order=None, scale=1.0, prepare=None):
        """The folded object: mountains unless `sign` is 1. With `order`, ten frames to a fold."""
        import bpy

        mesh = bpy.data.meshes.new("Carton")
        mesh.from_pydata([(x * scale, y * scale, 0) for x, y in self.corners], [], self.faces)
        flat = np.array(list(self.corners), float)
        uvs = (flat - flat.min(axis=0)) / np.ptp(flat, axis=0)
        mesh.uv_layers.new().uv.foreach_set("vector", uvs[np.concatenate(self.faces)].ravel())
        obj = bpy.data.objects.new("Carton", mesh)
        bpy.context.scene.collection.objects.link(obj)
        if prepare:
            prepare(obj)
        names = order or list(self.creases)
        angles = [sign * math.radians(self.degrees[name]) for name in names]
        added = pga_rotate.add_folds(obj, angles, [self.creases[name] for name in names], root=0)
        for place, (fold, name) in enumerate(zip(added, names, strict=True)):
            fold.name = name
            if order:
                fold.frames = 1 + 10 * place, 11 + 10 * place
        return obj

    def tree(self, sign=-1):
        """On arrays alone: the tree, each fold's angle, and the folds' numbers by name."""
        blank = [(x, y, 0) for x, y in self.corners], self.faces
        tree = tree_of(blank, list(self.creases.values()), root=0)
        folds, angles = folds_at(tree, list(self.creases.values())), np.zeros(len(self.creases))
        angles[folds] = sign * np.radians(list(self.degrees.values()))
        return tree, angles, dict(zip(self.creases, folds.tolist(), strict=True))

    def _face(self, corners):
        face = [self.corners.setdefault(corner, len(self.corners)) for corner in corners]
        x, y = np.array(corners, float).T
        self.faces.append(face if x @ np.roll(y, -1) > y @ np.roll(x, -1) else face[::-1])
        return face


def _band(first, last, near, far):
    return (near, first), (near, last), (far, last), (far, first)


def _row(first, last, near, far):
    return (first, near), (last, near), (last, far), (first, far)


def tuck_end(width=60, depth=40, height=100):
    """Every flap is square, and as wide as the panel that it hangs on."""
    die = Dieline(*_band(0, height, 0, width))
    die.panel("Left", *_band(0, height, 0, -depth))
    die.panel("Glue", *_band(0, height, -depth, -depth - 12))
    die.panel("Right", *_band(0, height, width, width + depth))
    die.panel("Front", *_band(0, height, width + depth, 2 * width + depth))
    for end, y, way in (("Top", height, 1), ("Bottom", 0, -1)):
        die.panel(f"{end} Lid", *_row(0, width, y, y + way * depth))
        die.panel(f"{end} Tuck", *_row(0, width, y + way * depth, y + way * (depth + 15)))
        die.panel(f"{end} Dust Left", *_row(-depth, 0, y, y + way * 22))
        die.panel(f"{end} Dust Right", *_row(width, width + depth, y, y + way * 22))
    return die


def tray(width=120, depth=80, height=30, rim=0, ends_too=False):
    """The side walls roll over the corner flaps, by one crease or, with a rim, by two."""
    die = Dieline(*_band(0, depth, 0, width))
    walls = [("Left", _band, depth, 0, -1), ("Right", _band, depth, width, 1)]
    walls += [("Front", _row, width, 0, -1), ("Back", _row, width, depth, 1)]
    for place, (name, strip, length, at, way) in enumerate(walls):
        top = at + way * height
        die.panel(name, *strip(0, length, at, top))
        if place > 1:
            die.panel(f"{name} Left", *_band(at, top, 0, -25))
            die.panel(f"{name} Right", *_band(at, top, width, width + 25))
        if place < 2 or ends_too:
            inner = top + way * rim
            if rim:
                die.panel(f"{name} Rim", *strip(0, length, top, inner))
            corners = strip(0, length, inner, inner + way * height)
            die.panel(f"{name} Inner", *corners, degrees=90 if rim else 180)
    return die


def mailer(width=120, depth=80, height=30):
    """A tray whose lid has a tuck and two wings, which go inside the walls."""
    die = tray(width, depth, height)
    near, far = depth + height, 2 * depth + height
    die.panel("Lid", *_row(0, width, near, far))
    die.panel("Tuck", *_row(0, width, far, far + 20))
    for name, at, way in (("Wing Left", 0, -1), ("Wing Right", width, 1)):
        tip = at + way * 20
        die.panel(name, (at, near), (at, far), (tip, far - 10), (tip, near + 10))
    return die


def cutting_faces(obj):
    """The pairs of faces that share no vertex and yet touch, as Blender's own tree sees them."""
    import bpy
    from mathutils.bvhtree import BVHTree

    mesh = obj.evaluated_get(bpy.context.evaluated_depsgraph_get()).data
    triangles = [tuple(triangle.vertices) for triangle in mesh.loop_triangles]
    points = np.array([vertex.co for vertex in mesh.vertices])
    points *= 1000 / np.ptp(points, axis=0).max()  # The tree's tolerances are absolute.
    tree = BVHTree.FromPolygons(points.tolist(), triangles)
    pairs = [(a, b) for a, b in tree.overlap(tree) if not set(triangles[a]) & set(triangles[b])]
    return {tuple(sorted(mesh.loop_triangles[t].polygon_index for t in pair)) for pair in pairs}
