"""Everything that a mesh stores, as plain values to compare."""

from tests.support.meshes import set_mode


def _plain(value):
    return value if isinstance(value, int | float | str) else tuple(map(_plain, value))


def snapshot(obj):
    """Leaves Edit Mode to read, and goes back."""
    mode = obj.mode
    set_mode("OBJECT")
    mesh = obj.data
    stored = {
        "faces": [tuple(face.vertices) for face in mesh.polygons],
        "weights": [[(g.group, g.weight) for g in v.groups] for v in mesh.vertices],
        "selected": [
            [e.select for e in kind] for kind in (mesh.vertices, mesh.edges, mesh.polygons)
        ],
        "keys": [
            [_plain(point.co) for point in key.data]
            for key in (mesh.shape_keys.key_blocks if mesh.shape_keys else [])
        ],
    }
    for attribute in mesh.attributes:
        if not attribute.name.startswith(".") and len(attribute.data):
            name = next(n for n in ("vector", "color", "value") if hasattr(attribute.data[0], n))
            stored[attribute.name] = [_plain(getattr(item, name)) for item in attribute.data]
    set_mode(mode)
    return stored


def decorate(obj):
    """Give a mesh one of everything that an artist attaches, with a different value everywhere."""
    import bpy

    mesh = obj.data
    uvs = mesh.uv_layers.new(name="UVMap")
    for face in mesh.polygons:
        face.material_index = face.index % 2
        for corner, (u, v) in zip(
            face.loop_indices, [(0, 0), (1, 0), (1, 1), (0, 1)], strict=False
        ):
            uvs.data[corner].uv = (u + 2 * face.index, v)
    for name in "AB":
        mesh.materials.append(bpy.data.materials.new(name))
    for kind, domain in (("BYTE_COLOR", "CORNER"), ("FLOAT_COLOR", "POINT")):
        for index, item in enumerate(mesh.color_attributes.new(kind, kind, domain).data):
            item.color = (index / 31, 0.5, 0.25, 1)
    for index, item in enumerate(mesh.attributes.new("crease_edge", "FLOAT", "EDGE").data):
        item.value = (index + 1) / 16
    for edge in mesh.edges:
        edge.use_seam = edge.index % 2 == 0
    group = obj.vertex_groups.new(name="Group")
    for index in range(len(mesh.vertices)):
        group.add([index], (index + 1) / 16, "REPLACE")
    return obj
