"""Plays a skinned .glb as the glTF specification says, without Blender."""

import json
import struct
from pathlib import Path

import numpy as np
from scipy.spatial.transform import Rotation

_TYPES = {5121: "u1", 5123: "<u2", 5125: "<u4", 5126: "<f4"}
_WIDTHS = {"SCALAR": 1, "VEC2": 2, "VEC3": 3, "VEC4": 4, "MAT4": 16}


class Glb:
    def __init__(self, path):
        data = Path(path).read_bytes()
        (length,) = struct.unpack_from("<I", data, 12)
        self.json, self._buffer = json.loads(data[20 : 20 + length]), data[28 + length :]

    def skinned(self, seconds):
        """The one skinned mesh's positions at a time that was sampled, with z up."""
        (node,) = [node for node in self.json["nodes"] if "skin" in node]
        skin, worlds = self.json["skins"][node["skin"]], self._worlds(seconds)
        binds = self._read(skin["inverseBindMatrices"]).reshape(-1, 4, 4).transpose(0, 2, 1)
        joints = np.array([worlds[joint] for joint in skin["joints"]]) @ binds
        (primitive,) = self.json["meshes"][node["mesh"]]["primitives"]
        points, bones, weights = (
            self._read(primitive["attributes"][name])
            for name in ("POSITION", "JOINTS_0", "WEIGHTS_0")
        )
        points = np.column_stack((points, np.ones(len(points))))
        x, y, z, _ = np.einsum("vk,vkij,vj->iv", weights, joints[bones], points)
        return np.column_stack((x, -z, y))

    def _read(self, index):
        accessor = self.json["accessors"][index]
        start = self.json["bufferViews"][accessor["bufferView"]].get("byteOffset", 0)
        width, kind = _WIDTHS[accessor["type"]], _TYPES[accessor["componentType"]]
        start += accessor.get("byteOffset", 0)
        return np.frombuffer(self._buffer, kind, accessor["count"] * width, start).reshape(
            -1, width
        )

    def _worlds(self, seconds):
        nodes = [dict(node) for node in self.json["nodes"]]
        for animation in self.json.get("animations", []):
            for channel in animation["channels"]:
                sampler, target = animation["samplers"][channel["sampler"]], channel["target"]
                nearest = np.abs(self._read(sampler["input"]) - seconds).argmin()
                nodes[target["node"]][target["path"]] = self._read(sampler["output"])[nearest]
        worlds, waiting = {}, [(root, np.eye(4)) for root in self.json["scenes"][0]["nodes"]]
        while waiting:
            index, above = waiting.pop()
            node, own = nodes[index], np.eye(4)
            turn = Rotation.from_quat(np.array(node.get("rotation", (0, 0, 0, 1)), float))
            own[:3, :3] = turn.as_matrix() * node.get("scale", 1)
            own[:3, 3] = node.get("translation", 0)
            worlds[index] = above @ own
            waiting += [(child, worlds[index]) for child in node.get("children", [])]
        return worlds
