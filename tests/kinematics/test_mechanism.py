"""Mechanisms on seeded random trees, held to MuJoCo, finite differences and networkx."""

import math

import networkx
import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from numpy.testing import assert_allclose

from pga_rotate.kinematics.constraints import Distances, Loops, Meetings, Posed, Ratios
from pga_rotate.kinematics.linkage import Linkage
from pga_rotate.kinematics.mechanism import BASE, Bounds, CircleError, Mechanism, Nesting
from pga_rotate.kinematics.solver import close, minimise

SEEDS, COUNTS = st.integers(0, 10**6), st.integers(1, 40)


def random_tree(seed, count):
    """Its joints are numbered at random, and a third of them slide. Also gives the generator."""
    random = np.random.default_rng(seed)
    reach = random.choice([1, 3, count])
    above = np.array([random.integers(max(k - reach, -1), k) for k in range(count)])
    numbers, parents = np.append(random.permutation(count), BASE), np.zeros(count, int)
    parents[numbers[:-1]] = numbers[above]
    ends, slides = random.uniform(-2, 2, (count, 2, 3)), random.random(count) < 1 / 3
    return Mechanism(ends, parents, slides=slides), random


def differences(measure, pose):
    """The derivative by each joint, along a last axis."""
    steps = 1e-6 * np.eye(len(pose))
    return np.stack([(measure(pose + s) - measure(pose - s)) / 2e-6 for s in steps], axis=-1)


@given(SEEDS, COUNTS)
def test_poses_are_mujocos(seed, count):
    mujoco = pytest.importorskip("mujoco")
    mechanism, random = random_tree(seed, count)
    spec = mujoco.MjSpec()
    bodies = {BASE: spec.worldbody}
    while len(bodies) <= count:
        for joint, (start, end) in enumerate(mechanism.ends):
            if joint not in bodies and mechanism.parents[joint] in bodies:
                bodies[joint] = body = bodies[mechanism.parents[joint]].add_body(name=str(joint))
                body.add_geom(size=[0.1, 0, 0])
                kind = (
                    mujoco.mjtJoint.mjJNT_SLIDE
                    if mechanism.slides[joint]
                    else mujoco.mjtJoint.mjJNT_HINGE
                )
                body.add_joint(name=str(joint), type=kind, pos=start, axis=end - start)
    model = spec.compile()
    data, poses = mujoco.MjData(model), random.uniform(-7, 7, (2, count))
    for pose, matrices in zip(poses, mechanism.motors(poses).as_matrix(), strict=True):
        for joint, value in enumerate(pose):
            data.joint(str(joint)).qpos = value
        mujoco.mj_kinematics(model, data)
        for joint in range(count):
            body = data.body(str(joint))
            assert_allclose(matrices[joint, :3, :3], body.xmat.reshape(3, 3), atol=1e-9)
            assert_allclose(matrices[joint, :3, 3], body.xpos, atol=1e-9)
        assert_allclose(matrices[BASE], np.eye(4))


@given(SEEDS, st.integers(1, 15))
def test_the_jacobian_is_the_derivative_of_the_points(seed, count):
    mechanism, random = random_tree(seed, count)
    bodies, points = random.integers(-1, count, 6), random.uniform(-2, 2, (6, 3))
    poses = random.uniform(-3, 3, (2, count))
    jacobians = mechanism.jacobian(mechanism.motors(poses), bodies, points)
    for pose, jacobian in zip(poses, jacobians, strict=True):
        expected = differences(lambda p: mechanism.motors(p)[bodies].apply_xyz(points), pose)
        assert_allclose(jacobian.swapaxes(1, 2), expected, atol=1e-6)


@given(SEEDS, st.integers(2, 12))
def test_each_constraints_rates_are_the_derivative_of_its_gaps(seed, count):
    mechanism, random = random_tree(seed, count)
    pairs = random.uniform(-2, 2, (5, 2, 3)), random.integers(-1, count, (5, 2))
    pose, free = random.uniform(-3, 3, count), np.flatnonzero(np.arange(count) % 3 != 1)
    gears = Ratios(np.array([0]), np.array([count - 1]), np.array([-2.5]))
    for constraint in (Meetings(*pairs, 3.0), Distances(*pairs), gears):

        def rows(pose, constraint=constraint):
            return constraint.rows(Posed(mechanism, pose, free))

        expected = differences(lambda pose: rows(pose).gaps, pose)[:, free]
        assert_allclose(rows(pose).rates, expected, atol=1e-5)


@given(SEEDS, COUNTS)
def test_who_carries_whom_is_as_networkx_finds_it(seed, count):
    nesting, random = random_tree(seed, count)
    tree = networkx.DiGraph((parent, k) for k, parent in enumerate(nesting.parents.tolist()))
    values, (a, b) = random.integers(1, 99, count), random.integers(-1, count, (2, 8))
    greatest, common = nesting.greatest_between(a, b, values)
    for joint in range(count):
        load = {joint} | networkx.descendants(tree, joint)
        assert set(np.flatnonzero(nesting.carried_by(joint))) == load
        assert nesting.load_sums(np.append(values, 0))[joint] == values[list(load)].sum()
        assert nesting.depths[joint] == len(networkx.ancestors(tree, joint))
    for place, pair in enumerate(zip(a.tolist(), b.tolist(), strict=True)):
        top = networkx.lowest_common_ancestor(tree, *pair)
        path = sorted(set(networkx.shortest_path(tree.to_undirected(), *pair)) - {top})
        assert (nesting.between(*pair), common[place]) == (path, top)
        assert greatest[place] == values[path].max(initial=0)


def test_joints_that_would_carry_each_other_are_named():
    with pytest.raises(CircleError) as refusal:
        Nesting(np.array([BASE, 2, 3, 1, 3]))
    assert refusal.value.joints.tolist() == [1, 2, 3]


def slider_crank(**more):
    """A crank of 1 that stands at 90°, a rod of 3, the piston, and the pin that closes the loop."""
    pins = np.array([(0, 0, 0), (0, 1, 0), (math.sqrt(8), 0, 0), (math.sqrt(8), 0, 0)])
    ends = np.stack((pins, pins + np.eye(3)[[2, 2, 0, 2]]), axis=1)
    slides = [False, False, True, False]
    return Mechanism(ends, [BASE, 0, BASE, 1], slides=slides, beyond=[0, 1, 2, 2], **more)


def travel(crank):
    return math.sqrt(9 - math.cos(crank) ** 2) - math.sin(crank) - math.sqrt(8)


@given(st.floats(-1.6, 1.6))
def test_a_piston_follows_its_crank_as_a_loop_and_as_points_that_meet(crank):
    mechanism, start = slider_crank(), np.array([crank, -crank, 0, 0])
    linkage, free = Linkage(mechanism), np.arange(1, 4)
    held = mechanism.limits.holding(np.arange(4) == 0, start)
    assert close(linkage, start[None], held)[0][0, 2] == pytest.approx(travel(crank), abs=1e-6)
    pin = Meetings(mechanism.ends[3, [[0, 0]]], np.array([[1, 2]]))
    for constraint in (pin, Loops(linkage, np.arange(4))):
        pose, left = minimise(mechanism, [(constraint, 1.0)], start, free)
        assert (pose[2], left) == pytest.approx((travel(crank), 0), abs=1e-6)


def test_a_limit_stops_a_follower_and_leaves_a_gap():
    mechanism = slider_crank(limits=Bounds(np.full(4, -0.5), np.full(4, 0.5)))
    rack = Ratios(np.array([2]), np.array([0]), np.array([2.0]))
    for crank, piston in ((0.2, 0.4), (0.4, 0.5)):
        pose, left = minimise(mechanism, [(rack, 1.0)], np.array([crank, 0, 0, 0]), np.array([2]))
        assert (pose[2], left) == pytest.approx((piston, 2 * crank - piston), abs=1e-8)
