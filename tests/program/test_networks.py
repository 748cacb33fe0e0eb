"""Curves that cross, touch and branch. The exact values come from conformal maps and from the square's capacity."""

import re

import numpy as np
import pytest
from program import HAVE_SLEPC, ONCE, ROOT, SQUARE_MOMENT, every_rank_count
from scipy.optimize import brentq

STREAM = 0.6 + 0.8j
LOAD = "-dpg_load 0.6*nx+0.8*ny"
SQUARE = [0, 1, 1 + 1j, 1j, 0]
# A square with a diagonal, a crack through one side, a polyline that repeats a part of another, and a lone crack
MIXED = [SQUARE, [0, 1 + 1j], [0.75 + 0.25j, 1.5 + 0.5j], [1, 1 + 0.25j], [2, 2 + 1j]]


class Star:
    """Straight arms from the origin: the image of the unit circle under z = w prod (1 - w_k/w)^a_k. The angles between them are pi a_k."""

    def __init__(self, turns, a):
        t, a = 2 * np.pi * np.array(turns), np.array(a)
        w = np.exp(1j * t)
        # A tip is where |z| is largest between two w_k.
        at_tips = np.array([brentq(lambda s: a @ (1 / np.tan((s - t) / 2)), low + 1e-9, high - 1e-9, xtol=1e-15)
                            for low, high in zip(t, [*t[1:], t[0] + 2 * np.pi])])
        self.tips = np.array([np.exp(1j * s) * np.prod((1 - w / np.exp(1j * s))**a) for s in at_tips])
        second_derivative = abs(self.tips) * np.array([a @ (1 / np.sin((s - t) / 2)**2) / 4 for s in at_tips])
        self.kappa = 4 * np.sin(at_tips - np.angle(STREAM)) * np.sqrt(2 / second_derivative)
        c1 = ((a @ w)**2 - a @ w**2) / 2  # z = w + c0 + c1/w + ...
        self.moment = 2 * np.pi * (1 - (c1 / STREAM**2).real)

    def write(self, dpgbem):
        return dpgbem.write("star.txt", *([0, tip] for tip in self.tips))


THREE_ARMS = Star([0.05, 0.3, 0.7], [0.5, 0.6, 0.9])
FIVE_ARMS = Star([0, 0.15, 0.4, 0.6, 0.85], [0.3, 0.5, 0.2, 0.6, 0.4])


@every_rank_count
def test_stars(dpgbem, ranks):
    star = [THREE_ARMS, FIVE_ARMS][ranks % 2]
    options = ["", "-dpg_test_norm v1", "-dpg_operator_type dense"][ranks - 1]
    last = dpgbem(f"-dpg_geometry {star.write(dpgbem)} {LOAD} {options} -dpg_adapt_rtol 1e-9 -dpg_tips tips.csv", ranks)[-1]
    assert last["moment"] == pytest.approx(star.moment, rel=1e-8)
    assert dpgbem.table("tips.csv")["coefficient"] == pytest.approx(star.kappa, abs=1e-7)


@pytest.mark.parametrize("options, ranks", [("-dpg_test_norm v1", 1), ("", 2)])
def test_a_diagonal_leaves_the_square_as_it_is(dpgbem, options, ranks):
    """The fluid inside is at rest, so phi is constant on the diagonal."""
    geometry = dpgbem.write("divided.txt", SQUARE, [0, 1 + 1j])
    last = dpgbem(f"-dpg_geometry {geometry} {LOAD} {options} -dpg_adapt_rtol 1e-9 -dpg_solution phi.csv", ranks)[-1]
    assert last["moment"] == pytest.approx(SQUARE_MOMENT, rel=1e-9)
    samples = dpgbem.table("phi.csv")
    assert np.ptp(samples["phi"][(samples["curve"] == 1) & (abs(samples["x"] - 0.5) < 0.4)]) < 1e-7


def test_the_galerkin_method_gives_the_same_phi(dpgbem):
    """It imposes the balance of phi at a junction, which the DPG method finds by itself. Equal meshes have equal sample points."""
    problem = (f"-dpg_geometry {dpgbem.write('mixed.txt', *MIXED)} {LOAD} -dpg_degree 2 -dpg_mesh_layers 12 -dpg_mesh_ratio 0.2 "
               f"-dpg_mesh_slope 1 {ONCE}")
    moment = dpgbem(f"{problem} -dpg_solution dpg.csv")[-1]["moment"]
    assert dpgbem(f"{problem} -dpg_method galerkin -dpg_solution galerkin.csv", 3)[-1]["moment"] == pytest.approx(moment, rel=1e-8)
    ultra_weak, conforming = dpgbem.table("dpg.csv"), dpgbem.table("galerkin.csv")
    away = conforming["h"] > 1e-3  # from the vertices
    assert conforming["phi"][away] == pytest.approx(ultra_weak["phi"][away], abs=1e-6)


def test_a_branch_of_1e_9_leaves_a_cross_as_it_is(dpgbem):
    """The cross with four unit arms has the capacity 1/sqrt(2). Here its upright arms are offset."""
    geometry = dpgbem.write("cross.txt", [-1, 1], [0, 1j], [1e-9, 1e-9 - 1j])
    assert dpgbem(f"-dpg_geometry {geometry} {LOAD} -dpg_adapt_rtol 1e-9", 2)[-1]["moment"] == pytest.approx(np.pi, rel=1e-8)


@pytest.mark.parametrize("options, pc, ranks", [("-junction_pc_type jacobi", "jacobi", 3), ("-junction_pc_type lu", "lu", 1),
                                                ("-dpg_operator_type dense -pc_type cholesky", "redundant", 1)])
def test_other_solvers_agree_and_are_shown(dpgbem, options, pc, ranks):
    problem = f"-dpg_geometry {dpgbem.write('mixed.txt', *MIXED)} {LOAD} -dpg_mesh_refine 1 {ONCE}"
    expected = dpgbem(problem)[-1]
    last = dpgbem(f"{problem} {options} {'-ksp_view' if ranks == 1 else '-dpg_view'}", ranks)[-1]
    assert re.search(r"PC Object: \(junction_\).*\n *type: (\w+)", dpgbem.stdout).group(1) == pc
    assert [last["moment"], last["estimate"]] == pytest.approx([expected["moment"], expected["estimate"]], rel=1e-9)


@every_rank_count
def test_divided_factors_leave_a_square_with_inner_walls_as_it_is(dpgbem, ranks):
    """The fluid inside is at rest. Two of the walls are 1e-9 apart at one end."""
    geometry = dpgbem.write("walls.txt", SQUARE, [0.5, 0.5 + 1j], [0.25j, 0.5 + 0.5j], [0.5 + 0.500000001j, 1 + 0.75j])
    options = "-dpg_adapt_rtol 1e-9 -junction_dissect -pc_dpg_regions_dissect -junction_ksp_error_if_not_converged -dpg_view"
    assert dpgbem(f"-dpg_geometry {geometry} {LOAD} {options}", ranks)[-1]["moment"] == pytest.approx(SQUARE_MOMENT, rel=1e-9)
    assert "nested dissection" in dpgbem.stdout


@pytest.mark.parametrize("load", [LOAD, "-dpg_equation elasticity -dpg_stress 1,2,0.5"])
def test_the_divided_factor_of_the_regions_is_the_same_preconditioner(dpgbem, load):
    lines = [[k + 0j, k + 5j] for k in range(6)] + [[k * 1j, 5 + k * 1j] for k in range(6)]
    problem = f"-dpg_geometry {dpgbem.write('grid.txt', *lines)} {load} -dpg_adapt_type none -ksp_monitor -log_view"
    residuals = []
    for divided in False, True:
        dpgbem.run(f"{problem} -pc_dpg_regions_dissect {divided}", 3)
        residuals.append([float(norm) for norm in re.findall(r"KSP Residual norm (\S+)", dpgbem.stdout)[:4]])
        assert ("DPGDissect" in dpgbem.stdout) == divided
    assert len(residuals[0]) == 4 and residuals[1] == pytest.approx(residuals[0], rel=1e-8)


def test_a_failed_solve_of_the_junctions_is_an_error(dpgbem):
    problem = f"-dpg_geometry {dpgbem.write('mixed.txt', *MIXED)} {LOAD}"
    dpgbem.refused(f"{problem} -junction_pc_type none -junction_ksp_max_it 1", "junction values", "-junction_ksp_")
    dpgbem.refused(f"{problem} -junction_pc_type jacobi -junction_ksp_type preonly", "junction values", "exact", ranks=1)


def test_help_lists_the_solver_of_the_junctions(dpgbem):
    dpgbem.run("-help")
    assert "-junction_ksp_type" in dpgbem.stdout and "-junction_pc_type" in dpgbem.stdout


@pytest.mark.skipif(not HAVE_SLEPC, reason="built without SLEPc")
def test_the_inf_sup_constants_do_not_depend_on_the_operator_or_the_ranks(dpgbem):
    """tests/solver/test_elimination.c compares them with a dense eigensolver."""
    problem = f"-dpg_geometry {dpgbem.write('divided.txt', SQUARE, [0, 1 + 1j])} {LOAD} -dpg_infsup -dpg_mesh_refine 3 {ONCE}"
    fast, dense = dpgbem(problem, 2)[-1], dpgbem(f"{problem} -dpg_operator_type dense")[-1]
    assert [fast["infsup"], fast["continuity"]] == pytest.approx([dense["infsup"], dense["continuity"]], rel=1e-4)


def assert_same_solution(dpgbem):
    for column in "curve", "x", "y", "degree", "phi", "sigma":
        assert dpgbem.table("restarted.csv")[column] == pytest.approx(dpgbem.table("whole.csv")[column], abs=1e-7)


def test_a_restart_on_other_ranks_goes_on_as_if_never_stopped(dpgbem):
    problem = f"-dpg_geometry {dpgbem.write('mixed.txt', *MIXED)} {LOAD} -ksp_rtol 1e-13"
    whole = dpgbem(f"{problem} -dpg_adapt_max_levels 3 -dpg_solution whole.csv")
    dpgbem(f"{problem} -dpg_adapt_max_levels 1 -dpg_checkpoint run.dpg", 3)
    restarted = dpgbem(f"{problem} -dpg_restart run.dpg -dpg_adapt_max_levels 3 -dpg_solution restarted.csv", 2)
    assert np.array_equal(restarted["dofs"], whole["dofs"])
    assert_same_solution(dpgbem)
    moved = dpgbem.write("moved.txt", *MIXED[:-1], [2, 2 + 2j])
    dpgbem.refused(f"-dpg_geometry {moved} -dpg_restart run.dpg", "different problem", ranks=1)


def test_format_version_2_opens(dpgbem):
    """Written with 32-bit indices on 2 ranks, by the options of the first run below"""
    dpgbem(f"-dpg_geometry {dpgbem.write('mixed.txt', *MIXED)} {LOAD} {ONCE} -dpg_solution whole.csv")
    dpgbem(f"-dpg_restart {ROOT / 'tests/program/data/version-2.dpg'} -dpg_solution restarted.csv", 3)
    assert_same_solution(dpgbem)
