"""The corotated elements: linear for small moves, free of strain under any rigid motion, and true to their energy."""

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from pytest import approx
from scipy.spatial.transform import Rotation

from casm_solver.shell.corotation import Corotated, Pose
from casm_solver.shell.element import Section
from casm_solver.shell.stiffness import assemble
from meshing import grid_mesh

SECTION = Section(1.0, 210000.0, 0.3)
MESH = grid_mesh(lambda u, v: (60 * u, 40 * v, 8 * np.sin(3 * u) * v), 5, 4, "mixed", jitter=0.25)
ELEMENTS, UNKNOWNS = Corotated(MESH, SECTION), 6 * len(MESH.points)
NOMINAL = Pose.deviating(MESH, np.zeros((UNKNOWNS, 1)))
seeded = settings(derandomize=True, deadline=None, max_examples=10, database=None)


def random_move(seed, size):
    return size * np.random.default_rng(seed).standard_normal((UNKNOWNS, 1))


def test_a_small_move_meets_the_linear_stiffness():
    move = random_move(0, 1e-6)
    stresses = ELEMENTS.stiffness @ (ELEMENTS.strains(NOMINAL.moved(move)) - ELEMENTS.strains(NOMINAL))
    linear = assemble(MESH, SECTION) @ move
    assert ELEMENTS.forces(NOMINAL, stresses) == approx(linear, abs=1e-5 * np.abs(linear).max())


@seeded
@given(st.integers(0, 99), st.tuples(*[st.floats(-3, 3)] * 3))
def test_no_rigid_motion_changes_the_strains(seed, axis):
    pose, turn = NOMINAL.moved(random_move(seed, 0.1)), Rotation.from_rotvec(axis)
    turns = (turn * Rotation.from_quat(np.roll(pose.turns[..., 0].T, -1, axis=1))).as_quat()
    points = turn.apply(pose.points[..., 0].T) + np.array([100, -30, 7])
    turned = Pose(points.T[..., None], np.roll(turns, 1, axis=1).T[..., None], pose.evening)
    assert ELEMENTS.strains(turned) == approx(ELEMENTS.strains(pose), abs=1e-11)


@seeded
@given(st.integers(0, 99))
def test_the_forces_do_the_work_of_the_stresses(seed):
    pose, move = NOMINAL.moved(random_move(seed, 0.1)), random_move(seed + 100, 1e-5)
    stresses = np.random.default_rng(seed).standard_normal((len(MESH.cells), 18, 1))
    change = (ELEMENTS.strains(pose.moved(move)) - ELEMENTS.strains(pose.moved(-move))) / 2
    assert (ELEMENTS.forces(pose, stresses) * move).sum() == approx((stresses * change).sum(), abs=1e-11)


@pytest.mark.parametrize("offset", [-0.8, 0.8])
def test_a_deviation_along_the_normals_turns_no_sliver_over(offset):
    angles = np.r_[0, 0.01, np.linspace(0.4, 1.6, 4)]

    def place(u, v):
        angle = angles[(5 * u).round().astype(int)]
        return 0.5 * np.cos(angle), 20 * v, 0.5 * np.sin(angle)

    bend = grid_mesh(place, 5, 2)
    elements = Corotated(bend, SECTION)
    deviations = np.pad(offset * bend.node_normals, ((0, 0), (0, 3))).reshape(-1, 1)
    assert np.abs(elements.strains(Pose.deviating(bend, deviations))[:, 6:]).max() < 0.3
