"""Turns a USD file of an assembly at rest into UsdPhysics bodies and joints.

A body is all that one joint moves as a whole, or a fixed object that joints are mounted on, with
its children. Bodies lie side by side and have no scale, as simulators ask. They stand as the scene
shows them, and each joint is at zero where it is in Blender, so its limits are the same numbers.
"""

import math
import tempfile
import zipfile
from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from pathlib import Path
from typing import Any

import numpy as np
from mathutils import Vector

from ...core import Line, Motor
from ...core.arrays import Floats
from ...errors import HingeError
from ...findings import in_words
from ..joints import joints
from ..joints.chain import is_helper, is_pivot, lineage
from ..rig.mount import evened

_NAME = "userProperties:blender:object_name"
_LINK_MASS = 0.1  # kilograms, for a body that has no mesh, as between the hinges of a gimbal


@dataclass(frozen=True, eq=False)
class _Joint:
    name: str
    kind: str
    bodies: tuple[Any, Any]
    """That which carries it, and that which it moves. None is the world."""
    frames: tuple[Floats, Floats]
    """Where it is fixed to each of those, in Blender's world, with X along its line."""
    limits: tuple[float, float] | None


@dataclass(frozen=True, eq=False)
class Physics:
    joints: list[_Joint]
    bodies: dict[Any, Any]
    """For each object, the pivot or the topmost fixed object that stands for its body."""
    warnings: list[str]


def read_physics(objects: Sequence[Any]) -> Physics:
    """Describe the joints among these objects, as the scene stands."""
    found: dict[Any, Any] = {}
    for pivot in filter(is_pivot, objects):
        if pivot not in found:
            found |= {joint.pivot: joint for joint in joints(pivot)}
    bodies = {obj: _body_of(obj) for obj in objects}
    present = {None, *bodies.values()}
    made, following, cut = [], [], []
    for joint in found.values():
        is_pin = joint.kind == "pin"
        ends = (joint.first, joint.second) if is_pin else (joint.pivot.parent, joint.pivot)
        pair = [_body_of(end) for end in ends]
        if missing := [body for body in pair if is_pivot(body) and body not in present]:
            cut += [joint.name] * (is_pin and any(is_pivot(b) and b not in missing for b in pair))
            continue
        first, second = (body if body in present else None for body in pair)
        if not is_pivot(second):
            first, second = second, first
        if is_pivot(second):
            limits = None if is_pin else joint.limits
            made.append(_Joint(joint.name, joint.kind, (first, second), _frames(joint), limits))
            following += [joint.name] * (not is_pin and joint.ratio is not None)
    if not made:
        raise HingeError(
            "Physics needs a hinge or a slider of whole objects, and these objects have none. Add "
            "one, or export without physics."
        )
    said = {
        "UsdPhysics has no ratios, so these move freely in place of following": following,
        "These pins were left out, since one of their parts isn't exported": cut,
    }
    warnings = [f"{text}: {in_words(names)}." for text, names in said.items() if names]
    return Physics(made, bodies, warnings)


def _body_of(obj: Any) -> Any:
    above = list(lineage(obj))
    fixed = (each for each in reversed(above) if not is_helper(each))
    return next(filter(is_pivot, above), None) or next(fixed, None)


def _frames(joint: Any) -> tuple[Floats, Floats]:
    line: Line = joint.axis
    along, moved = np.array(line.direction), np.eye(4)
    moved[:3, :3] = np.array(Vector((1, 0, 0)).rotation_difference(along.tolist()).to_matrix())
    moved[:3, 3] = joint.pivot.matrix_world.translation
    if joint.kind == "pin":
        return moved, moved
    if joint.kind == "slider":
        back = Motor.translation(-joint.shown_value * along)
    else:
        back = Motor.rotation(line, -joint.shown_value)
    return back.as_matrix() @ moved, moved


def write_physics(path: Path, physics: Physics, originals: Mapping[Any, Any]) -> None:
    """Rewrite the file that was exported of these stand-ins, each given with its original."""
    from pxr import Sdf, Usd

    with tempfile.TemporaryDirectory() as folder:
        names, root = [], path
        if path.suffix.lower() == ".usdz":
            with zipfile.ZipFile(path) as package:
                package.extractall(folder)
                names = package.namelist()
            root = Path(folder, names[0])
        with root.open("rb") as file:
            edited = Path(folder, f".edited.{'usdc' if file.read(3) == b'PXR' else 'usda'}")
        # A copy in memory, since Windows can't replace a file that a layer has open.
        (layer := Sdf.Layer.CreateAnonymous()).TransferContent(Sdf.Layer.OpenAsAnonymous(str(root)))
        stage = Usd.Stage.Open(layer)
        _add_joints(stage, physics, *_add_bodies(stage, physics, originals))
        if not layer.Export(str(edited)):
            raise OSError(0, "the USD library could not save it")
        root.write_bytes(edited.read_bytes())
        if names:
            writer = getattr(Sdf, "ZipFileWriter", None) or Usd.ZipFileWriter
            with writer.CreateNew(str(path)) as package:
                for name in names:
                    package.AddFile(str(Path(folder, name)), name)


def _add_bodies(
    stage: Any, physics: Physics, originals: Mapping[Any, Any]
) -> tuple[dict[Any, Any], Floats]:
    """Gather the prims into bodies. Returns those, and the way from Blender's world to USD's."""
    from pxr import Usd, UsdGeom, UsdPhysics

    named = {
        prim.GetAttribute(_NAME).Get(): prim
        for prim in stage.Traverse()
        if prim.HasAttribute(_NAME)
    }
    prims = {new: named[new.name] for new in originals if new.name in named}
    pivot = next(new for new in prims if is_pivot(originals[new]))
    space = _world(prims[pivot]) @ np.linalg.inv(pivot.matrix_world)
    home = min((prim.GetPath() for prim in prims.values()), key=_depth).GetParentPath()
    places = {joint.bodies[1]: joint.frames[1] for joint in physics.joints[::-1]}
    owners = {new: physics.bodies.get(originals[new]) for new in prims}
    bodies = {}
    for body in dict.fromkeys(b for joint in physics.joints for b in joint.bodies if b):
        parts = [new for new in prims if owners[new] == body]
        first = min(parts, key=lambda new: is_pivot(originals[new]))
        path = _free_path(stage, home, f"{first.name} Body")
        bodies[body] = prim = UsdGeom.Xform.Define(stage, path).GetPrim()
        place = np.eye(4)
        place[:3, 3] = (space @ places.get(body, np.array(first.matrix_world)))[:3, 3]
        _place(prim, place)
        UsdPhysics.RigidBodyAPI.Apply(prim).CreateKinematicEnabledAttr(not is_pivot(body))
    paths = {new: prim.GetPath() for new, prim in prims.items()}
    for new in sorted(paths, key=lambda new: -_depth(paths[new])):
        above = originals.get(new.parent)
        rides = above is not None and not is_pivot(above) and owners.get(new.parent) == owners[new]
        if is_pivot(originals[new]):
            stage.RemovePrim(paths[new])
        elif owners[new] in bodies and not rides:
            world, editor = _world(stage.GetPrimAtPath(paths[new])), Usd.NamespaceEditor(stage)
            moved = _free_path(stage, bodies[owners[new]].GetPath(), paths[new].name)
            editor.MovePrimAtPath(paths[new], moved)
            editor.ApplyEdits()
            _place(stage.GetPrimAtPath(moved), world)
    _add_colliders(stage, [prim for body, prim in bodies.items() if is_pivot(body)])
    return bodies, space


def _add_colliders(stage: Any, moving: list[Any]) -> None:
    """Give the bodies their colliders.

    What stays collides as its own triangles, so that a drawer fits inside its cabinet.
    """
    from pxr import Usd, UsdGeom, UsdPhysics

    meshes = {b.GetPath(): [p for p in Usd.PrimRange(b) if p.IsA(UsdGeom.Mesh)] for b in moving}
    loose = {mesh.GetPath() for own in meshes.values() for mesh in own}
    for mesh in [prim for prim in stage.Traverse() if prim.IsA(UsdGeom.Mesh)]:
        UsdPhysics.CollisionAPI.Apply(mesh)
        shape = "convexDecomposition" if mesh.GetPath() in loose else "none"
        UsdPhysics.MeshCollisionAPI.Apply(mesh).CreateApproximationAttr(shape)
    for body in [body for body in moving if not meshes[body.GetPath()]]:
        mass = UsdPhysics.MassAPI.Apply(body)
        mass.CreateMassAttr(_LINK_MASS)
        mass.CreateDiagonalInertiaAttr((_LINK_MASS / 100,) * 3)


def _add_joints(stage: Any, physics: Physics, bodies: dict[Any, Any], space: Floats) -> None:
    from pxr import Gf, UsdGeom, UsdPhysics

    home = next(iter(bodies.values())).GetPath().GetParentPath()
    folder = UsdGeom.Scope.Define(stage, _free_path(stage, home, "Joints")).GetPath()
    for joint in physics.joints:
        slides = joint.kind == "slider"
        schema = UsdPhysics.PrismaticJoint if slides else UsdPhysics.RevoluteJoint
        new = schema.Define(stage, _free_path(stage, folder, joint.name))
        new.CreateAxisAttr("X")
        for side, (body, frame) in enumerate(zip(joint.bodies, joint.frames, strict=True)):
            local = evened(space @ frame, 1.0)
            if body is not None:
                getattr(new, f"CreateBody{side}Rel")().SetTargets([bodies[body].GetPath()])
                local = np.linalg.solve(_world(bodies[body]), local)
            turn = Gf.Matrix4d(local.T.tolist()).ExtractRotationQuat()
            getattr(new, f"CreateLocalPos{side}Attr")(Gf.Vec3f(*local[:3, 3].tolist()))
            getattr(new, f"CreateLocalRot{side}Attr")(Gf.Quatf(turn))
        if joint.limits is not None:
            unit = float(np.cbrt(np.linalg.det(space))) if slides else math.degrees(1)
            new.CreateLowerLimitAttr(joint.limits[0] * unit)
            new.CreateUpperLimitAttr(joint.limits[1] * unit)
        if joint.kind == "pin":  # An articulation is a tree, and a pin closes a loop.
            new.CreateExcludeFromArticulationAttr(True)


def _depth(path: Any) -> int:
    return path.pathElementCount


def _world(prim: Any) -> Floats:
    from pxr import UsdGeom

    return np.array(UsdGeom.XformCache().GetLocalToWorldTransform(prim)).T


def _place(prim: Any, world: Floats) -> None:
    from pxr import Gf, UsdGeom

    for name in [name for name in prim.GetPropertyNames() if name.startswith("xformOp:")]:
        prim.RemoveProperty(name)
    local = np.linalg.solve(_world(prim.GetParent()), world)
    UsdGeom.Xformable(prim).MakeMatrixXform().Set(Gf.Matrix4d(local.T.tolist()))


def _free_path(stage: Any, parent: Any, name: str) -> Any:
    from pxr import Tf

    taken = stage.GetPrimAtPath(parent).GetAllChildrenNames()
    name = name if name.isidentifier() else Tf.MakeValidIdentifier(name)
    numbered = (f"{name}_{number}" if number > 1 else name for number in range(1, len(taken) + 2))
    return parent.AppendChild(next(each for each in numbered if each not in taken))
