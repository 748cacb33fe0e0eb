"""The quick studies and benchmarks still run"""

import os
import subprocess
import sys

from program import BUILD, ROOT, SQUARE_MOMENT, order


def test_the_papers_figures(dpgbem):
    subprocess.run([sys.executable, ROOT / "runs/study.py", "paper", "--output", dpgbem.folder], check=True, capture_output=True,
                   env=os.environ | {"PYTHONPATH": str(BUILD / "python")})
    assert (dpgbem.folder / "paper.png").stat().st_size > 0 and 2.8 < order(dpgbem.table("paper/h-p2.csv"), "error") < 3.3


def test_the_adaptive_benchmark_reaches_its_accuracies():
    table = subprocess.run([sys.executable, ROOT / "runs/bench.py", "adaptive", "--peers", "echo hilbert=1"], check=True, text=True,
                           capture_output=True).stdout
    slit, square, by_tolerance, fixed, lshape = (float(line.split("|")[2]) for line in table.splitlines()[-5:])
    assert max(by_tolerance, fixed) < 1e-12 * SQUARE_MOMENT  # twelve digits, as the peer is asked for
    assert slit < 8e-8 and square < 1e-12 and lshape < 1e-11
