"""Running the program in a folder of its own, and reading what it writes"""

import math
import os
import shlex
import subprocess
import sys
from pathlib import Path

import numpy as np
import pytest

ROOT = Path(__file__).resolve().parents[2]
BUILD = Path(os.environ.get("DPGBEM_BUILD", ROOT / "build"))
PROGRAM = str(BUILD / "bin/dpgbem")
MPIEXEC = shlex.split(os.environ.get("MPIEXEC", "mpiexec"))
VARIANT = os.environ.get("DPGBEM_VARIANT")
SANITIZED = VARIANT == "sanitize"
HAVE_SLEPC = "DPG_HAVE_SLEPC" in (BUILD / "obj/compile-settings").read_text()
ONCE = "-dpg_adapt_type none -ksp_rtol 1e-13"

every_rank_count = pytest.mark.parametrize("ranks", [2] if VARIANT else [1, 2, 3])


def polygon_moment(n, side):
    """<nx, phi> = 2 pi c^2 on a regular polygon of capacity c"""
    return 2 * math.pi * (side * math.gamma(1 / n) / (2**(1 + 2 / n) * math.sqrt(math.pi) * math.gamma(1 / 2 + 1 / n)))**2


SQUARE_MOMENT = polygon_moment(4, 1)


def order(history, column):
    """The observed order of convergence over the last decade of unknowns"""
    last = history[history["dofs"] >= history["dofs"][-1] / 10]
    return -np.polyfit(np.log(last["dofs"]), np.log(last[column]), 1)[0]


class Runner:
    def __init__(self, folder):
        self.folder = folder
        self.stdout = self.stderr = ""

    @staticmethod
    def command(options, ranks):
        return [*MPIEXEC, "-n", str(ranks), PROGRAM, *shlex.split(options)]

    def run(self, options, ranks=1, status=0):
        """Also checks for leaks. PETSc's tracing allocator would hide overruns from the sanitizer."""
        command = self.command(options if SANITIZED else f"{options} -malloc_dump", ranks)
        if ranks == 1 and MPIEXEC == ["mpiexec"]:  # the launcher takes longer than most runs
            command = command[3:]
        result = subprocess.run(command, cwd=self.folder, stdin=subprocess.DEVNULL, capture_output=True, text=True, errors="replace",
                                timeout=120)
        self.stdout, self.stderr = result.stdout, result.stderr
        assert result.returncode == status, self.stdout + self.stderr
        assert status == 1 or " bytes " not in self.stdout + self.stderr

    def __call__(self, options, ranks=1, status=0):
        """The history of a run"""
        self.run(f"{options} -dpg_history history.csv", ranks, status)
        return self.table("history.csv")

    def refused(self, options, *words, ranks=2):
        """One message that has all the words, and no traceback"""
        self.run(options, ranks, status=1)
        messages = [line for line in self.stderr.splitlines() if line.startswith("dpgbem: error: ")]
        assert len(messages) == 1 and "PETSC ERROR" not in self.stderr and "MPI_ABORT" not in self.stderr, self.stderr
        for word in words:
            assert word in messages[0]

    def table(self, name):
        return np.atleast_1d(np.genfromtxt(self.folder / name, delimiter=",", names=True))

    def write(self, name, *curves):
        """Polylines of complex points. Returns the name."""
        (self.folder / name).write_text(">\n".join("".join(f"{complex(z).real!r} {complex(z).imag!r}\n" for z in c) for c in curves))
        return name

    def shape(self, arguments):
        """A file from runs/geometries.py"""
        subprocess.run([sys.executable, ROOT / "runs/geometries.py", *arguments.split(), "-o", self.folder / "shape.txt"], check=True)
        return "shape.txt"
