"""Plays a .glb as the glTF specification says, without Blender. Results have z up."""

import json
import struct
from pathlib import Path
from typing import NamedTuple

import numpy as np
from scipy.spatial.transform import Rotation

_TYPES = {5121: "u1", 5123: "<u2", 5125: "<u4", 5126: "<f4"}
_WIDTHS = {"SCALAR": 1, "VEC2": 2, "VEC3": 3, "VEC4": 4, "MAT4": 16}
_Z_UP = np.array([[1, 0, 0], [0, 0, 1], [0, -1, 0]])


class Played(NamedTuple):
    positions: np.ndarray
    normals: np.ndarray
    triangles: np.ndarray
    """Anticlockwise from the side that a viewer takes for the front."""


class Glb:
    def __init__(self, path):
        data = Path(path).read_bytes()
        (length,) = struct.unpack_from("<I", data, 12)
        self.json, self._buffer = json.loads(data[20 : 20 + length]), data[28 + length :]

    @property
    def start(self):
        """The time of the first key."""
        samplers = [s for each in self.json.get("animations", []) for s in each["samplers"]]
        return min((self._read(sampler["input"]).min() for sampler in samplers), default=0)

    def skinned(self, seconds):
        """The one skinned mesh's positions."""
        (node,) = [node for node in self.json["nodes"] if "skin" in node]
        return self.play(seconds)[node["name"]].positions

    def play(self, seconds=None):
        """Each mesh by its node's name, with all animations running, or none without a time."""
        nodes = self._nodes(seconds)
        worlds = self._worlds(nodes)
        return {
            nodes[index]["name"]: self._mesh(nodes[index], world, worlds)
            for index, world in worlds.items()
            if "mesh" in nodes[index]
        }

    def _mesh(self, node, world, worlds):
        mesh, parts, count = self.json["meshes"][node["mesh"]], [], 0
        for primitive in mesh["primitives"]:
            points, normals = (self._morphed(node, primitive, n) for n in ("POSITION", "NORMAL"))
            matrices = np.broadcast_to(world, (len(points), 4, 4))
            if "skin" in node:  # Engines play the first four influences.
                skin = self.json["skins"][node["skin"]]
                binds = self._read(skin["inverseBindMatrices"]).reshape(-1, 4, 4).transpose(0, 2, 1)
                joints = np.array([worlds[joint] for joint in skin["joints"]]) @ binds
                bones, weights = (
                    self._read(primitive["attributes"][name]) for name in ("JOINTS_0", "WEIGHTS_0")
                )
                matrices = np.einsum("vk,vkij->vij", weights, joints[bones])
            linear = matrices[:, :3, :3]
            points = np.einsum("vij,vj->vi", linear, points) + matrices[:, :3, 3]
            normals = np.einsum("vji,vj->vi", np.linalg.pinv(linear), normals)
            normals /= np.maximum(np.linalg.norm(normals, axis=1, keepdims=True), 1e-30)
            triangles = self._read(primitive["indices"]).reshape(-1, 3).astype(int) + count
            if np.linalg.det(world) < 0:
                triangles = triangles[:, ::-1]
            parts.append((points @ _Z_UP, normals @ _Z_UP, triangles))
            count += len(points)
        return Played(*map(np.concatenate, zip(*parts, strict=True)))

    def _morphed(self, node, primitive, name):
        values = self._read(primitive["attributes"][name]).astype(float)
        weights = node.get("weights", self.json["meshes"][node["mesh"]].get("weights", ()))
        for weight, target in zip(weights, primitive.get("targets", ()), strict=False):
            if weight and name in target:
                values += weight * self._read(target[name])
        return values

    def _read(self, index):
        accessor = self.json["accessors"][index]
        width = _WIDTHS[accessor["type"]]
        if "bufferView" in accessor:
            values = self._view(accessor, accessor["componentType"], accessor["count"], width)
        else:
            values = np.zeros((accessor["count"], width))
        if sparse := accessor.get("sparse"):
            values, indices, count = values.copy(), sparse["indices"], sparse["count"]
            rows = self._view(indices, indices["componentType"], count, 1)[:, 0]
            values[rows] = self._view(sparse["values"], accessor["componentType"], count, width)
        return values

    def _view(self, source, kind, count, width):
        view = self.json["bufferViews"][source["bufferView"]]
        start = view.get("byteOffset", 0) + source.get("byteOffset", 0)
        return np.frombuffer(self._buffer, _TYPES[kind], count * width, start).reshape(-1, width)

    def _nodes(self, seconds):
        nodes = [dict(node) for node in self.json["nodes"]]
        for animation in self.json.get("animations", []) if seconds is not None else ():
            for channel in animation["channels"]:
                sampler, target = animation["samplers"][channel["sampler"]], channel["target"]
                nodes[target["node"]][target["path"]] = self._sample(sampler, target, seconds)
        return nodes

    def _sample(self, sampler, target, seconds):
        times = self._read(sampler["input"])[:, 0]
        values = self._read(sampler["output"]).astype(float).reshape(len(times), -1)
        place = np.interp(seconds, times, np.arange(len(times)))
        before = int(place + 1e-4)
        share, after = max(place - before, 0), min(before + 1, len(times) - 1)
        kind = sampler.get("interpolation", "LINEAR")
        assert kind in ("LINEAR", "STEP")
        if kind == "STEP":
            return values[before]
        if target["path"] != "rotation":
            return values[before] * (1 - share) + values[after] * share
        start, end = Rotation.from_quat(values[before]), Rotation.from_quat(values[after])
        return (start * Rotation.from_rotvec(share * (start.inv() * end).as_rotvec())).as_quat()

    def _worlds(self, nodes):
        roots = self.json["scenes"][self.json.get("scene", 0)]["nodes"]
        worlds, waiting = {}, [(root, np.eye(4)) for root in roots]
        while waiting:
            index, above = waiting.pop()
            node, own = nodes[index], np.eye(4)
            turn = Rotation.from_quat(np.array(node.get("rotation", (0, 0, 0, 1)), float))
            own[:3, :3] = turn.as_matrix() * node.get("scale", 1)
            own[:3, 3] = node.get("translation", 0)
            worlds[index] = above @ own
            waiting += [(child, worlds[index]) for child in node.get("children", [])]
        return worlds
