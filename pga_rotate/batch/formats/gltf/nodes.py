"""The hierarchy of a glTF file, and turns written into its transforms and their animation."""

from collections import Counter
from collections.abc import Iterator
from functools import cached_property
from typing import Any

import numpy as np

from ....core.arrays import Floats
from ..document import CantEditError, Geometry, Node, rigid_step, top_down
from ..numbers import tidy
from ..quaternions import matrix_of, turned_quaternions
from .container import Accessors
from .meshes import read_geometry

_AT_REST = {"translation": (0, 0, 0), "rotation": (0, 0, 0, 1), "scale": (1, 1, 1)}


class Hierarchy:
    def __init__(self, json: Any, accessors: Accessors) -> None:
        self._json, self._accessors = json, accessors
        self._nodes = json.get("nodes", [])
        above = {
            child: n for n, node in enumerate(self._nodes) for child in node.get("children", [])
        }
        self._parents = {n: above.get(n) for n in range(len(self._nodes))}
        self._order = top_down(self._parents)

    def roots(self) -> list[int]:
        """List the nodes that have no parent, whether or not they are in a scene."""
        return [n for n, parent in self._parents.items() if parent is None]

    def objects(self) -> list[Node]:
        """List the file's objects. Bones are left out, since Blender makes no objects of them."""
        worlds: dict[int | None, Floats] = {None: np.eye(4)}
        for n in self._order:
            worlds[n] = worlds[self._parents[n]] @ _matrix(self._nodes[n])
        bones = {n for skin in self._json.get("skins", []) for n in skin["joints"]}
        rigs = {self._parents[n] for n in bones}
        found: dict[int | None, Node | None] = {None: None}
        geometries: dict[int, Geometry] = {}
        objects = []
        for n in self._order:
            node, parent = self._nodes[n], found[self._parents[n]]
            found[n] = parent
            if n in bones and "mesh" not in node:
                continue
            found[n] = own = Node(self._name(n), key=n, parent=parent, world=worlds[n])
            objects.append(own)
            extensions = node.get("extensions", {})
            own.hidden = extensions.get("KHR_node_visibility", {}).get("visible") is False
            if "mesh" not in node:
                kinds: Any = {"ARMATURE": n in rigs, "CAMERA": "camera" in node}
                kinds["LIGHT"] = "KHR_lights_punctual" in extensions
                own.type = next((kind for kind in kinds if kinds[kind]), "EMPTY")
                continue
            skin = self._json["skins"][node["skin"]] if "skin" in node else {"joints": []}
            if (index := node["mesh"]) not in geometries:
                joints = [self._name(joint) for joint in skin["joints"]]
                mesh = self._json["meshes"][index]
                geometries[index] = read_geometry(mesh, self._accessors, joints)
            own.geometry = geometries[index]
            if skin["joints"]:  # the skeleton places it, whatever its own transform says
                own.world = worlds[skin["joints"][0]] @ self._first_inverse_bind(skin)
        return objects

    def turn(self, n: int, turn: Floats) -> None:
        space, above = np.eye(4), self._parents[n]
        while above is not None:
            space, above = _matrix(self._nodes[above]) @ space, self._parents[above]
        step, node = rigid_step(space, turn), self._nodes[n]
        curves = self._curves.get(n, [])
        try:
            tables = [
                self._accessors.read(a["samplers"][c["sampler"]]["output"]) for _, a, c in curves
            ]
        except CantEditError:
            self._add_parent(n, step)
            return
        for (path, animation, channel), rows in zip(curves, tables, strict=True):
            sampler = self._accessors.own_sampler(animation, channel)
            values = np.arange(len(rows)) % 3 == 1
            values |= sampler.get("interpolation") != "CUBICSPLINE"
            self._accessors.write([(sampler, "output")], _turned(path, rows, step, values))
        if "matrix" in node:
            node["matrix"] = tidy(step @ _matrix(node)).T.ravel().tolist()
            return
        for path in "translation", "rotation":
            rows = np.array([node.get(path, _AT_REST[path])], dtype=np.float64)
            if not np.array_equal(turned := _turned(path, rows, step, np.ones(1)), rows):
                node[path] = turned[0].tolist()

    def name_scenes(self) -> list[tuple[dict[str, Any], set[str], bool]]:
        """List each scene without its nodes, the names of its roots, and whether it opens first.

        Roots get names that no other node has, by which they can be found after an export.
        """
        counts = Counter(map(self._name, self._order))
        for n in self.roots():
            name = self._name(n)
            self._nodes[n]["name"] = (
                name if counts[name] == 1 and len(name) < 60 else f"{name[:40]}.{n}"
            )
        return [
            (
                {key: scene[key] for key in ("name", "extras") if key in scene},
                set(map(self._name, scene.get("nodes", []))),
                place == self._json.get("scene", 0),
            )
            for place, scene in enumerate(self._json["scenes"])
        ]

    def _name(self, n: int) -> str:
        node = self._nodes[n]
        if node.get("name") or "mesh" not in node:
            return str(node.get("name") or f"Node_{n}")
        return str(self._json["meshes"][node["mesh"]].get("name") or f"Mesh_{node['mesh']}")

    def _first_inverse_bind(self, skin: dict[str, Any]) -> Floats:
        if "inverseBindMatrices" not in skin:
            return np.eye(4)
        return self._accessors.read(skin["inverseBindMatrices"])[0].reshape(4, 4).T

    @cached_property
    def _curves(self) -> dict[int, list[tuple[str, Any, Any]]]:
        """For each node, the path, the animation and the channel of all that moves it."""
        found: dict[int, list[tuple[str, Any, Any]]] = {}
        for animation in self._json.get("animations", []):
            for n, path, channel in _channels(animation):
                found.setdefault(n, []).append((path, animation, channel))
        return found

    def _add_parent(self, n: int, step: Floats) -> None:
        """Turn a node by giving it a new parent, for animation that can't be rewritten."""
        new, above = len(self._nodes), self._parents[n]
        lists = [scene.get("nodes", []) for scene in self._json.get("scenes", [])]
        for siblings in lists if above is None else [self._nodes[above]["children"]]:
            siblings[:] = [new if each == n else each for each in siblings]
        matrix = tidy(step).T.ravel().tolist()
        self._nodes.append({"name": "Turn", "children": [n], "matrix": matrix})
        self._parents |= {new: above, n: new}


def _channels(animation: dict[str, Any]) -> Iterator[tuple[int, str, dict[str, Any]]]:
    for channel in animation["channels"]:
        target = channel["target"]
        n, path = target.get("node"), target["path"]
        pointer = target.get("extensions", {}).get("KHR_animation_pointer", {}).get("pointer", "")
        match pointer.split("/"):
            case ["", "nodes", number, path]:
                n = int(number)
        if n is not None and path in ("translation", "rotation"):
            yield n, path, channel


def _matrix(node: dict[str, Any]) -> Floats:
    if "matrix" in node:
        return np.array(node["matrix"], dtype=np.float64).reshape(4, 4).T
    place, rotation, scale = (np.array(node.get(*each), float) for each in _AT_REST.items())
    matrix = matrix_of(rotation) @ np.diag([*scale, 1.0])
    matrix[:3, 3] = place
    return matrix


def _turned(path: str, rows: Floats, step: Floats, values: Any) -> Floats:
    """Turn the keys of a node's rotation or translation.

    `values` marks the rows that are no slopes of a spline.
    """
    if path == "rotation":
        return tidy(turned_quaternions(step, rows.astype(np.float64)), 15)
    return tidy(rows @ step[:3, :3].T + np.outer(values, step[:3, 3]))
