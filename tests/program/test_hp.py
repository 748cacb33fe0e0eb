"""Automatic hp refinement, graded meshes, and the ways in which a run ends"""

import numpy as np
import pytest
from program import ONCE, SQUARE_MOMENT, every_rank_count, order, polygon_moment


def elements(dpgbem):
    """The first row of each element in the solution file"""
    solution = dpgbem.table("solution.csv")
    return solution[np.unique(solution["element"], return_index=True)[1]]


@every_rank_count
def test_twelve_digits_on_the_slit(dpgbem, ranks):
    history = dpgbem("-dpg_adapt_atol 2e-13", ranks)
    assert history["error_phi"][-1] < 1e-12 and history["dofs"][-1] <= 1600 and len(history) <= 16


@every_rank_count
def test_twelve_digits_on_the_square(dpgbem, ranks):
    last = dpgbem("-dpg_geometry square -dpg_load nx -dpg_adapt_atol 1e-11", ranks)[-1]
    assert last["moment"] == pytest.approx(SQUARE_MOMENT, abs=1e-12) and last["dofs"] <= 3800


@pytest.mark.parametrize("n", [3, 12])
def test_regular_polygons(dpgbem, n):
    geometry = dpgbem.write("polygon.txt", np.exp(2j * np.pi * (np.arange(n + 1) % n) / n))
    last = dpgbem(f"-dpg_geometry {geometry} -dpg_load nx -dpg_adapt_rtol 1e-10", 2)[-1]
    assert last["moment"] == pytest.approx(polygon_moment(n, 2 * np.sin(np.pi / n)), rel=1e-11)


def test_a_jump_in_the_load_is_found(dpgbem):
    """The load is expanded in Chebyshev polynomials of the second kind, which diagonalise W."""
    n, angle = np.arange(2, 200000), np.arccos(0.3)
    sums = np.concatenate([[angle - np.sin(2 * angle) / 2], np.sin((n - 1) * angle) / (n - 1) - np.sin((n + 1) * angle) / (n + 1)]) / 2
    last = dpgbem("-dpg_load x>0.3 -dpg_adapt_atol 1e-10 -dpg_solution solution.csv", 2)[-1]
    assert last["moment"] == pytest.approx(4 / np.pi * np.sum(sums**2 / np.arange(1, 200000)), abs=1e-9) and last["dofs"] < 2000
    mesh = elements(dpgbem)
    assert mesh["h"][abs(mesh["x"] - 0.3) < 0.01].min() < 1e-5


def test_straight_vertices_get_no_layers(dpgbem):
    geometry = dpgbem.write("flat.txt", [-1, -0.3, 0.2 + 1e-9j, 0.5, 1])
    dpgbem(f"-dpg_geometry {geometry} -dpg_load 0.5 -dpg_adapt_atol 1e-10 -dpg_solution solution.csv")
    mesh = elements(dpgbem)
    assert mesh["h"][abs(mesh["x"]) < 0.6].min() > 0.05


def test_both_sides_of_a_thin_wedge_are_refined_alike(dpgbem):
    geometry = dpgbem.write("wedge.txt", [0, 1 - 0.002j, 1.2 + 0.2j, 0.7 + 0.003j, 0])
    dpgbem(f"-dpg_geometry {geometry} -dpg_load ny -dpg_adapt_rtol 1e-10 -dpg_solution solution.csv", 3)
    h = elements(dpgbem)["h"]
    assert 0.1 < h[0] / h[-1] < 10 and h.min() > 1e-13


@pytest.mark.parametrize("options", ["-dpg_adapt_type h -dpg_degree 2", "-dpg_degree 8"])
def test_a_false_zero_of_the_estimate_does_not_end_the_run(dpgbem, options):
    history = dpgbem(f"{options} -dpg_adapt_atol 1e-6", 2)
    assert history["estimate"][0] < 1e-13 and history["error_phi"][-1] < 30 * 1e-6  # the most by which the error exceeds the estimate


def test_p_alone(dpgbem):
    history = dpgbem("-dpg_adapt_type p -dpg_mesh_refine 1 -dpg_adapt_atol 1e-10", 2, status=2)
    assert set(history["elements"]) == {2} and history["p_max"][-1] == 30 and "degree is at its limit" in dpgbem.stdout
    assert order(history[10:], "error_phi") == pytest.approx(2, abs=0.2)


@pytest.mark.parametrize("problem, ranks", [("", 1), ("-dpg_geometry square -dpg_load nx", 2)])
def test_an_impossible_tolerance_ends_with_the_best_result(dpgbem, problem, ranks):
    history = dpgbem(f"{problem} -dpg_adapt_atol 1e-20 -dpg_solution solution.csv", ranks, status=2)
    assert "double precision" in dpgbem.stdout and len(history) < 25
    assert np.linalg.norm(elements(dpgbem)["indicator"]) == pytest.approx(history["estimate"].min()) and history["estimate"].min() < 1e-14


def test_limits_end_a_run(dpgbem):
    assert len(dpgbem("-dpg_adapt_max_levels 3")) == 4
    assert 300 < dpgbem("-dpg_adapt_max_dofs 500 -dpg_adapt_atol 1e-12", 2, status=2)["dofs"][-1] <= 500
    assert dpgbem.stderr.count("tolerance was not met") == 1
    assert len(dpgbem("-dpg_load 0")) == 1


def test_geometric_layers(dpgbem):
    dpgbem(f"-dpg_mesh_refine 1 -dpg_mesh_layers 4 -dpg_mesh_ratio 0.1 -dpg_mesh_slope 1 {ONCE} -dpg_solution solution.csv", 3)
    mesh = elements(dpgbem)
    assert mesh["h"][:5] == pytest.approx([1e-4, 9e-4, 9e-3, 9e-2, 0.9]) and mesh["h"] == pytest.approx(mesh["h"][::-1])
    assert list(mesh["degree"][:5]) == [1, 2, 3, 4, 5]


def test_algebraic_grading_restores_the_order(dpgbem):
    coarse, fine = (dpgbem(f"-dpg_degree 2 -dpg_mesh_grading 4 -dpg_mesh_refine {k} {ONCE}", 2)[0] for k in (6, 7))
    assert np.log2(coarse["error_phi"] / fine["error_phi"]) == pytest.approx(3, abs=0.1)


def test_elements_of_size_1e_minus_15_lose_nothing(dpgbem):
    last = dpgbem("-dpg_degree 2 -dpg_mesh_layers 50 -dpg_mesh_slope 0.35 -dpg_adapt_type none -dpg_adapt_atol 1e-13", 3)[0]
    assert last["h_min"] < 1e-15 and last["error_phi"] < 1e-13 and last["error_sigma"] < 1e-13
