"""`unfold`: reads a model as it is shown, and adds a flat object with folds for each net."""

from collections.abc import Iterable, Iterator, Sequence
from contextlib import closing, contextmanager
from dataclasses import dataclass
from random import SystemRandom
from typing import Any

import bpy
import numpy as np
from bpy.types import Object
from mathutils import Matrix
from mathutils.bvhtree import BVHTree

from ...core.arrays import Floats, Indices, Mask, norm
from ...drawing.writing.pattern import MARGIN
from ...errors import HingeError, checked_angle, checked_indices
from ...hinge.bends import Rounding
from ...kinematics.work import Work, within
from ...mesh import MeshArrays, edge_keys, face_areas, face_centres, find_twins
from ...options import K_FACTOR, MATERIALS, METRES, PAGES
from ...sheet.unfolding.facets import Facets, UnfoldError, find_facets
from ...sheet.unfolding.net import Net, Page
from ...sheet.unfolding.paper import unfold_paper
from ...sheet.unfolding.plate import NotAPlateError
from ..context import evaluated, object_mode
from ..dieline import all_or_nothing
from ..folds.add import Adding, add_creases
from ..folds.board.planning import read_corner_triangles
from ..folds.edit import FoldEdit
from ..folds.plates import add_plate_bends, make_plate
from ..folds.timing import put_in_order, spread
from ..mesh.attributes import LAYOUTS, get_array, get_attribute, set_array, set_attribute
from ..mesh.read import arrays_of, check_not_flat, checked_object, mesh_of, world_matrix
from ..rig.values import Frames, checked_frames
from ..waiting import wait_for, watching
from .plates import plate_nets

SEAM_ATTRIBUTE = "pga_seam"
"""On a piece's edges: a number that the two sides of a cut share, or 0."""
SOURCE_ATTRIBUTE = "pga_source"
"""On a piece's vertices: the index of the model's vertex that each came from."""
_CLOSED = 6e-6  # how far a piece may end up from the model, as a share of its size
_IN_TURN = 24  # Up to this many folds close one after another, and more close together.


def unfold(
    obj: Object,
    *,
    material: str = "auto",
    seams: Iterable[Sequence[int]] | None = None,
    k_factor: float = K_FACTOR,
    page: Sequence[float] | str | None = None,
    frames: Sequence[float] | None = None,
) -> list[Object]:
    """Make flat pieces of a model, with editable folds that close them into its shape and place.

    material: "paper" cuts a surface open, and "plate" straightens the bends of a solid of even
        thickness. "auto" takes a thin solid of even thickness for a plate.
    seams: pairs of vertex indices to cut. Without them, the marked seams.
    k_factor: where in a plate the layer lies that keeps its length, from 0 inside to 1 outside.
    page: a width and a height in metres, or a name such as "A4", that every piece must fit.
    frames: the pieces are flat at the first, and closed at the second.

    Returns the largest first, and leaves the model alone. What can't be unfolded raises
    `HingeError`, with the faces at fault selected.
    """
    with closing(unfolding(obj, material, seams, k_factor, page, frames)) as steps:
        return wait_for(str, steps)


def unfolding(
    obj: Any, material: Any, seams: Any, k_factor: Any, page: Any, frames: Any, more: Any = ()
) -> Work[list[Object]]:
    """Do what `unfold` does, in steps. Dropping them takes back the pieces that were added.

    `more` are further pairs of vertices to cut, of which those that are no edge don't count.
    """
    span, pieces = checked_frames(frames), []
    with object_mode(checked_object(obj)), shown_model(obj) as model, all_or_nothing():
        nets = yield from within(_find_nets(model, material, seams, more, k_factor, page), 0, 0.3)
        done = np.cumsum([len(net.corners) for net in nets])
        for share, piece in zip(done / done[-1], _add_pieces(model, nets, span), strict=True):
            pieces.append(piece)
            yield 0.3 + 0.7 * share
    bpy.context.view_layer.update()  # type: ignore[union-attr]
    return pieces


@dataclass(frozen=True, eq=False)
class Model:
    """An object as its modifiers, shape keys and folds show it."""

    obj: Any
    data: Any
    mesh: MeshArrays
    materials: list[Any]


@contextmanager
def shown_model(obj: Any) -> Iterator[Model]:
    """Yield the object as it is shown, outside Edit Mode.

    An `UnfoldError` on the way selects the faces at fault.
    """
    mesh_of(obj)
    check_not_flat(obj, matrix := world_matrix(obj))
    with evaluated([obj]) as depsgraph:
        shown = obj.evaluated_get(depsgraph)
        materials = [slot.material and slot.material.original for slot in shown.material_slots]
        data = bpy.data.meshes.new_from_object(
            shown, preserve_all_data_layers=True, depsgraph=depsgraph
        )
    model = Model(obj, data, arrays_of(data, matrix), materials)
    try:
        yield model
    except UnfoldError as error:
        _select(model, error.faces)
        error.args = (f"{error} The faces at fault are selected.",)
        raise
    finally:
        bpy.data.meshes.remove(data)


def checked_page(page: Any) -> Page | None:
    if page is None:
        return None
    try:
        named = {name.lower(): size for name, size in PAGES.items()}
        width, height = named[page.lower()] if isinstance(page, str) else page
    except (KeyError, TypeError, ValueError):
        raise HingeError(
            f"The page must be a width and a height in metres, or one of {', '.join(PAGES)}, not "
            f"{page!r}."
        ) from None
    size = checked_angle(width, "The page's width"), checked_angle(height, "The page's height")
    if min(size) <= 0:
        raise HingeError("The page's width and height must be above 0.")
    return size


def page_for_model(page: Any, scale: float, tabs: float = 0.0) -> Page | None:
    """Return the room on a printed page inside its margins and tabs, at the model's size."""
    if (size := checked_page(page)) is None:
        return None
    border = min(2 * (MARGIN * METRES["mm"] + tabs), min(size) / 2)
    return (size[0] - border) / scale, (size[1] - border) / scale


def _find_nets(
    model: Model, material: Any, seams: Any, more: Any, k_factor: Any, page: Any
) -> Work[list[Net]]:
    if not isinstance(material, str) or material not in MATERIALS:
        raise HingeError(f'The material must be "auto", "paper" or "plate", not {material!r}.')
    k_factor, page = Rounding.checked(0, k_factor, 1).k_factor, checked_page(page)
    triangles = read_corner_triangles(model.data)
    facets = find_facets(model.mesh, triangles)
    cuts = _cuts(model, facets, seams, more)
    # Marked seams may be there for UVs, but those that are given can only be meant for paper.
    if material == "plate" or (material == "auto" and (seams is None or not cuts.any())):
        try:
            return _on_page((yield from plate_nets(facets, k_factor, material == "auto")), page)
        except NotAPlateError:
            if material == "plate":
                raise
    nets = yield from unfold_paper(facets, cuts, page)
    points = model.mesh.world[model.mesh.corners]
    miss = max(norm(net.closed[net.corners] - points[net.sources]).max() for net in nets)
    if miss > max(_CLOSED * np.ptp(points, axis=0).max(), 3 * facets.slack):
        # Faces that are nearly flat have tilted their hinges, and along a piece that adds up.
        facets = find_facets(model.mesh, triangles, exact=True)
        nets = yield from unfold_paper(facets, _cuts(model, facets, seams, more), page)
    return nets


def _on_page(plates: list[Net], page: Page | None) -> list[Net]:
    nets = [net.squared_up(page) for net in plates]
    if page and any(
        (np.ptp(net.points, axis=0) > np.multiply(page, 1 + 1e-6)).any() for net in nets
    ):
        raise HingeError("The plate's blank is larger than the page. Give a larger page, or none.")
    return nets


def _cuts(model: Model, facets: Facets, seams: Any, more: Any) -> Mask:
    """Mark the facets' corners that run along a seam."""
    mesh, what = model.mesh, "The seams must be pairs of vertex indices"
    if seams is None:
        pairs = mesh.edges[get_array(model.data.edges, "use_seam", 1, bool)]
    else:
        try:
            ends = [end for a, b in seams for end in (a, b)]
        except (TypeError, ValueError):
            raise HingeError(f"{what}, such as [(1, 2), (4, 5)].") from None
        pairs = checked_indices(ends, len(mesh.positions), what).reshape(-1, 2)
    twins, corners = find_twins(mesh.positions), facets.mesh.corners
    keys = edge_keys(*twins[pairs].T)
    if not (known := np.isin(keys, edge_keys(*twins[mesh.edges].T))).all():
        a, b = pairs[known.argmin()]
        raise HingeError(f"No edge joins vertices {a} and {b}. Give the two ends of each seam.")
    more = np.array(more, np.intp).reshape(-1, 2)
    keys = np.append(
        keys, edge_keys(*twins[more[((more >= 0) & (more < len(twins))).all(axis=1)]].T)
    )
    return np.isin(edge_keys(corners, corners[facets.following]), keys)


def _select(model: Model, faces: Indices) -> None:
    """Select these faces of the shown mesh or, behind modifiers, the object's nearest."""
    data = model.obj.data
    if data.library or not len(data.polygons):
        return
    own = arrays_of(data, model.mesh.matrix)
    if not np.array_equal(own.corners, model.mesh.corners):
        rings = [ring.tolist() for ring in np.split(own.corners, own.face_starts[1:-1])]
        tree = BVHTree.FromPolygons(own.world.tolist(), rings)
        nearest = [
            tree.find_nearest(point)[2] for point in face_centres(model.mesh, faces).tolist()
        ]
        faces = np.array([face for face in nearest if face is not None], np.intp)
    chosen = np.isin(np.arange(len(own.face_sizes)), faces)
    along = get_array(data.loops, "edge_index", 1, np.int32)[np.repeat(chosen, own.face_sizes)]
    set_array(data.vertices, "select", own.vertices_of(chosen))
    set_array(data.edges, "select", np.isin(np.arange(len(own.edges)), along))
    set_array(data.polygons, "select", chosen)


def _add_pieces(model: Model, nets: list[Net], frames: Frames | None) -> Iterator[Any]:
    """Yield an object for each net."""
    attributes = list(_attributes(model.data))
    # Numbers from another unfolding must not be taken for this one's.
    first_seam = SystemRandom().randrange(2**22)
    for number, net in enumerate(nets, 1):
        name = f"{model.obj.name} Flat" + f" {number}" * (len(nets) > 1)
        data: Any = bpy.data.meshes.new(name)
        data.from_pydata(net.mesh.positions.tolist(), [], net.faces)
        if net.thickness:
            _dress_plate(data, net, model)
        else:
            _dress(data, net, model, attributes, first_seam)
        piece: Any = bpy.data.objects.new(name, data)
        piece.matrix_basis = Matrix(net.matrix.tolist())
        _collection_for(model.obj).objects.link(piece)
        if len(net.creases):
            _fold(piece, net, frames)
        yield piece


def _collection_for(obj: Any) -> Any:
    """Return the object's own collection, if it is one that this scene shows and may change."""
    scene: Any = bpy.context.scene
    shown = {*scene.collection.children_recursive} if obj.visible_get() else set()
    usable = (
        c for c in obj.users_collection if c in shown and not (c.library or c.override_library)
    )
    return next(usable, scene.collection)


def _attributes(data: Any) -> Iterator[tuple[str, str, str, Floats]]:
    """Yield the name, type, domain and values of what a piece inherits."""
    for attribute in data.attributes:
        name, kind = attribute.name, attribute.data_type
        own = name.startswith((".", "pga_")) or name in ("position", "custom_normal")
        if not own and kind in LAYOUTS and attribute.domain != "EDGE":
            yield name, kind, attribute.domain, get_attribute(attribute)


def _dress(data: Any, net: Net, model: Model, attributes: list[Any], first_seam: int) -> None:
    """Give a piece its model's UVs, colours and materials, and mark its cuts as seams."""
    for material in model.materials:
        data.materials.append(material)
    vertices = np.zeros(len(net.points), np.intp)
    vertices[net.corners] = model.mesh.corners[net.sources]
    faces = model.mesh.faces_of(net.sources[net.face_starts[:-1]])
    origins = {"POINT": vertices, "CORNER": net.sources, "FACE": faces}
    data.shade_smooth()
    for name, kind, domain, values in attributes:
        set_attribute(data.attributes.new(name, kind, domain), values[origins[domain]])
    for layer in model.data.uv_layers:
        data.uv_layers[layer.name].active_render = layer.active_render
    if model.data.uv_layers.active is not None:
        data.uv_layers.active = data.uv_layers[model.data.uv_layers.active.name]
    for name in ("active_color_name", "default_color_name"):
        setattr(data.attributes, name, getattr(model.data.attributes, name))

    along = net.corners_along(get_array(data.edges, "vertices", 2, np.int32))
    seams = net.seams[along]
    set_array(data.edges, "use_seam", seams > 0)
    set_attribute(
        data.attributes.new(SEAM_ATTRIBUTE, "INT", "EDGE"), (seams + first_seam) * (seams > 0)
    )
    set_attribute(data.attributes.new(SOURCE_ATTRIBUTE, "INT", "POINT"), vertices)
    sharp = model.mesh.edges[get_array(model.data.edges, "use_edge_sharp", 1, bool)]
    inherited = np.isin(edge_keys(*vertices[net.sides[along]].T), edge_keys(*sharp.T))
    set_array(data.edges, "use_edge_sharp", inherited)


def _dress_plate(data: Any, net: Net, model: Model) -> None:
    """Give a blank its thickness, UVs that span it, and the material that most of its top has."""
    uvs = (net.points - net.points.min(axis=0)) / np.ptp(net.points, axis=0).max()
    set_array(data.uv_layers.new(name="UVMap").data, "uv", uvs[net.corners].astype(np.float32))
    make_plate(data, net.thickness)
    if model.materials:
        faces = np.unique(model.mesh.faces_of(net.sources))
        slots = get_array(model.data.polygons, "material_index", 1, np.int32)[faces]
        usual = np.bincount(slots, face_areas(model.mesh, faces)).argmax()
        data.materials.append(model.materials[min(int(usual), len(model.materials) - 1)])


def _fold(piece: Any, net: Net, frames: Frames | None) -> None:
    with watching(lambda share: None), FoldEdit(piece) as edit:
        if net.bends is None:
            add_creases(Adding(edit), net.angles.tolist(), net.creases.tolist(), 0)
        else:
            add_plate_bends(Adding(edit), net.creases, net.angles, net.bends)
        few = len(edit.record.entries) <= _IN_TURN
        if few:
            put_in_order(edit)
        if frames:
            spread(edit, frames, 0.5 if few else 1.0, ease=True)
