#!/usr/bin/env python3
"""Benchmarks, as Markdown tables. Started by `make bench`, which passes OPTIONS on.

With --peers, times are also given as ratios to other codes that are timed in the same run. The command must print lines
name=seconds for any of fmm2d (one Cauchy sum of a million points), hilbert, chunkie_square, chunkie_lshape, bigwham_cross and
bigwham_cracks. The last two need BigWham's <f,phi> too, as bigwham_cross_moment and bigwham_cracks_moment.

Some benchmarks compare with an earlier version: `make bench RELEASED=CHECKOUT` builds that checkout with the same flags.
MAPS="FILE ..." adds fracture maps to the benchmark `whole`, and CRACKS="1000 10000" gives the sizes of its crack fields.
"""

import argparse
import csv
import math
import os
import re
import shlex
import statistics
import subprocess
import sys
import time
from collections.abc import Callable, Iterable
from pathlib import Path
from typing import Any

import numpy as np
from numpy.polynomial import legendre

Values = dict[str, float]
BUILD = Path(os.environ.get("DPGBEM_BUILD", "build")).resolve()
FOLDER = BUILD / "bench"
RELEASED = os.environ.get("DPGBEM_RELEASED")  # the build folder of an earlier version
MAPS = [Path(name).resolve() for name in os.environ.get("MAPS", "").split()]  # files of networks for the benchmark `whole`
CRACKS = [int(count) for count in os.environ.get("CRACKS", "1000 10000").split()]  # the sizes of its crack fields
# <nx, phi> = 2 pi c^2 on the unit square, whose capacity is c
SQUARE_MOMENT = 2 * math.pi * (math.gamma(0.25)**2 / (4 * math.pi**1.5))**2
# <f, phi> = 4 K_I^2 for four unit arms under a unit pressure with E = 1, by the energy that their growth releases
CROSS_MOMENT = 4 * math.pi * 0.8635420987843**2
PRESSURE = "-dpg_equation elasticity -dpg_young 1 -dpg_poisson 0 -dpg_pressure 1"
FLOW = "-dpg_load 0.6*nx+0.8*ny"
ONCE = "-dpg_adapt_type none -ksp_rtol 1e-10"
DIRECT = "-dpg_operator_type dense -ksp_type preonly -pc_type cholesky"
ADAPTIVE = "-dpg_adapt_type h -dpg_adapt_max_dofs 1200000"


def execute(command: list[str]) -> str:
    """The output of a command that must succeed."""
    result = subprocess.run(command, stdin=subprocess.DEVNULL, capture_output=True, text=True, cwd=FOLDER)
    if result.returncode:
        sys.exit(f"{shlex.join(command)} failed:\n{result.stdout}{result.stderr}")
    return result.stdout


def launch(program: str, options: str, ranks: int = 1, build: Path = BUILD) -> str:
    launcher = shlex.split(os.environ.get("MPIEXEC", "mpiexec"))
    return execute([*launcher, "-n", str(ranks), str(build / program), *shlex.split(options)])


def parse(text: str) -> Values:
    return {name: float(value) for name, value in re.findall(r"^(\w+)=(\S+)$", text, re.MULTILINE)}


def measure(program: str, options: str, ranks: int = 1, build: Path = BUILD) -> Values:
    """What a program of runs/bench reports."""
    return parse(launch(f"runs/bench/{program}", options, ranks, build))


def solve(options: str, ranks: int = 1, build: Path = BUILD) -> Values:
    """The last row of dpgbem's history, with the seconds of all levels and of the whole run, and the peak memory of all ranks."""
    start = time.monotonic()
    view = launch("bin/dpgbem", f"{options} -dpg_history history.csv -dpg_view", ranks, build)
    whole = time.monotonic() - start
    with open(FOLDER / "history.csv") as file:
        rows = [{name: float(value or "nan") for name, value in row.items()} for row in csv.DictReader(file)]
    seconds = sum(value for row in rows for name, value in row.items() if name.startswith("seconds"))
    return rows[-1] | {"seconds": seconds, "whole": whole, "most_iterations": max(row["iterations"] for row in rows),
                       "bytes": 1e6 * float(re.findall(r"Peak resident memory: (\S+) MB", view)[0])}


def best(run: Callable[[], Values], repeats: int = 3) -> Values:
    return min((run() for _ in range(repeats)), key=lambda values: values["seconds"])


def shape(arguments: str) -> str:
    """The option for a shape of geometries.py, whose file is made once."""
    file = FOLDER / (arguments.replace(" ", "_") + ".txt")
    if not file.exists():
        execute([sys.executable, str(Path(__file__).resolve().parent / "geometries.py"), *arguments.split(), "-o", str(file)])
    return f"-dpg_geometry {file.name}"


def network(file: Path) -> str:
    """The options for a fracture map."""
    return f"-dpg_geometry {shlex.quote(str(file))} -dpg_geometry_network"


def table(header: str, rows: Iterable[list[object]]) -> None:
    print(f"\n| {header} |\n{'|---' * (header.count('|') + 1)}|")
    for row in rows:
        cells = (f"{cell:,.0f}" if isinstance(cell, float) and cell >= 1000 else f"{cell:.3g}" if isinstance(cell, float) else str(cell)
                 for cell in row)
        print(f"| {' | '.join(cells)} |", flush=True)


def whole(peers: Values) -> None:
    """Whole runs to the default tolerance, from the launch to the last file. MAPS and CRACKS choose more or fewer of them."""
    def row(name: str, options: str, ranks: int, compare: bool = False) -> list[object]:
        run = solve(options, ranks)
        loads = 2 if "-dpg_polarization" in options else 1
        earlier = solve(options, ranks, Path(RELEASED))["whole"] if compare and RELEASED else ""
        return [name, ranks, run["dofs"], round(run["most_iterations"] / loads), run["bytes"] / 1e9, run["whole"],
                run["whole"] / peers.get("fmm2d", math.nan), earlier]

    def field(count: int) -> tuple[str, str]:
        return f"{count:,} cracks, all tips", f"{shape(f'cracks {count}')} {FLOW} -dpg_tips tips.csv"

    cases = [(*field(CRACKS[0]), 1, True), *((*field(count), 2, False) for count in CRACKS)]
    cases.append(("comb of 200 teeth", f"{shape('comb 200')} {FLOW}", 1, False))
    cases.append(("spiral of 50 turns", f"{shape('spiral 50')} {FLOW}", 1, False))
    cases += [(f"{file.stem}, the tensor", f"{network(file)} -dpg_polarization", 2, False) for file in MAPS]
    table("Problem | Ranks | Unknowns | Most iterations per load | GB | Seconds | In fmm2d sums | Earlier version, seconds",
          (row(*case) for case in cases))


def loads(peers: Values) -> None:
    """One level with the load nx, and with the two loads of the tensor. The second costs their difference."""
    def row(name: str, mesh: str) -> list[object]:
        one, two = (best(lambda: solve(f"{mesh} {load} {ONCE}"), 2) for load in ("-dpg_load nx", "-dpg_polarization"))
        return [name, one["dofs"], one["seconds"], two["seconds"] - one["seconds"], two["seconds"] / one["seconds"] - 1]

    graded = "-dpg_degree 3 -dpg_mesh_layers 4"
    cases = [(file.stem, f"{network(file)} {graded}") for file in MAPS[:1]]
    cases += [("spiral of 50 turns", f"{shape('spiral 50')} -dpg_degree 3 -dpg_mesh_refine 2"),
              ("1,000 cracks", f"{shape('cracks 1000')} -dpg_degree 4 -dpg_mesh_layers 12"),
              ("starfish of 50,000 edges", shape("starfish 50000")), ("square", "-dpg_geometry square -dpg_mesh_refine 15")]
    table("Geometry | Unknowns | First load, seconds | Second | Ratio", (row(*case) for case in cases))


def elastic(peers: Values) -> None:
    """Elastic levels against Laplace's on the same mesh, and pressurised cracks against BigWham at its error in `<f,phi>`."""
    def level(name: str, mesh: str) -> list[object]:
        laplace, plane = (best(lambda: solve(f"{mesh} {load} {ONCE}"), 2) for load in (FLOW, "-dpg_equation elasticity -dpg_stress 1,2,3"))
        return [name, laplace["dofs"], laplace["seconds"], plane["seconds"], plane["seconds"] / laplace["seconds"]]

    def race(name: str, geometry: str, exact: float, peer: str, ladder: list[str]) -> list[object]:
        other, other_error = peers.get(peer, math.nan), abs(peers.get(f"{peer}_moment", math.nan) / exact - 1)
        for options in ladder:  # the first that is as accurate as the peer
            run = best(lambda: measure("run", f"{geometry} {PRESSURE} {options}"), 5 if name == "cross" else 2)
            error = abs(run["moment"] / exact - 1)
            if error <= (1e-2 if math.isnan(other_error) else other_error):
                break
        return [name, f"`{options}`", f"{error:.1e}", run["seconds"], f"{other_error:.1e}", other, other / run["seconds"]]

    field = shape("cracks 1000")
    meshes = [("slit", "-dpg_mesh_refine 16"), ("starfish", shape("starfish 50000")),
              ("1,000 cracks", f"{field} -dpg_mesh_layers 4 -dpg_mesh_slope 0.5")]
    table("Mesh | Laplace's unknowns | Its seconds | Elastic seconds | Ratio", (level(*mesh) for mesh in meshes))
    (FOLDER / "cross.txt").write_text("-1 0\n1 0\n>\n0 -1\n0 1\n")
    tolerances = [f"-dpg_tol {tol}" for tol in (0.3, 0.1, 0.03, 0.01, 3e-3, 1e-3, 3e-4, 1e-4, 1e-5)]
    fixed = "-dpg_adapt_type none -ksp_rtol 1e-4"
    layers = [f"{fixed} -dpg_degree 3 -dpg_mesh_layers {count}" for count in range(2, 20)]
    degrees = [f"{fixed} -dpg_degree {degree}" for degree in range(4, 31, 2)]
    cross = "-dpg_geometry cross.txt -dpg_geometry_network"
    reference = measure("run", f"{field} {PRESSURE} -dpg_tol 1e-5")["moment"]
    cases = [("cross", cross, CROSS_MOMENT, "bigwham_cross", ladder) for ladder in (tolerances, layers)]
    cases += [("1,000 cracks", field, reference, "bigwham_cracks", ladder) for ladder in (tolerances, degrees)]
    table("Problem | Options | Error | Seconds | BigWham's error | Its seconds | Times faster", (race(*case) for case in cases))


def multipole(peers: Values) -> None:
    """The multipole operator, a whole level and the potential, with a million unknowns in phi."""
    machine = measure("machine", "")
    rows: list[list[object]] = []
    rates: list[list[object]] = [["dgemm, ddot", machine["flop_rate"] / 1e9, "", machine["bandwidth"] / 1e9, ""]]
    fmm2d = peers.get("fmm2d", math.nan)
    for name, options in ("slit", "-dpg_mesh_refine 19"), ("starfish", f"{shape('starfish 500000')} {FLOW}"):
        alone, level = measure("product", options), best(lambda: solve(f"{options} {ONCE}"), 2)
        for what, seconds in (("product with D", alone["product"]), ("product with its transpose", alone["transpose"]),
                              ("set-up of D", alone["setup"]), ("whole level", level["seconds"])):
            rows.append([f"{name}: {what}", seconds, seconds / (fmm2d * alone["modes"] / 1e6)])
        if RELEASED and name == "slit":
            earlier = Path(RELEASED)
            seconds = best(lambda: solve(f"{options} {ONCE}", 1, earlier), 2)["seconds"]
            rows.append([f"{name}: whole level of the earlier version", seconds, seconds / fmm2d])
        seconds = measure("run", f"{options} {ONCE} -points 1000000")["potential"]
        rows.append([f"{name}: potential at a million points", seconds, seconds / fmm2d])
        flops, streamed = alone["flops"] / alone["product"], alone["streamed"] / alone["product"]
        rates.append([f"{name}: product with D", flops / 1e9, f"{flops / machine['flop_rate']:.0%}", streamed / 1e9,
                      f"{streamed / machine['bandwidth']:.0%}"])
    seconds = measure("run", "-dpg_geometry lshape -dpg_load nx -dpg_adapt_rtol 1e-10 -points 1000000")["potential"]
    rows.append(["hp L-shape: potential at a million points", seconds, seconds / fmm2d])
    table("Work | Seconds | In fmm2d sums", [["one fmm2d sum", fmm2d, 1], *rows])
    table("Kernel | Gflop/s | Of dgemm | GB/s | Of ddot", rates)


def adaptive(peers: Values) -> None:
    """Whole hp runs, each in a new process. The fixed mesh is chosen for the error, as the peer's is."""
    lshape = measure("run", "-dpg_geometry lshape -dpg_load nx -dpg_adapt_atol 1e-13")["moment"]
    geometric = "-dpg_adapt_type none -dpg_mesh_layers 12 -dpg_mesh_ratio 0.2 -dpg_mesh_slope 1 -ksp_rtol 1e-13"
    rows: list[list[object]] = []
    cases = [("slit, L² error", "-dpg_adapt_atol 2e-8", None, "hilbert"),
             ("square, `<f,phi>`", "-dpg_geometry square -dpg_load nx -dpg_adapt_atol 1e-10", SQUARE_MOMENT, "chunkie_square"),
             ("the same by `-dpg_tol`", "-dpg_geometry square -dpg_load nx -dpg_tol 1e-9", SQUARE_MOMENT, "chunkie_square"),
             ("the same on a fixed mesh", f"-dpg_geometry square -dpg_load nx {geometric}", SQUARE_MOMENT, "chunkie_square"),
             ("L-shape, `<f,phi>`", "-dpg_geometry lshape -dpg_load nx -dpg_adapt_atol 3e-10", lshape, "chunkie_lshape")]
    for name, options, exact, peer in cases:
        run = best(lambda: measure("run", options), 5)
        other = peers.get(peer, math.nan)
        error = run["error_phi"] if exact is None else abs(run["moment"] - exact)
        rows.append([name, f"{error:.1e}", run["dofs"], run["seconds"], peer.split("_")[0], other, other / run["seconds"]])
    table("Problem | Error | Unknowns | Seconds | Peer | Its seconds | Times faster", rows)


class Phi:
    """The piecewise polynomial in a solution file of one curve, as a function of the arc length"""

    def __init__(self, file: Path) -> None:
        rows: np.ndarray[Any, Any] = np.genfromtxt(file, delimiter=",", names=True)
        elements = np.split(rows, np.flatnonzero(np.diff(rows["element"])) + 1)
        self.nodes = np.append([element["s"][0] for element in elements], rows["s"][-1])
        self.series = np.zeros((int(rows["degree"].max()) + 1, len(elements)))
        for i, element in enumerate(elements):  # the samples lie at the extrema of a Chebyshev polynomial
            degree = int(element["degree"][0])
            self.series[:degree + 1, i] = legendre.legfit(-np.cos(np.linspace(0, math.pi, len(element))), element["phi"], degree)

    def __call__(self, s: np.ndarray) -> np.ndarray:
        i = np.searchsorted(self.nodes, s) - 1
        xi = 2 * (s - self.nodes[i]) / (self.nodes[i + 1] - self.nodes[i]) - 1
        return np.asarray(legendre.legval(xi, self.series[:, i], tensor=False))

    def relative_error(self, exact: "Phi") -> float:
        """In L², by Gauss's rule on the common refinement, without the parts that are too short for s to resolve"""
        nodes = np.unique(np.concatenate([self.nodes, exact.nodes]))
        xi, weights = legendre.leggauss(max(len(self.series), len(exact.series)))
        kept = np.diff(nodes) > 1e-12 * nodes[1:]
        start, half = nodes[:-1][kept, None], np.diff(nodes)[kept, None] / 2
        s, ds = (start + half * (1 + xi)).ravel(), (half * weights).ravel()
        return math.sqrt(ds @ (self(s) - exact(s))**2 / (ds @ exact(s)**2))


def tolerance(peers: Values) -> None:
    """`-dpg_tol` against the earlier version at the same true error, the larger relative one of phi and `<f,phi>`."""
    def rows(name: str, problem: str, released: Path) -> Iterable[list[object]]:
        def solved(options: str, build: Path) -> tuple[float, Phi]:
            return measure("run", f"{problem} {options} -dpg_solution phi.csv", 1, build)["moment"], Phi(FOLDER / "phi.csv")

        def timed(options: str, build: Path) -> Values:
            moment, phi = solved(options, build)
            error = max(abs(moment / exact_moment - 1), phi.relative_error(exact_phi))
            return best(lambda: measure("run", f"{problem} {options}", 1, build), 5) | {"error": error}

        exact_moment, exact_phi = solved("-dpg_adapt_rtol 1e-14", released)
        ladder = sorted((timed(f"-dpg_adapt_rtol 1e-{k}", released) for k in range(3, 14)), key=lambda run: run["error"])
        for tol in 1e-4, 1e-6, 1e-8, 1e-10:
            run = timed(f"-dpg_tol {tol}", BUILD)
            other = math.exp(np.interp(math.log(run["error"]), *np.log([[step["error"], step["seconds"]] for step in ladder]).T))
            yield [name, f"{tol:.0e}", f"{run['error']:.1e}", run["dofs"], run["seconds"], other, run["seconds"] / other]

    if not RELEASED:
        print("\nLeft out: it needs RELEASED=CHECKOUT.")
        return
    # The slit's load is not the default one, whose exact solution would be integrated on each level.
    problems = {"slit": "-dpg_load ny", "square": "-dpg_geometry square -dpg_load nx", "L-shape": "-dpg_geometry lshape -dpg_load nx"}
    table("Problem | `-dpg_tol` | True error | Unknowns | Seconds | Earlier version, interpolated | Ratio",
          (row for name, problem in problems.items() for row in rows(name, problem, Path(RELEASED).resolve())))


def scale(peers: Values) -> None:
    """Time and memory on two ranks, up to ten million unknowns."""
    def row(name: str, options: str) -> list[object]:
        run = best(lambda: solve(f"{options} {ONCE}", 2))
        return [name, run["dofs"], int(run["iterations"]), run["seconds"], 1e6 * run["seconds"] / run["dofs"],
                run["bytes"] / 1e3 / run["dofs"]]

    cases = [(f"slit, halved {k} times", f"-dpg_mesh_refine {k}") for k in (14, 18, 21)]
    cases.append(("starfish", f"{shape('starfish 500000')} {FLOW}"))
    table("Problem | Unknowns | Iterations | Seconds | µs per unknown | kB per unknown", (row(*case) for case in cases))


def speedup(peers: Values) -> None:
    """Two ranks against one, as medians of several rounds. Each round times one rank on each of the two cores, which may differ."""
    allowed = os.sched_getaffinity(0)
    cores = sorted(allowed)[:2]

    def seconds(options: str, on: list[int]) -> float:
        os.sched_setaffinity(0, on)
        return solve(options, len(on))["whole" if "-dpg_tips" in options else "seconds"]  # with the check

    def row(name: str, options: str, count: int) -> list[object]:
        rounds = [(*sorted(seconds(options, [core]) for core in (cores[0], cores[-1])), seconds(options, cores)) for _ in range(count)]
        fast, slow, two = (statistics.median(times) for times in zip(*rounds))
        return [name, fast, slow, two, (fast + slow) / 2 / two, slow / two]

    cases = [("slit, halved 18 times", f"-dpg_mesh_refine 18 {ONCE}", 11), ("slit, `h` to a million unknowns", ADAPTIVE, 7),
             ("1,000 cracks, all tips", f"{shape('cracks 1000')} {FLOW} -dpg_tips tips.csv", 5)]
    table("Problem | One rank, faster core | Slower core | Two ranks | Speed-up over their mean | Over the slower",
          (row(*case) for case in cases))
    os.sched_setaffinity(0, allowed)


def dense(peers: Values) -> None:
    """The dense operator, against BLAS and against its own kernels without wide vectors."""
    options = f"{shape('starfish 3000')} -dpg_operator_type dense"
    run = measure("product", options)
    os.environ["DPGBEM_SIMD"] = "generic"
    generic = measure("product", options)
    del os.environ["DPGBEM_SIMD"]
    table("Unknowns in phi | ns to compute an entry | With the generic kernels | Product, seconds | Speed relative to gemv",
          [[run["modes"], 1e9 * run["entry"], 1e9 * generic["entry"], run["product"], run["gemv"] / run["product"]]])


def hard(peers: Values) -> None:
    """Iterations to 1e-10 from zero, and the time of the level, with and without the preconditioner."""
    def row(name: str, geometry: str, mesh: str) -> list[object]:
        with_pc, without = (best(lambda: solve(f"{geometry} {mesh} {FLOW} {ONCE} -pc_type {pc}"), 1 if "cracks" in name else 3)
                            for pc in ("dpg", "none"))
        return [name, f"`{mesh}`", with_pc["dofs"], int(with_pc["iterations"]), with_pc["seconds"], int(without["iterations"]),
                without["seconds"]]

    layers = "-dpg_mesh_layers 20 -dpg_mesh_slope 0.3"
    cases = [("5° triangle", shape("triangle 5"), mesh) for mesh in ("-dpg_mesh_refine 10", layers)]
    cases += [("1 by 0.01 rectangle", shape("rectangle 1 0.01"), mesh) for mesh in ("-dpg_mesh_refine 10", layers)]
    cases += [("NACA 4412", shape("naca 4412"), "-dpg_mesh_refine 5"), ("Koch curve, level 6", shape("koch 6"), "-dpg_mesh_refine 2"),
              ("10,000 cracks", shape("cracks 10000"), "-dpg_mesh_refine 2")]
    table("Geometry | Mesh | Unknowns | Iterations | Seconds | Iterations without | Seconds without", (row(*case) for case in cases))


def direct(peers: Values) -> None:
    """The coarsest levels of long curves side by side, against a dense direct solve."""
    def row(geometry: str, refine: int) -> list[object]:
        ours, dense_direct = (best(lambda: solve(f"{shape(geometry)} -dpg_mesh_refine {refine} {FLOW} {solver}"), 2)
                              for solver in (ONCE, f"-dpg_adapt_type none {DIRECT}"))
        return [geometry, ours["dofs"], ours["seconds"], dense_direct["seconds"], ours["seconds"] / dense_direct["seconds"]]

    table("Geometry | Unknowns | Seconds | Dense direct | Ratio",
          (row(geometry, refine) for geometry in ("comb 200", "spiral 50") for refine in range(3)))


def counts(peers: Values) -> None:
    """The busiest rank in one iteration, at a fixed size per rank."""
    def row(name: str, options: str, ranks: int) -> list[object]:
        run = measure("counts", f"{options} {FLOW} -ksp_rtol 1e-10", ranks)
        return [name, ranks, run["dofs"] / ranks, int(run["iterations"]), run["flops"] / 1e6, f"{run['flops'] / run['mean_flops']:.2f}",
                run["memory"] / 1e6, f"{run['memory'] / run['mean_memory']:.2f}", run["bytes"] / 1e3, int(run["messages"]),
                int(run["reductions"]), f"{run['all_flops'] / run['mean_all_flops']:.2f}", f"{run['peak'] / run['mean_peak']:.2f}"]

    sizes = (4, 64)
    cases = [("slit", f"-dpg_mesh_refine {13 + round(math.log2(ranks))}", ranks) for ranks in sizes]
    cases += [("starfish", shape(f"starfish {8000 * ranks}"), ranks) for ranks in sizes]
    cases += [("cracks", f"{shape(f'cracks {400 * ranks}')} -dpg_mesh_refine 2", ranks) for ranks in sizes]
    cases += [("network", f"{shape(f'network {200 * ranks}')} -dpg_geometry_network -dpg_mesh_refine 1", ranks) for ranks in sizes]
    table("Problem | Ranks | Unknowns per rank | Iterations | Mflop | Over mean | MB | Over mean | kB sent | Messages | Reductions"
          " | Flops of the whole level over mean | Peak memory over mean", (row(*case) for case in cases))


def main() -> None:
    functions = (whole, loads, elastic, multipole, adaptive, tolerance, scale, speedup, dense, hard, direct, counts)
    benchmarks = {function.__name__: function for function in functions}
    parser = argparse.ArgumentParser(description=__doc__, formatter_class=argparse.RawDescriptionHelpFormatter)
    parser.add_argument("names", nargs="*", metavar="NAME", help=f"any of {', '.join(benchmarks)}; default: all")
    parser.add_argument("--peers", metavar="COMMAND", help="a command that times the other codes")
    arguments = parser.parse_args()
    for name in set(arguments.names) - set(benchmarks):
        parser.error(f"there is no benchmark {name}")
    FOLDER.mkdir(parents=True, exist_ok=True)
    peers = parse(execute(shlex.split(arguments.peers))) if arguments.peers else {}
    for name in arguments.names or benchmarks:
        print(f"\n## {name}\n\n{benchmarks[name].__doc__}")
        benchmarks[name](peers)


if __name__ == "__main__":
    main()
