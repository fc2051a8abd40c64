"""The Geometry Nodes modifier that puts the board in the sheet's place, before the folds turn it.

The board is kept in an object that is in no scene. It takes the positions, UVs and materials from
the sheet as that is now, so that shape keys and small edits show at once.
"""

from typing import Any, NamedTuple

import bpy
import numpy as np
from mathutils import Matrix

from ...mesh.attributes import get_attribute, set_attribute
from ...rig.mount import offset_of

BOARD_KEY = "pga_rotate_board"
"""On the node group, and on the object that keeps the board."""
VERTEX, CORNER, FACE = (f".pga_board_{name}" for name in ("vertex", "corner", "face"))
"""The sheet's element that each comes from. The sheet's faces are counted once for each side."""
STEP = ".pga_board_step"
"""From that vertex to this one."""
LAYOUT_KEY = "pga_rotate_layout"
"""On the node group, the `Layout` that it was made for."""
_MOST_JOINED = 1000  # vertex groups
OFFSET_KEY = "pga_rotate_offset"
"""On the keeper, the rig's offset that its mesh was made for."""


class Layout(NamedTuple):
    """All that the nodes depend on."""

    uv_maps: list[str]
    vertices: int
    corners: int
    faces: int
    slots: list[int]
    """Those of the inside and the edge."""
    joins: bool

    @classmethod
    def of(cls, sheet: Any, slots: list[int], joins: bool) -> "Layout":
        counts = len(sheet.vertices), len(sheet.loops), len(sheet.polygons)
        return cls(sheet.uv_layers.keys(), *counts, slots, joins)


def can_join(groups: int) -> bool:
    """Say whether the nodes may join a board that has this many vertex groups to its sheet.

    Only joining can take the sheet's list of materials as it is now. But it loses vertex groups
    before Blender 4.5, and from then on makes an array as long as the mesh for each of them.
    """
    return bpy.app.version >= (4, 5) and groups <= _MOST_JOINED


def board_modifier(obj: Any) -> Any:
    """The modifier that shows the object's board, or None."""
    groups = ((m, m.node_group) for m in obj.modifiers if m.type == "NODES")
    return next((m for m, group in groups if group is not None and BOARD_KEY in group), None)


def keeper_of(group: Any) -> Any:
    """The object that keeps the board, or None."""
    socket = keeper_socket(group)
    return None if socket is None else socket.default_value


def keeper_socket(group: Any) -> Any:
    infos = (node for node in group.nodes if node.type == "OBJECT_INFO")
    return next((info.inputs["Object"] for info in infos), None)


def new_group(name: str, keeper: Any, layout: Layout) -> Any:
    """Make the nodes. The keeper's UVs are steps from the sheet's."""
    group: Any = bpy.data.node_groups.new(name, "GeometryNodeTree")
    group[BOARD_KEY], group[LAYOUT_KEY] = True, repr(layout)
    for way in ("INPUT", "OUTPUT"):
        group.interface.new_socket("Geometry", in_out=way, socket_type="NodeSocketGeometry")
    nodes = _Nodes(group)
    board = nodes.add("GeometryNodeObjectInfo", {"Object": keeper}, "Geometry")
    sizes = nodes.add("GeometryNodeAttributeDomainSize", {"Geometry": nodes.sheet}).node.outputs

    position = nodes.sampled(nodes.add("GeometryNodeInputPosition", {}), "POINT", VERTEX)
    moved = {"Geometry": board, "Position": position, "Offset": nodes.named(STEP)}
    board = nodes.add("GeometryNodeSetPosition", moved)
    for layer in layout.uv_maps:
        step = nodes.named(layer)
        uvs = nodes.add("ShaderNodeVectorMath", {0: nodes.sampled(step, "CORNER", CORNER), 1: step})
        stored = {"Geometry": board, "Name": layer, "Value": uvs}
        board = nodes.add(
            "GeometryNodeStoreNamedAttribute", stored, data_type="FLOAT2", domain="CORNER"
        )
    board = _with_materials(nodes, board, layout, sizes["Point Count"])
    for own in (VERTEX, CORNER, FACE, STEP, "custom_normal"):
        board = nodes.add("GeometryNodeRemoveAttribute", {"Geometry": board, "Name": own})

    # Once the sheet has other vertices or faces, it is shown as it is.
    for size, count in (("Point Count", layout.vertices), ("Face Corner Count", layout.corners)):
        same = nodes.add("ShaderNodeMath", {0: sizes[size], 1: count}, operation="COMPARE")
        choice = {"Switch": same, "False": nodes.sheet, "True": board}
        board = nodes.add("GeometryNodeSwitch", choice, input_type="GEOMETRY")
    nodes.add("NodeGroupOutput", {0: board}, None)
    return group


def _with_materials(nodes: "_Nodes", board: Any, layout: Layout, sheet_size: Any) -> Any:
    """Give each face of the outside the slot that the sheet's face has now."""
    slot = nodes.add("GeometryNodeInputMaterialIndex", {})
    if not layout.joins:
        outside = nodes.add(
            "ShaderNodeMath", {0: nodes.named(FACE, "INT"), 1: layout.faces}, operation="LESS_THAN"
        )
        slot = nodes.sampled(slot, "FACE", FACE, "INT")
        inputs = {"Geometry": board, "Selection": outside, "Material Index": slot}
        return nodes.add("GeometryNodeSetMaterialIndex", inputs)
    # Joining drops repeated materials, so slots are looked up in sheets that were joined too.
    sides = [
        nodes.add("GeometryNodeSetMaterialIndex", {"Geometry": nodes.sheet, "Material Index": side})
        for side in layout.slots
    ]
    slot = nodes.sampled(slot, "FACE", FACE, "INT", nodes.joined(nodes.sheet, *sides))
    numbers = {0: nodes.add("GeometryNodeInputIndex", {}), 1: sheet_size}
    own = nodes.add("ShaderNodeMath", numbers, operation="LESS_THAN")
    both = nodes.joined(nodes.sheet, board)
    board = nodes.add("GeometryNodeDeleteGeometry", {"Geometry": both, "Selection": own})
    return nodes.add("GeometryNodeSetMaterialIndex", {"Geometry": board, "Material Index": slot})


class _Nodes:
    """Adds nodes in rows, so that they can be read in the editor."""

    def __init__(self, group: Any) -> None:
        self.group = group
        self.sheet = self.add("NodeGroupInput", {})

    def add(self, kind: str, inputs: dict[Any, Any], output: Any = 0, **settings: Any) -> Any:
        """Returns one of its outputs."""
        row, column = divmod(len(self.group.nodes), 8)
        node = self.group.nodes.new(kind)
        node.location = 220 * column, -280 * row
        for name, value in settings.items():
            setattr(node, name, value)
        for name, value in inputs.items():
            if isinstance(value, bpy.types.NodeSocket):
                self.group.links.new(value, node.inputs[name])
            else:
                node.inputs[name].default_value = value
        return None if output is None else node.outputs[output]

    def named(self, name: str, kind: str = "FLOAT_VECTOR") -> Any:
        return self.add("GeometryNodeInputNamedAttribute", {"Name": name}, data_type=kind)

    def sampled(
        self, value: Any, domain: str, index: str, kind: str = "FLOAT_VECTOR", mesh: Any = None
    ) -> Any:
        inputs = {"Geometry": mesh or self.sheet, "Value": value, "Index": self.named(index, "INT")}
        return self.add("GeometryNodeSampleIndex", inputs, data_type=kind, domain=domain)

    def joined(self, *meshes: Any) -> Any:
        result = self.add("GeometryNodeJoinGeometry", {})
        for mesh in reversed(meshes):  # The last link is joined first.
            self.group.links.new(mesh, result.node.inputs[0])
        return result


def follow_sheet(obj: Any, rig: Any) -> None:
    """After bones were renamed, or the object's transform was applied."""
    modifier = board_modifier(obj)
    keeper = modifier and keeper_of(modifier.node_group)
    if keeper is None or keeper.library or OFFSET_KEY not in keeper:
        return
    renamed, offset = _renamed(keeper, obj, rig), offset_of(rig)
    change = offset @ np.linalg.inv(np.reshape(keeper[OFFSET_KEY], (4, 4)))
    moved = not np.allclose(change[:3, :3], np.eye(3), atol=1e-4)
    if not renamed and not moved:
        return
    keeper = _own_keeper(modifier, keeper)
    for old, new in renamed.items():
        keeper.vertex_groups[old].name = new
    if moved:
        steps = keeper.data.attributes[STEP]
        set_attribute(steps, get_attribute(steps) @ change[:3, :3].T)
        keeper.data.transform(Matrix(change.tolist()))
        keeper[OFFSET_KEY] = offset.ravel().tolist()
    keeper.data.update()


def _renamed(keeper: Any, obj: Any, rig: Any) -> dict[str, str]:
    """The bones' groups are the keeper's last, in the order that they have on the sheet."""
    bones, held = set(rig.data.bones.keys()), keeper.vertex_groups.keys()
    held, own = held[-len(bones) :], obj.vertex_groups.keys()
    lost, unknown = [name for name in held if name not in bones], bones.difference(held)
    new = [name for name in own if name in unknown]
    return dict(zip(lost, new, strict=True)) if len(lost) == len(new) else {}


def _own_keeper(modifier: Any, keeper: Any) -> Any:
    """A duplicate shares its original's."""
    if modifier.node_group.users == 1 and keeper.users == 1:
        return keeper
    modifier.node_group, keeper = modifier.node_group.copy(), keeper.copy()
    keeper.data = keeper.data.copy()
    keeper_socket(modifier.node_group).default_value = keeper
    return keeper
