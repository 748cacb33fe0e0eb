"""The conforming method beside the DPG method"""

import numpy as np
import pytest
from program import ONCE, every_rank_count


@every_rank_count
def test_both_methods_converge_to_the_same_phi(dpgbem, ranks):
    """The paper's equivalence theorem, on an open and a closed curve. Equal meshes have equal sample points."""
    geometry = dpgbem.write("curves.txt", [0, 2, 1 + 1j, 0], [-0.5 + 1.2j, 1 + 1.3j, 2 + 2j])
    distances = []
    for layers in 3, 7, 11:
        phi = []
        for method in "dpg", "galerkin":
            dpgbem(f"-dpg_geometry {geometry} -dpg_load x*nx-y*ny -dpg_method {method} -dpg_degree 2 -dpg_mesh_layers {layers} "
                   f"-dpg_mesh_ratio 0.2 -dpg_mesh_slope 1 {ONCE} -dpg_solution solution.csv", ranks)
            solution = dpgbem.table("solution.csv")
            phi.append(solution["phi"])
        distances.append(np.sqrt(np.sum((phi[0] - phi[1])[1:]**2 * np.maximum(np.diff(solution["s"]), 0))))
    assert distances[0] > 10 * distances[1] > 100 * distances[2] and distances[2] < 1e-6


def test_a_value_from_another_code(dpgbem):
    last = dpgbem("-dpg_method galerkin -dpg_mesh_refine 3 -dpg_adapt_type uniform -dpg_adapt_max_levels 3 -ksp_rtol 1e-13", 2)[-1]
    assert last["dofs"] == 63 and last["moment"] == pytest.approx(0.77971224665233, abs=1e-12) and np.isnan(last["estimate"])


@pytest.mark.parametrize("options, word", [("-dpg_adapt_type hp", "no error estimate"), ("-dpg_adapt_rtol 1e-3", "no error estimate"),
                                           ("-dpg_degree 0", "-dpg_degree"), ("-dpg_infsup", "-dpg_infsup"), ("", "no unknowns")])
def test_what_it_cannot_do_is_refused(dpgbem, options, word):
    dpgbem.refused(f"-dpg_method galerkin {options}", "galerkin", word)
