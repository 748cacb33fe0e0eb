"""Run the cmocka programs on several rank counts, then the program tests, and count the results. Started by `make test`."""

import argparse
import os
import re
import shlex
import subprocess
import sys
import tempfile
import time
from collections import Counter
from pathlib import Path
from xml.etree import ElementTree

PROGRAM_TESTS = Path(__file__).parent / "program"
VARIANT = os.environ.get("DPGBEM_VARIANT", "")
# These test the makefile, the scripts and the manual, so the variants leave them out.
BUILD_INDEPENDENT = ["test_make.py", "test_runner.py", "test_plot.py", "test_study.py", "test_examples.py"]
# The rank count also caps the vector kernels, so that three runs cover all that the processor has.
KERNELS = ["avx512", "generic", "avx2"]


def execute(command: list[str], timeout: float) -> tuple[str, str]:
    """The output of the command, and why it failed, if it did."""
    with subprocess.Popen(command, stdin=subprocess.DEVNULL, stdout=subprocess.PIPE, stderr=subprocess.STDOUT,
                          text=True, errors="replace") as process:
        try:
            output = process.communicate(timeout=timeout)[0]
            return output, f"exit status {process.returncode}" if process.returncode else ""
        except subprocess.TimeoutExpired:
            process.terminate()  # unlike a kill, this lets the launcher end its ranks
            try:
                output = process.communicate(timeout=10)[0]
            except subprocess.TimeoutExpired:
                process.kill()
                output = ""
            return output, f"no end after {timeout:g} s"


def run_cmocka(program: str, ranks: int, timeout: float) -> Counter[str]:
    start = time.monotonic()
    # PETSc's tracing allocator would hide overruns from the sanitizer.
    leak_check = [] if VARIANT == "sanitize" else ["-malloc_dump"]
    launcher = shlex.split(os.environ.get("MPIEXEC", "mpiexec"))
    kernels = ["env", f"DPGBEM_SIMD={os.environ.get('DPGBEM_SIMD') or KERNELS[ranks % 3]}"]
    output, fault = execute([*kernels, *launcher, "-n", str(ranks), program, *leak_check], timeout)
    passed = len(re.findall(r"^\[ +OK \]", output, re.MULTILINE))
    skipped = len(set(re.findall(r"^\[ +SKIPPED \] (\w+)$", output, re.MULTILINE)))
    if not fault and re.search(r"\[ *\d+\] *\d+ bytes ", output):
        fault = "memory was not freed"
    if not fault and not passed + skipped:
        fault = "no test ran"
    if fault:
        print(output)
    verdict = f"FAILED: {fault}" if fault else f"{passed} ok"
    print(f"{program} on {ranks} rank{'s' * (ranks > 1)}: {verdict} ({time.monotonic() - start:.1f} s)", flush=True)
    return Counter(passed=passed, skipped=skipped, failed=bool(fault))


def run_pytest(only: str) -> Counter[str]:
    files = [str(path) for path in sorted(PROGRAM_TESTS.glob("test_*.py"))
             if only in f"program/{path.name}" and not (VARIANT and path.name in BUILD_INDEPENDENT)]
    counts: Counter[str] = Counter()
    if not files:
        return counts
    with tempfile.TemporaryDirectory() as folder:
        report = Path(folder) / "report.xml"
        command = [sys.executable, "-m", "pytest", "-q", "-p", "no:cacheprovider", f"--junitxml={report}", *files]
        status = subprocess.run(command, stdin=subprocess.DEVNULL).returncode
        for case in ElementTree.parse(report).iter("testcase") if report.exists() else []:
            marks = {child.tag for child in case}
            counts["failed" if marks & {"failure", "error"} else "skipped" if "skipped" in marks else "passed"] += 1
    if status and not counts["failed"]:
        counts["failed"] = 1
    return counts


def main() -> int:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("programs", nargs="*", help="the cmocka programs")
    parser.add_argument("--ranks", default="1 2 3", help="the rank counts for each program")
    parser.add_argument("--timeout", type=float, default=300, help="seconds for one run of a program")
    parser.add_argument("--only", default="", help="run the files of program tests whose path contains this")
    args = parser.parse_args()

    counts: Counter[str] = Counter()
    for program in args.programs:
        for ranks in args.ranks.split():
            counts += run_cmocka(program, int(ranks), args.timeout)
    counts += run_pytest(args.only)
    print(f"{counts['passed']} passed, {counts['failed']} failed" + (f", {counts['skipped']} skipped" if counts["skipped"] else ""))
    return 1 if counts["failed"] or not counts["passed"] else 0


if __name__ == "__main__":
    sys.exit(main())
