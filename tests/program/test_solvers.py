"""PETSc's options reach the solvers, and the views tell the truth"""

import re

import pytest
from program import ROOT, SQUARE_MOMENT, every_rank_count

PROBLEM = "-dpg_geometry lshape -dpg_load nx -dpg_test_norm v1 -dpg_adapt_type h -dpg_adapt_max_levels 3"
DENSE = "-dpg_operator_type dense"
SOLVERS = ["-ksp_type gmres", "-ksp_type minres -pc_type none", "-pc_type jacobi", f"{DENSE} -pc_type bjacobi", f"{DENSE} -pc_type gamg",
           "-gram_pc_type jacobi", "-gram_ksp_type gmres -gram_pc_type sor",
           "-gram_ksp_type preonly -gram_pc_type bjacobi -gram_sub_pc_type lu"]


def test_other_solvers_agree(dpgbem):
    expected = dpgbem(f"{PROBLEM} -ksp_rtol 1e-12")["moment"]
    for k, solver in enumerate(SOLVERS):
        assert dpgbem(f"{PROBLEM} -ksp_rtol 1e-12 {solver}", 1 + k % 3)["moment"] == pytest.approx(expected, rel=1e-10), solver


@every_rank_count
def test_direct_solves(dpgbem, ranks):
    expected = dpgbem(f"{PROBLEM} -ksp_rtol 1e-13")["moment"]
    for factor in "lu", "cholesky":
        history = dpgbem(f"{PROBLEM} {DENSE} -ksp_type preonly -pc_type {factor}", ranks)
        assert history["moment"] == pytest.approx(expected, rel=1e-11) and set(history["iterations"]) == {1}


@pytest.mark.parametrize("options, words", [
    ("-ksp_max_it 2", ["normal equations", "did not converge"]),
    (f"{DENSE} -ksp_type preonly -pc_type jacobi", ["normal equations", "residual"]),
    ("-gram_ksp_type preonly -gram_pc_type jacobi", ["test-function", "residual"]),
    ("-gram_pc_type none -gram_ksp_max_it 1", ["test-function", "did not converge"]),
    ("-ksp_type preonly -pc_type lu", ["-dpg_operator_type dense"]),
    ("-pc_dpg_tol 2", ["-pc_dpg_tol"]),
])
def test_a_solve_that_cannot_succeed_is_an_error(dpgbem, options, words):
    dpgbem.refused(f"{PROBLEM} {options}", *words)


def test_a_preconditioner_that_lacks_its_entries_is_pointed_out(dpgbem):
    dpgbem(f"{PROBLEM} -pc_type bjacobi -ksp_rtoll 1e-3", 2)
    assert dpgbem.stderr.count("multiple of the identity") == dpgbem.stderr.count("-ksp_rtoll was not used") == 1


def test_the_papers_norm_on_a_large_curve_is_solved_with_a_warning(dpgbem):
    geometry = dpgbem.write("square.txt", [0, 1e4, 1e4 + 1e4j, 1e4j, 0])
    last = dpgbem(f"-dpg_geometry {geometry} -dpg_load nx -dpg_test_length 1")[-1]
    assert last["moment"] == pytest.approx(1e8 * SQUARE_MOMENT, rel=1e-4) and "-dpg_test_length is far below" in dpgbem.stderr


def test_monitor_and_views(dpgbem):
    history = dpgbem("-dpg_mesh_refine 8 -dpg_adapt_type none -ksp_rtol 1e-7 -ksp_monitor -ksp_view -dpg_view -log_view", 2)
    residuals = [float(value) for value in re.findall(r"KSP Residual norm (\S+)", dpgbem.stdout)]
    assert len(residuals) == history["iterations"][0] + 1 and residuals[-1] <= 1e-7 * residuals[0] < residuals[-2]
    for text in "type: cg", "type: dpg", "rows=512, cols=512", "256 elements, 1281 unknowns", "operator: fmm", "(gram_)", "Peak resident":
        assert text in dpgbem.stdout
    for event in "DPGOperatorSetUp", "DPGMultipole", "DPGEliminate", "DPGGramSolve", "DPGEstimate":
        assert float(re.search(rf"^{event} +\d+ \S+ \S+ *\d+\.\d (\d\.\d+e\+\d+)", dpgbem.stdout, re.MULTILINE)[1]) > 0


def test_help_and_the_manual_list_the_same_options(dpgbem):
    dpgbem.run("--help")
    listed = set(re.findall(r"^ +(-dpg_\w+) <", dpgbem.stdout, re.MULTILINE))
    assert listed == set(re.findall(r"-dpg_\w+", (ROOT / "docs/options.md").read_text())) and len(listed) > 30
    assert "W phi = f" in dpgbem.stdout and "-gram_ksp_type" in dpgbem.stdout and "Stopped" not in dpgbem.stdout


@pytest.mark.parametrize("shape, mesh, ranks", [
    ("triangle 5", "-dpg_mesh_layers 15 -dpg_mesh_slope 0.4", 1), ("rectangle 1 0.01", "-dpg_mesh_refine 7", 2),
    ("naca 0012", "-dpg_mesh_refine 2", 3), ("koch 5", "", 2), ("cracks 400", "-dpg_mesh_refine 1", 3)])
def test_hard_geometry_takes_few_iterations(dpgbem, shape, mesh, ranks):
    options = f"-dpg_geometry {dpgbem.shape(shape)} {mesh} -dpg_load 0.6*nx+0.8*ny -dpg_adapt_type none -ksp_rtol 1e-10"
    with_pc, without = dpgbem(options, ranks)[0], dpgbem(f"{options} -pc_type none")[0]
    assert with_pc["iterations"] <= 30 and without["iterations"] > 40
    assert with_pc["moment"] == pytest.approx(without["moment"], rel=1e-7)
