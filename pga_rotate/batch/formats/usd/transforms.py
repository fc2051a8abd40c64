"""Turns prims by putting one more transform in front of their own, which stay as they are."""

from collections.abc import Iterator, Sequence
from itertools import count
from typing import Any

import numpy as np
from pxr import Gf, Sdf, Usd, UsdGeom

from ....core.arrays import Floats
from ..document import CantEditError
from ..numbers import tidy

_RESET = "!resetXformStack!"


def all_prims(root: Any) -> Iterator[Any]:
    """Go through all prims below the root, also those inside instances."""
    return iter(Usd.PrimRange(root, Usd.TraverseInstanceProxies()))


def world_of(prim: Any, cache: Any) -> Floats:
    return np.array(cache.GetLocalToWorldTransform(prim)).T


def is_blenders_root(prim: Any) -> bool:
    """Say whether this is the root prim that Blender generates.

    Blender's exporter adds it, and its importer leaves it out, transform and all.
    """
    return prim.GetPath().IsRootPrimPath() and bool(prim.GetCustomDataByKey("Blender:generated"))


def turn_prims(root: Any, turn: Floats, time: Any) -> None:
    """Turn `root`, which may be the stage's own, and all below it."""
    stage = root.GetStage()
    prims = [prim for prim in all_prims(stage.GetPseudoRoot()) if prim.IsA(UsdGeom.Xformable)]
    orders, cache = {prim: _order(prim) for prim in prims}, UsdGeom.XformCache(time)
    wanted = {prim: world_of(prim, cache) for prim in prims}
    # An instancer places its prototypes, wherever they stand.
    prototypes = {
        path
        for prim in prims
        if prim.IsA(UsdGeom.PointInstancer)
        for path in UsdGeom.PointInstancer(prim).GetPrototypesRel().GetTargets()
    }
    steps = {}
    for prim, carried in _turning(root, prototypes):
        if prim in wanted:
            wanted[prim] = turn @ wanted[prim]
        if not carried:
            resets = _RESET in orders.get(prim, ())
            space = np.eye(4) if resets else world_of(prim.GetParent(), cache)
            steps[prim] = np.linalg.solve(space, turn @ space)
    paths = {prim.GetPath(): matrix for prim, matrix in wanted.items()}
    for prim, step in steps.items():
        _put_in_front(prim, orders.pop(prim, []), step)
    # A prim that refers to one of those, or inherits from it, has been handed its turn as well.
    for prim, order in orders.items():
        if prim and not prim.IsInstanceProxy() and _order(prim) != order:
            UsdGeom.Xformable(prim).CreateXformOpOrderAttr().Set(order)
    cache.Clear()
    for path, matrix in paths.items():
        found = world_of(stage.GetPrimAtPath(path), cache)
        if np.abs(found - matrix).max() > 1e-6 * np.abs(matrix).max():
            raise CantEditError(f'"{path}" shares its transform with another prim')


def _turning(root: Any, prototypes: set[Any]) -> Iterator[tuple[Any, bool]]:
    """Yield each prim that turns, and whether one above it carries it along."""
    waiting = [(root, False)]
    while waiting:
        prim, carried = waiting.pop()
        if prim.GetPath() in prototypes and not carried:
            continue
        if is_blenders_root(prim):
            pass
        elif prim.IsA(UsdGeom.Xformable) or (prim.IsInstance() and not carried):
            yield prim, carried and _RESET not in _order(prim)
            carried = True
        children = prim.GetFilteredChildren(Usd.TraverseInstanceProxies())
        waiting += [(child, carried) for child in reversed(children)]


def _order(prim: Any) -> list[str]:
    attribute = prim.GetAttribute("xformOpOrder")
    return list((attribute and attribute.Get()) or ())


def _put_in_front(prim: Any, order: Sequence[str], step: Floats) -> None:
    if prim.IsInstanceProxy():
        raise CantEditError(f'"{prim.GetPath()}" is inside an instance, and ignores its parents')
    if not prim.IsA(UsdGeom.Xformable):  # an instance, whose children are out of reach
        prim.SetTypeName("Xform")
    names = (f"xformOp:transform:turn{n if n > 1 else ''}" for n in count(1))
    name = next(name for name in names if name not in order)
    matrix = Gf.Matrix4d(tidy(step).T.tolist())
    prim.CreateAttribute(name, Sdf.ValueTypeNames.Matrix4d, custom=False).Set(matrix)
    place = max((n + 1 for n, op in enumerate(order) if op == _RESET), default=0)
    UsdGeom.Xformable(prim).CreateXformOpOrderAttr().Set([*order[:place], name, *order[place:]])
