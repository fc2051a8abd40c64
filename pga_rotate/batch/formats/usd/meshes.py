"""The meshes of a USD stage, and the arrays that turn with them, at each of their times."""

from collections.abc import Callable, Iterator
from functools import partial
from itertools import product
from typing import Any

import numpy as np
from pxr import Gf, Usd, UsdGeom, UsdSkel, Vt

from ....core.arrays import Floats
from ..document import CantEditError, Geometry, Vectors, reindexed

_DOMAINS: dict[str, Any] = {"constant": "MESH", "uniform": "FACE", "faceVarying": "CORNER"}
_ROLES: dict[str, Any] = {"Normal": "normal", "Vector": "tangent"}
_BOX = np.array([0, 1, 3, 2, 4, 6, 7, 5, 0, 4, 5, 1, 2, 3, 7, 6, 0, 2, 6, 4, 1, 5, 7, 3])


def read_geometry(prim: Any, time: Any) -> Geometry:
    """Read a prim's mesh.

    A shape that USD knows by its size, such as a sphere, has its box for now.
    """
    if not prim.IsA(UsdGeom.Mesh):
        extent = UsdGeom.Boundable.ComputeExtentFromPlugins(UsdGeom.Boundable(prim), time)
        return Geometry(prim, np.array([*product(*np.array(extent).T)]), _BOX, np.full(6, 4))
    mesh = UsdGeom.Mesh(prim)
    positions = _array(mesh.GetPointsAttr(), time, np.float64).reshape(-1, 3)
    return Geometry(
        prim,
        positions,
        _array(mesh.GetFaceVertexIndicesAttr(), time, np.intp),
        face_sizes(prim, time),
        groups=_groups(prim, len(positions)),
        clockwise=mesh.GetOrientationAttr().Get() == "leftHanded",
    )


def face_sizes(prim: Any, time: Any) -> Any:
    return _array(UsdGeom.Mesh(prim).GetFaceVertexCountsAttr(), time, np.intp)


def vectors_of(prim: Any) -> Iterator[Vectors]:
    mesh = UsdGeom.Mesh(prim)
    if mesh.GetFaceVertexIndicesAttr().ValueMightBeTimeVarying():
        raise CantEditError("the faces of its mesh change over time")
    yield from _at_all_times(mesh.GetPointsAttr(), "point", after=partial(_set_extent, mesh))
    for attribute in mesh.GetVelocitiesAttr(), mesh.GetAccelerationsAttr():
        yield from _at_all_times(attribute, "offset")
    domain = _DOMAINS.get(mesh.GetNormalsInterpolation(), "POINT")
    yield from _at_all_times(mesh.GetNormalsAttr(), "normal", domain)
    for primvar in UsdGeom.PrimvarsAPI(prim).GetPrimvarsWithAuthoredValues():
        role = "Normal" if primvar.GetPrimvarName() == "normals" else primvar.GetTypeName().role
        if role in _ROLES:
            yield from _of_primvar(primvar, _ROLES[role])
    for path in UsdSkel.BindingAPI(prim).GetBlendShapeTargetsRel().GetTargets():
        if shape := UsdSkel.BlendShape(prim.GetStage().GetPrimAtPath(path)):
            rows = _array(shape.GetPointIndicesAttr(), Usd.TimeCode.Default(), np.intp)
            between = [each.GetAttr() for each in shape.GetInbetweens()]
            for attribute in shape.GetOffsetsAttr(), shape.GetNormalOffsetsAttr(), *between:
                yield from _at_all_times(attribute, "offset", "POINT", rows if len(rows) else None)


def _array(attribute: Any, time: Any, dtype: Any) -> Any:
    value = attribute.Get(time)
    return np.array(() if value is None else value, dtype)


def _samples(attribute: Any) -> Iterator[tuple[Any, Floats]]:
    for time in Usd.TimeCode.Default(), *map(Usd.TimeCode, attribute.GetTimeSamples()):
        if len(values := _array(attribute, time, np.float64).reshape(-1, 3)):
            yield time, values


def _at_all_times(
    attribute: Any,
    kind: Any,
    domain: Any = "POINT",
    rows: Any = None,
    after: Callable[[Any, Floats], None] = lambda *_: None,
) -> Iterator[Vectors]:
    # Once one time is set in the root layer, those of weaker layers no longer count.
    samples = dict(_samples(attribute))

    def store(time: Any, values: Floats) -> None:
        samples[time] = values
        while samples:
            each, table = samples.popitem()
            _set(attribute, each, table)
            after(each, table)

    for time, values in list(samples.items()):
        yield Vectors(values, partial(store, time), kind, domain, rows)


def _of_primvar(primvar: Any, kind: Any) -> Iterator[Vectors]:
    domain = _DOMAINS.get(primvar.GetInterpolation(), "POINT")
    if not primvar.IsIndexed():
        yield from _at_all_times(primvar.GetAttr(), kind, domain)
        return
    if primvar.ValueMightBeTimeVarying():
        raise CantEditError("it has indexed normals that change over time")
    for time, table in _samples(primvar.GetAttr()):
        indices = np.array(primvar.GetIndices(time), np.intp)
        yield Vectors(
            table[indices], partial(_set_indexed, primvar, time, table, indices), kind, domain
        )


def _set_indexed(primvar: Any, time: Any, table: Floats, indices: Any, rows: Floats) -> None:
    table, indices = reindexed(table, indices, rows)
    _set(primvar.GetAttr(), time, table)
    primvar.SetIndices(Vt.IntArray.FromNumpy(indices.astype(np.int32)), time)


def _set(attribute: Any, time: Any, values: Floats) -> None:
    kind = attribute.GetTypeName().type.pythonClass
    attribute.Set(
        kind.FromNumpy(values) if attribute.GetTypeName().isArray else kind(*values[0]), time
    )


def _set_extent(mesh: Any, time: Any, points: Floats) -> None:
    if mesh.GetExtentAttr().HasAuthoredValue():
        ends = [Gf.Vec3f(*end.tolist()) for end in (points.min(axis=0), points.max(axis=0))]
        if time.IsDefault() and not mesh.GetPointsAttr().GetNumTimeSamples():
            mesh.GetExtentAttr().Clear()
        mesh.GetExtentAttr().Set(ends, time)


def _groups(prim: Any, count: int) -> dict[str, Any]:
    binding, time = UsdSkel.BindingAPI(prim), Usd.TimeCode.EarliestTime()
    bones, weights = binding.GetJointIndicesPrimvar(), binding.GetJointWeightsPrimvar()
    if not (bones and weights and bones.GetInterpolation() == "vertex" and count):
        return {}
    skeleton = binding.GetInheritedSkeleton()
    joints = binding.GetJointsAttr().Get() or (skeleton and skeleton.GetJointsAttr().Get()) or ()
    bones, weights = (
        np.array(p.ComputeFlattened(time)).reshape(count, -1) for p in (bones, weights)
    )
    return {
        path.rpartition("/")[2]: np.flatnonzero(((bones == place) & (weights > 0)).any(axis=1))
        for place, path in enumerate(joints)
    }
