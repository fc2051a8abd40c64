"""The Geometry Nodes that put the board in the sheet's place, before the folds turn it.

The board's mesh is kept in an object that is in no scene. Its elements know which of the sheet's
they come from, and take the positions, UVs, paint, weights and materials from those as they are
now. Once the sheet has other faces, or has them in another order, it is shown as it is.
"""

from typing import Any, NamedTuple

import bpy
import numpy as np

from ...compat import allow_wildcard
from ...mesh.attributes import LAYOUTS, set_array
from ..marks import ATTRIBUTE, PANEL

BOARD_KEY = "pga_rotate_board"
"""On the node group, and on the object that keeps the board."""
LAYOUT_KEY = "pga_rotate_layout"
"""On the node group, the `Layout` that it was made for."""
VERTEX, EDGE, CORNER, FACE = (f".pga_board_{n}" for n in ("vertex", "edge", "corner", "face"))
"""The sheet's element that each comes from, or −1. Its faces are counted once for each side."""
SOURCES = {"POINT": VERTEX, "EDGE": EDGE, "CORNER": CORNER, "FACE": FACE}
STEP = ".pga_board_step"
"""From the sheet's vertex to the board's."""
TRIANGLE, SHARES = ".pga_board_triangle", ".pga_board_shares"
"""Three of the sheet's corners, and how much of each one's UV leads from that corner to this."""
PRINT = ".pga_board_print"
"""The vertex, the edge and the panel that the sheet's corner had."""
PLAIN = ".pga_board_plain"
"""The faces that are shaded as the sheet's are: all but creases and cut edges."""

_MOST_JOINED = 1000  # vertex groups
_NOT_COPIED = ("position", "material_index", "sharp_face", "sharp_edge", "custom_normal", ATTRIBUTE)
_READ_AS = {
    **{kind: kind for kind in ("BOOLEAN", "INT", "FLOAT", "FLOAT_VECTOR", "FLOAT_COLOR")},
    **{"QUATERNION": "QUATERNION", "BYTE_COLOR": "FLOAT_COLOR", "FLOAT2": "FLOAT_VECTOR"},
}


def user_attributes(mesh: Any) -> list[tuple[str, str, str]]:
    """List the name, the type and the domain of each attribute that a board takes over."""
    own = [(each.name, each.data_type, each.domain) for each in mesh.attributes]
    hidden = [row for row in own if row[0][0] == "." and row[0] != ".uv_seam"]
    return sorted(
        row for row in own if row[1] in LAYOUTS and row[0] not in _NOT_COPIED and row not in hidden
    )


class Layout(NamedTuple):
    """All that the nodes and the keeper depend on, but for the shape of the board."""

    attributes: list[tuple[str, str, str]]
    groups: list[str]
    """The user's own vertex groups."""
    vertices: int
    corners: int
    faces: int
    slots: tuple[int, ...]
    """Those of the inside and the edge, or none for paper."""
    joins: bool
    names: list[str]
    """Those of the active attributes and, unless it `joins`, of the materials."""

    @classmethod
    def of(cls, obj: Any, groups: list[str], counts: Any, slots: Any) -> "Layout":
        sheet, joins = obj.data, can_join(len(obj.vertex_groups))
        names = [sheet.attributes.active_color_name, sheet.attributes.default_color_name]
        names += [f"{uv.name}{uv.active}{uv.active_render}" for uv in sheet.uv_layers]
        names += [] if joins else [each and each.name_full for each in sheet.materials]
        vertices, corners, faces = counts
        return cls(user_attributes(sheet), groups, vertices, corners, faces, slots, joins, names)


def can_join(groups: int) -> bool:
    """Say whether the nodes may join a board that has this many vertex groups to its sheet.

    Only joining can take the sheet's list of materials as it is now. But it loses vertex groups
    before Blender 4.5, and from then on makes an array as long as the mesh for each of them.
    """
    return bpy.app.version >= (4, 5) and groups <= _MOST_JOINED


def new_group(name: str) -> Any:
    group: Any = bpy.data.node_groups.new(name, "GeometryNodeTree")
    group[BOARD_KEY] = True
    for way in ("INPUT", "OUTPUT"):
        group.interface.new_socket("Geometry", in_out=way, socket_type="NodeSocketGeometry")
    return group


def fill_group(group: Any, keeper: Any, layout: Layout) -> None:
    """Make the nodes anew."""
    group.nodes.clear()
    group[LAYOUT_KEY], nodes = repr(layout), _Nodes(group)
    kept = nodes.add("GeometryNodeObjectInfo", {"Object": keeper}, "Geometry")
    sizes = nodes.add("GeometryNodeAttributeDomainSize", {"Geometry": nodes.sheet}).node.outputs

    position = nodes.sampled(nodes.add("GeometryNodeInputPosition", {}), "POINT", VERTEX)
    moved = {"Geometry": kept, "Position": position, "Offset": nodes.named(STEP)}
    board = _with_attributes(nodes, nodes.add("GeometryNodeSetPosition", moved), layout)
    board = _with_materials(nodes, board, layout)
    for own in (".pga_board_*", "custom_normal"):
        board = nodes.add("GeometryNodeRemoveAttribute", {"Geometry": board, "Name": own})
        allow_wildcard(board.node)

    found = {0: _misfit(nodes, kept), 1: sizes["Point Count"], 2: sizes["Face Corner Count"]}
    both = {0: nodes.add("ShaderNodeCombineXYZ", found), 1: (0, layout.vertices, layout.corners)}
    differs = nodes.add("ShaderNodeVectorMath", both, "Value", operation="DISTANCE")
    choice = {"Switch": differs, "False": board, "True": nodes.sheet}
    shown = nodes.add("GeometryNodeSwitch", choice, input_type="GEOMETRY")
    nodes.add("NodeGroupOutput", {0: shown}, None)
    # In rows, so that they can be read in the editor.
    rows, columns = np.divmod(np.arange(len(group.nodes), dtype=np.float32), 8)
    set_array(group.nodes, "location", np.column_stack((220 * columns, -280 * rows)))


def _misfit(nodes: "_Nodes", kept: Any) -> Any:
    """Return a number that is 0 while each of the sheet's corners has the `PRINT` that it had."""
    vertex = nodes.add("GeometryNodeVertexOfCorner", {})
    edge = nodes.add("GeometryNodeEdgesOfCorner", {})
    now = nodes.add("ShaderNodeCombineXYZ", {0: vertex, 1: edge, 2: nodes.named(PANEL, "INT")})
    both = {0: nodes.sampled(now, "CORNER", CORNER), 1: nodes.named(PRINT)}
    gaps = nodes.add("ShaderNodeVectorMath", both, "Value", operation="DISTANCE")
    inputs = {"Geometry": kept, "Attribute": gaps}
    return nodes.add("GeometryNodeAttributeStatistic", inputs, "Max", domain="CORNER")


def _with_attributes(nodes: "_Nodes", board: Any, layout: Layout) -> Any:
    """Give the board the values that the sheet's attributes and the user's weights have now."""
    faces = {0: nodes.named(FACE, "INT"), 1: layout.faces}
    sources = SOURCES | {"FACE": nodes.add("ShaderNodeMath", faces, operation="MODULO")}
    corners, shares = (
        nodes.add("ShaderNodeSeparateXYZ", {0: nodes.named(name)}).node.outputs
        for name in (TRIANGLE, SHARES)
    )
    weights = [(name, "FLOAT", "POINT") for name in layout.groups]
    for name, kind, domain in (*layout.attributes, *weights):
        if kind not in _READ_AS:
            continue
        own = nodes.named(name, _READ_AS[kind])
        value = nodes.sampled(own, domain, sources[domain], _READ_AS[kind])
        if (kind, domain) == ("FLOAT2", "CORNER"):  # A print runs on round the creases.
            for corner, share in zip(corners, shares, strict=True):
                terms = {0: nodes.sampled(own, domain, corner), 1: share, 2: value}
                value = nodes.add("ShaderNodeVectorMath", terms, operation="MULTIPLY_ADD")
        stored = {"Geometry": board, "Name": name, "Value": value}
        board = nodes.add("GeometryNodeStoreNamedAttribute", stored, data_type=kind, domain=domain)
    smooth = nodes.add("GeometryNodeInputShadeSmooth", {})
    smooth = nodes.sampled(smooth, "FACE", sources["FACE"], "BOOLEAN")
    shading = {0: board, "Selection": nodes.named(PLAIN, "BOOLEAN"), "Shade Smooth": smooth}
    return nodes.add("GeometryNodeSetShadeSmooth", shading, domain="FACE")


def _with_materials(nodes: "_Nodes", board: Any, layout: Layout) -> Any:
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
    joined = nodes.joined(nodes.sheet, *sides, board)
    slot = nodes.sampled(slot, "FACE", FACE, "INT", joined)
    numbers = {0: nodes.add("GeometryNodeInputIndex", {}), 1: (1 + len(sides)) * layout.vertices}
    own = nodes.add("ShaderNodeMath", numbers, operation="LESS_THAN")
    board = nodes.add("GeometryNodeDeleteGeometry", {"Geometry": joined, "Selection": own})
    return nodes.add("GeometryNodeSetMaterialIndex", {"Geometry": board, "Material Index": slot})


class _Nodes:
    """Adds and links nodes. Blender checks the whole tree after each step, so fewer are quicker."""

    def __init__(self, group: Any) -> None:
        self.group = group
        self._named: dict[str, Any] = {}
        self.sheet = self.add("NodeGroupInput", {})

    def add(self, kind: str, inputs: dict[Any, Any], output: Any = 0, **settings: Any) -> Any:
        """Add a node, and return one of its outputs."""
        node = self.group.nodes.new(kind)
        for name, value in settings.items():
            setattr(node, name, value)
        for name, value in inputs.items():
            if isinstance(value, bpy.types.NodeSocket):
                self.group.links.new(value, node.inputs[name])
            else:
                node.inputs[name].default_value = value
        return None if output is None else node.outputs[output]

    def named(self, name: str, kind: str = "FLOAT_VECTOR") -> Any:
        """Read an attribute, with the node that does so already if there is one."""
        if name not in self._named:
            inputs = {"Name": name}
            self._named[name] = self.add("GeometryNodeInputNamedAttribute", inputs, data_type=kind)
        return self._named[name]

    def sampled(
        self, value: Any, domain: str, index: Any, kind: str = "FLOAT_VECTOR", mesh: Any = None
    ) -> Any:
        """Read the sheet at an index, which is a socket or the name of an attribute."""
        index = self.named(index, "INT") if isinstance(index, str) else index
        inputs = {"Geometry": mesh or self.sheet, "Value": value, "Index": index}
        return self.add("GeometryNodeSampleIndex", inputs, data_type=kind, domain=domain)

    def joined(self, *meshes: Any) -> Any:
        result = self.add("GeometryNodeJoinGeometry", {})
        for mesh in reversed(meshes):  # The last link is joined first.
            self.group.links.new(mesh, result.node.inputs[0])
        return result
