"""The colours and pictures that an object's materials give its triangles."""

from typing import Any

import numpy as np

from ...core.arrays import Floats, Indices
from ...drawing.writing.artwork import Paint
from ..mesh.attributes import get_array

_COLOUR_NODES = ("VERTEX_COLOR", "ATTRIBUTE")


def read_paint(obj: Any, triangles: Indices, images: dict[Any, Any], warnings: list[str]) -> Paint:
    """Read the colours and pictures of the object's faces.

    `triangles` are (T, 3) corners. `images` keeps pixels, for further objects.
    """
    data, count = obj.data, len(triangles)
    starts = get_array(data.polygons, "loop_start", 1, np.int32)
    faces = np.searchsorted(starts, triangles[:, 0], "right") - 1
    materials = [slot.material for slot in obj.material_slots] or [None]
    slots = get_array(data.polygons, "material_index", 1, np.int32)[faces].clip(
        0, len(materials) - 1
    )
    paint = Paint(np.ones((count, 3, 3)), np.zeros((count, 3, 2)), np.full(count, -1), [])
    for slot in np.unique(slots).tolist():
        own, material = slots == slot, materials[slot]
        colour, node = _base_colour(material)
        paint.colours[own] = _srgb(np.array(colour))
        if material is None or (node is not None and node.type in _COLOUR_NODES):
            if (painted := _painted(data, node)) is not None:
                paint.colours[own] = painted[triangles[own]]
        elif node is not None and (uvs := _uvs(data, node)) is not None and all(node.image.size):
            if node.image not in images:
                images[node.image] = _pixels(node.image)
            paint.uvs[own], paint.slots[own] = uvs[triangles[own]], len(paint.images)
            paint.images.append((images[node.image], node.extension == "REPEAT"))
        elif node is not None:
            warnings.append(
                f'"{material.name}" prints as a plain colour. Bake it to an image on a UV map, and '
                "plug that into Base Color."
            )
    return paint


def _base_colour(material: Any) -> tuple[Any, Any]:
    """Return a material's colour, and the node that overrules it: an image, if any leads there."""
    if material is None:
        return (1.0, 1.0, 1.0), None
    tree = material.node_tree
    output = tree and tree.get_output_node("ALL")
    shaders = _upstream(output.inputs["Surface"]) if output else []
    sockets = (n.inputs.get("Base Color") or n.inputs.get("Color") for n in shaders)
    socket = next((each for each in sockets if each is not None), None)
    if socket is None:
        return material.diffuse_color[:3], None
    nodes = _upstream(socket)
    known = (n for n in nodes if n.type in _COLOUR_NODES or (n.type == "TEX_IMAGE" and n.image))
    node = min(known, key=lambda n: n.type != "TEX_IMAGE", default=nodes[0] if nodes else None)
    if node is not None and node.type == "RGB":
        return node.outputs[0].default_value[:3], None
    colour = socket.default_value[:3]
    # A script often sets only the colour for the viewport.
    untouched = node is None and np.allclose(colour, 0.8)
    return material.diffuse_color[:3] if untouched else colour, node


def _upstream(socket: Any) -> list[Any]:
    """List the nodes that feed a socket, the nearest first."""
    nodes = [link.from_node for link in socket.links]
    for node in nodes:
        feeding = (link.from_node for each in node.inputs for link in each.links)
        nodes += [other for other in dict.fromkeys(feeding) if other not in nodes]
    return nodes


def _uvs(data: Any, node: Any) -> Floats | None:
    """Return where each corner lies in an image node's picture, or None for any other node."""
    if node.type != "TEX_IMAGE" or node.image is None:
        return None
    feeding = _upstream(node.inputs["Vector"])
    names = [n.uv_map for n in feeding if n.type == "UVMAP" and n.uv_map in data.uv_layers]
    names += [layer.name for layer in data.uv_layers if layer.active_render] + data.uv_layers.keys()
    if not names:
        return None
    uvs = get_array(data.uv_layers[names[0]].data, "uv", 2, np.float32).astype(float)
    for mapping in (n for n in reversed(feeding) if n.type == "MAPPING"):
        shift, turn, scale = (mapping.inputs[k].default_value for k in (1, 2, 3))
        linear = np.array(turn.to_matrix())[:2, :2] * scale[:2]
        inverse = mapping.vector_type == "TEXTURE"
        uvs = (
            (uvs - shift[:2]) @ np.linalg.pinv(linear).T if inverse else uvs @ linear.T + shift[:2]
        )
    return uvs


def _painted(data: Any, node: Any) -> Floats | None:
    """Return each corner's colour in the node's colour attribute, or else in the mesh's own."""
    name = getattr(node, "layer_name", "") or getattr(node, "attribute_name", "")
    layers = data.color_attributes
    layer = layers.get(name or layers.default_color_name) or (
        None if name else next(iter(layers), None)
    )
    if layer is None:
        return None
    colours = get_array(layer.data, "color_srgb", 4, np.float32)[:, :3]
    on_points = layer.domain == "POINT"
    return colours[get_array(data.loops, "vertex_index", 1, np.int32)] if on_points else colours


def _pixels(image: Any) -> Any:
    (columns, rows), channels = image.size, image.channels
    pixels = np.empty(rows * columns * channels, np.float32)
    image.pixels.foreach_get(pixels)
    given = pixels.reshape(rows, columns, channels)
    colours = given[..., :3] if channels > 2 else given[..., :1]
    result = np.full((rows, columns, 4), 255, np.uint8)
    result[..., :3] = (_srgb(colours) if image.is_float else colours).clip(0, 1) * 255 + 0.5
    if channels == 4 and image.alpha_mode in ("STRAIGHT", "PREMUL"):
        result[..., 3] = given[..., 3].clip(0, 1) * 255 + 0.5
    return result


def _srgb(linear: Floats) -> Floats:
    linear = np.nan_to_num(linear).clip(0, 1)
    return np.where(linear < 0.0031308, 12.92 * linear, 1.055 * linear ** (1 / 2.4) - 0.055)
