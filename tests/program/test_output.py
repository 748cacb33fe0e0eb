"""The potential, the two sides of a curve, tip coefficients, tensors, and the files that hold them"""

import meshio
import numpy as np
import pytest
from program import SQUARE_MOMENT, every_rank_count
from scipy.special import ellipe, ellipk


def slit_field(z):
    """u and ux + i uy for the load 1/2"""
    root = np.sqrt(z - 1) * np.sqrt(z + 1)
    return (z - root).imag / 2, np.conj(-0.5j * (1 - z / root))


@every_rank_count
def test_the_field_of_the_slit_at_any_distance(dpgbem, ranks):
    random = np.random.default_rng(ranks)
    z = random.uniform(-0.99, 0.99, 400) + 1j * random.choice([-1, 1], 400) * 10**random.uniform(-25, 3, 400)
    z = np.concatenate([z, [1e-13j, 0.5 - 1e-13j, 1.001, -1 + 1e-4j]])  # beside nodes and tips
    dpgbem(f"-dpg_adapt_atol 1e-12 -dpg_points {dpgbem.write('points.txt', z)} -dpg_field field.csv", ranks)
    field, (u, gradient) = dpgbem.table("field.csv"), slit_field(z)
    assert np.array_equal(field["x"] + 1j * field["y"], z)
    assert abs(field["u"] - u).max() < 1e-9 and abs((field["ux"] + 1j * field["uy"] - gradient) / np.maximum(abs(gradient), 1)).max() < 1e-6


def test_a_point_on_a_curve_gets_the_mean_of_the_sides(dpgbem):
    points = dpgbem.write("points.txt", [0.3, 0.5, 1 + 0.25j, 0, 1 + 1j, 0.5 + 0.5j])
    dpgbem(f"-dpg_geometry square -dpg_load nx -dpg_adapt_rtol 1e-11 -dpg_points {points} -dpg_field field.csv -dpg_solution s.csv", 2)
    field, solution = dpgbem.table("field.csv"), dpgbem.table("s.csv")
    assert field["u"][5] == pytest.approx(0, abs=1e-10)  # so u = 1/2 - x inside
    for k in 1, 2, 3, 4:
        row = solution[np.argmin(abs(solution["x"] - field["x"][k]) + abs(solution["y"] - field["y"][k]))]
        assert field["u"][k] == pytest.approx(0.5 - field["x"][k] + row["phi"] / 2, abs=1e-5 if k > 2 else 1e-9)
    assert field["uy"][:2] == pytest.approx(0, abs=1e-7) and field["ux"][2] == pytest.approx(-1, abs=1e-7)
    assert np.isnan(field["ux"][3:5]).all()


@every_rank_count
def test_both_sides_of_the_curves(dpgbem, ranks):
    """Inside a body the flow e + grad u is at rest."""
    geometry = dpgbem.write("curves.txt", [3, 4 + 1j], [0, 2, 1 + 1j, 0])
    dpgbem(f"-dpg_geometry {geometry} -dpg_load 0.6*nx+0.8*ny -dpg_adapt_rtol 1e-10 -dpg_solution solution.csv", ranks)
    solution = dpgbem.table("solution.csv")
    assert np.all(np.diff(solution["curve"]) >= 0) and np.all(np.diff(solution["element"]) >= 0)
    solution = solution[solution["h"] > 1e-3]
    body = solution[solution["curve"] == 1]
    assert solution["u_plus"] - solution["u_minus"] == pytest.approx(solution["phi"], abs=1e-8)
    assert np.ptp(body["u_minus"] + 0.6 * body["x"] + 0.8 * body["y"]) < 1e-8
    assert body["ut_minus"] == pytest.approx(0.6 * body["ny"] - 0.8 * body["nx"], abs=1e-4)


def test_the_velocity_along_the_slit(dpgbem):
    dpgbem("-dpg_adapt_atol 1e-11 -dpg_solution solution.csv", 2)
    solution = dpgbem.table("solution.csv")
    solution = solution[abs(solution["x"]) < 0.99]
    x = solution["x"]
    assert solution["phi"] == pytest.approx(np.sqrt(1 - x**2), abs=1e-9) and solution["sigma"] == pytest.approx(-x / 2, abs=1e-9)
    assert solution["ut_plus"] == pytest.approx(-x / np.sqrt(1 - x**2) / 2, abs=1e-6)
    assert solution["ut_minus"] == pytest.approx(-solution["ut_plus"], abs=1e-9)


@every_rank_count
def test_the_tips_of_collinear_cracks(dpgbem, ranks):
    a = [0.5, 0.1, 1e-3][ranks - 1]
    m, turn = 1 - a * a, np.exp(0.7j)
    q = ellipe(m) / ellipk(m)
    outer, inner = 2 * (1 - q) / np.sqrt(2 * m), 2 * (q - a * a) / np.sqrt(2 * a * m)
    geometry = dpgbem.write("cracks.txt", [-turn, -a * turn], [a * turn, turn])
    last = dpgbem(f"-dpg_geometry {geometry} -dpg_load 0.5 -dpg_adapt_rtol 1e-10 -dpg_tips tips.csv", ranks)[-1]
    tips = dpgbem.table("tips.csv")
    assert tips["coefficient"] == pytest.approx([outer, inner, inner, outer], rel=1e-8) and list(tips["curve"]) == [0, 0, 1, 1]
    assert last["moment"] == pytest.approx(np.pi * (1 + a * a - 2 * q) / 4, rel=1e-8)


def test_the_tips_under_a_step_load(dpgbem):
    """kappa is 2 sqrt(2)/pi times the integral of f sqrt((1 +- x)/(1 -+ x))."""
    dpgbem("-dpg_load x>0.3 -dpg_adapt_atol 1e-10 -dpg_tips tips.csv", 2)
    expected = 2 * np.sqrt(2) / np.pi * (np.arccos(0.3) + np.array([-1, 1]) * np.sqrt(0.91))
    assert dpgbem.table("tips.csv")["coefficient"] == pytest.approx(expected, rel=1e-8)


def tensors(dpgbem, geometry, ranks):
    dpgbem(f"-dpg_geometry {geometry} -dpg_polarization -dpg_adapt_rtol 1e-10 -dpg_tensor tensor.csv", ranks)
    return np.genfromtxt(dpgbem.folder / "tensor.csv", delimiter=",")[1:, 1:].reshape(2, 2, 2)


def test_polarization_and_added_mass(dpgbem):
    polarization, mass = tensors(dpgbem, "square", 2)
    assert polarization == pytest.approx(SQUARE_MOMENT * np.eye(2), abs=1e-10) and mass == pytest.approx(polarization - np.eye(2))
    polarization, mass = tensors(dpgbem, dpgbem.write("arms.txt", [1, 0, 1j]), 3)
    assert np.trace(polarization) == pytest.approx(4 * np.pi * 3**-1.5, abs=1e-8) and np.array_equal(mass, polarization)
    assert polarization[0, 1] == pytest.approx(polarization[1, 0], abs=1e-9) and abs(polarization[0, 1]) > 0.1


@pytest.mark.parametrize("ranks", [1, 2])
def test_both_loads_of_a_large_tensor_are_solved_together_unless_watched(dpgbem, ranks):
    # An ellipse with the half axes a and b has <nx, phi> = pi b (a + b). The polygon's error goes like 1/edges^2.
    angles = np.linspace(0, 2 * np.pi, 25000 * ranks, endpoint=False)
    ellipse = dpgbem.write("ellipse.txt", [*(2 * np.cos(angles) + 1j * np.sin(angles)), 2])
    options = f"-dpg_geometry {ellipse} -dpg_polarization -dpg_adapt_type none -info :ksp"
    for watch in "", "-ksp_monitor":
        assert dpgbem(f"{options} {watch}", ranks)["moment"] == pytest.approx(3 * np.pi, rel=1e-7)
        assert ("iterations together" in dpgbem.stdout) == (not watch)


@pytest.mark.parametrize("ranks", [1, 3])
def test_the_vtu_file_follows_high_degrees(dpgbem, ranks):
    options = "-dpg_degree 12 -dpg_mesh_layers 10 -dpg_load 'sin(9*x)' -dpg_adapt_type none -dpg_solution"
    for name in "s.csv", "s.vtu":
        dpgbem(f"{options} {name}", ranks)
    table, mesh = dpgbem.table("s.csv"), meshio.read(dpgbem.folder / "s.vtu")
    lines = mesh.cells_dict["line"]
    assert np.array_equal(mesh.points[:, 0], table["x"]) and np.array_equal(mesh.point_data["phi"].ravel(), table["phi"])
    assert np.sum(np.diff(table["x"][lines])) == pytest.approx(2) and set(mesh.cell_data["degree"][0].ravel()) == {12}
    assert np.bincount(mesh.cell_data["element"][0].ravel()).min() >= 4 * 12


@pytest.mark.parametrize("name, ranks", [("grid.csv", 3), ("grid.vtu", 2), ("grid.vtk", 3), ("grid.vti", 2)])
def test_the_grid_in_each_format(dpgbem, name, ranks):
    dpgbem(f"-dpg_adapt_atol 1e-9 -dpg_field_grid 7,4 -dpg_field_box -3,3,-1.5,1.5 -dpg_field {name}", ranks)
    z = (np.linspace(-3, 3, 7) + 1j * np.linspace(-1.5, 1.5, 4)[:, None]).ravel()
    if name == "grid.csv":
        u = dpgbem.table(name)["u"]
    elif name == "grid.vti":  # meshio does not read this format
        header, data = (dpgbem.folder / name).read_bytes().split(b'<AppendedData encoding="raw">')
        assert b'WholeExtent="0 6 0 3 0 0"' in header and b'Origin="-3 -1.5 0"' in header
        u = np.frombuffer(data, float, len(z), data.index(b"_") + 9)
    else:
        mesh = meshio.read(dpgbem.folder / name)
        u = mesh.point_data["u"].ravel()
        assert mesh.points[:, 0] + 1j * mesh.points[:, 1] == pytest.approx(z) and len(mesh.cells_dict["quad"]) == 18
        assert mesh.point_data["grad_u"][:, 1] == pytest.approx(slit_field(z)[1].imag, abs=1e-8)
    assert u == pytest.approx(slit_field(z)[0], abs=1e-8)


def test_a_grid_of_several_rounds(dpgbem):
    """Two ranks take 2^18 points in a round, and the writer 4096 in a window."""
    dpgbem("-dpg_adapt_atol 1e-9 -dpg_field_grid 700,400 -dpg_field grid.vtu", 2)
    mesh = meshio.read(dpgbem.folder / "grid.vtu")
    z = (np.linspace(-2, 2, 700) + 1j * np.linspace(-1, 1, 400)[:, None]).ravel()
    quads = z[mesh.cells_dict["quad"]]
    assert abs(mesh.points[:, 0] + 1j * mesh.points[:, 1] - z).max() < 1e-14
    assert abs(mesh.point_data["u"].ravel() - slit_field(z)[0]).max() < 1e-8
    assert len(quads) == 699 * 399 and abs(quads[:, 2] - quads[:, 0] - (4 / 699 + 2j / 399)).max() < 1e-14


def test_the_history_has_its_columns_and_goes_to_a_pipe_once(dpgbem):
    header = ("level,elements,dofs,h_min,p_max,iterations,estimate,error_phi,error_sigma,moment,infsup,continuity,"
              "seconds_setup,seconds_solve,seconds_estimate")
    dpgbem.run("-dpg_geometry square -dpg_load nx -dpg_adapt_max_levels 2 -dpg_history /dev/stdout")
    rows = [line.split(",") for line in dpgbem.stdout.split(header + "\n")[1].splitlines()[:3]]
    assert dpgbem.stdout.count(header) == 1 and [row[0] for row in rows] == ["0", "1", "2"] and rows[2][7:9] == ["", ""]
