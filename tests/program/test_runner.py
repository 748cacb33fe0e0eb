"""The test runner must not pass a program that fails, leaks, hangs or tests nothing."""

import os
import subprocess
import sys
from pathlib import Path

import pytest

PASS = "echo '[       OK ] First'"


@pytest.mark.parametrize("script, timeout, verdict, total", [
    (PASS, 60, "1 ok", "1 passed, 0 failed"),
    (f"{PASS}; exit 1", 60, "exit status 1", "1 passed, 1 failed"),
    (f"{PASS}; echo '[ 0] 16 bytes main() at a.c:7'", 60, "memory was not freed", "1 passed, 1 failed"),
    ("exec sleep 60", 0.1, "no end after", "0 passed, 1 failed"),
    ("true", 60, "no test ran", "0 passed, 1 failed"),
])
def test_verdict(tmp_path, script, timeout, verdict, total):
    launcher = tmp_path / "launcher"
    launcher.write_text(script)
    command = [sys.executable, Path(__file__).parents[1] / "run.py", "--ranks=1", f"--timeout={timeout}", "--only=no such file", "program"]
    result = subprocess.run(command, env={**os.environ, "MPIEXEC": f"sh {launcher}"}, capture_output=True, text=True, timeout=120)
    assert verdict in result.stdout and result.stdout.splitlines()[-1] == total
    assert result.returncode == (0 if total.endswith(" 0 failed") else 1)
