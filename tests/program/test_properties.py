"""Seeded random geometry, meshes and degrees"""

import numpy as np
import pytest
from program import ONCE


def random_problem(seed):
    """A star-shaped body and two bent cracks, and the options of a mesh"""
    random = np.random.default_rng(seed)
    n = random.integers(4, 9)
    body = random.uniform(0.3, 1, n) * np.exp(2j * np.pi * (np.arange(n) + random.uniform(0, 0.8, n)) / n)
    cracks = [side * (np.array([1.2, 1.7, 2.5]) + 1j * random.uniform(-1, 1, 3)) for side in (1, -1)]
    mesh = (f"-dpg_degree {random.integers(0, 5)} -dpg_mesh_refine {random.integers(0, 4)} -dpg_mesh_layers {random.integers(1, 12)} "
            f"-dpg_mesh_ratio {random.uniform(0.1, 0.6)} -dpg_mesh_slope {random.uniform(0, 0.6)} -dpg_test_norm v{1 + seed % 2}")
    return [np.append(body, body[0]), *cracks], mesh, random


def solve(dpgbem, curves, options, e=1 + 0j, ranks=1):
    last = dpgbem(f"-dpg_geometry {dpgbem.write('curves.txt', *curves)} -dpg_load '({e.real!r})*nx+({e.imag!r})*ny' {options} {ONCE} "
                  "-dpg_tips tips.csv", ranks)[0]
    return last["moment"], last["estimate"], dpgbem.table("tips.csv")["coefficient"]


def assert_close(result, moment, estimate, kappa):
    assert result[0] == pytest.approx(moment, rel=1e-10, abs=0)
    assert result[1] == pytest.approx(estimate, rel=1e-6, abs=0)
    assert abs(result[2] - kappa).max() < 1e-9 * abs(kappa).max()


@pytest.mark.parametrize("seed, scale", enumerate([1e-9, 1e-4, 3, 1e9]))
def test_results_follow_similarities(dpgbem, seed, scale):
    curves, mesh, random = random_problem(seed)
    moment, estimate, kappa = solve(dpgbem, curves, mesh)
    turn, shift = complex(np.exp(2j * np.pi * random.random())), complex(*random.uniform(-100, 100, 2))
    moved = solve(dpgbem, [scale * (turn * curve + shift) for curve in curves], mesh, turn, 1 + seed % 3)
    assert_close(moved, moment * scale**2, estimate * scale**1.5, kappa * scale**0.5)


@pytest.mark.parametrize("seed", [4, 5, 6])
def test_order_ranks_and_operator_change_nothing(dpgbem, seed):
    curves, mesh, _ = random_problem(seed)
    moment, estimate, kappa = solve(dpgbem, curves, mesh)
    assert_close(solve(dpgbem, curves[::-1], mesh, ranks=seed - 2), moment, estimate, kappa[[2, 3, 0, 1]])
    assert_close(solve(dpgbem, [curves[0][::-1], *curves[1:]], f"{mesh} -dpg_operator_type dense", ranks=seed - 3), moment, estimate, kappa)
