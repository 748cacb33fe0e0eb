"""Checkpoints, kills, signals and time limits"""

import contextlib
import os
import random
import signal
import struct
import subprocess
import time
from pathlib import Path

import numpy as np
import pytest
from program import PROGRAM, ROOT, SQUARE_MOMENT

PROBLEM = "-dpg_geometry lshape -dpg_load x*nx-y*ny"
ENDLESS = "-dpg_adapt_type h -dpg_adapt_theta 0.05 -dpg_degree 0 -dpg_adapt_atol 1e-12"


def assert_same_run(history, expected):
    for column in "level", "elements", "dofs", "h_min", "p_max":
        assert np.array_equal(history[column], expected[column])
    assert history["estimate"] == pytest.approx(expected["estimate"], rel=1e-5)
    assert np.all(abs(history["moment"] - expected["moment"]) < 1e-4 * expected["estimate"])


@contextlib.contextmanager
def started(dpgbem, options, ranks):
    with subprocess.Popen(dpgbem.command(options, ranks), cwd=dpgbem.folder, stdin=subprocess.DEVNULL, stdout=subprocess.PIPE,
                          stderr=subprocess.DEVNULL, text=True) as launcher:
        try:
            yield launcher
        finally:
            launcher.terminate()


def wait_for_level(launcher, level):
    """Returns the process numbers of the ranks."""
    for line in launcher.stdout:
        if line.split()[0] == str(level):
            return [int(pid) for task in Path(f"/proc/{launcher.pid}/task").iterdir() for pid in (task / "children").read_text().split()]
    pytest.fail(f"the run ended before level {level}")


def test_a_geometry_that_the_ranks_share_is_saved_and_restored(dpgbem):
    """A unit circle of so many arcs that it and the profile of its load are shared. <nx, phi> = 2 pi."""
    n = 6000
    circle = dpgbem.write("circle.txt", np.exp(2j * np.pi * (np.arange(n + 1) % n) / n))
    once = "-dpg_adapt_type none -ksp_rtol 1e-10 -info :sys"
    first = dpgbem(f"-dpg_geometry {circle} -dpg_geometry_smooth 30 -dpg_load nx {once} -dpg_checkpoint run.dpg", 3)[-1]
    assert first["moment"] == pytest.approx(2 * np.pi, rel=1e-8)
    assert dpgbem.stdout.count("shared on the node") == 2 * 3
    for ranks in 1, 2:
        assert dpgbem(f"-dpg_restart run.dpg {once}", ranks)[-1]["moment"] == first["moment"]
        assert dpgbem.stdout.count("shared on the node") == (2 * ranks if ranks > 1 else 0)


def test_kills_at_random_moments_change_nothing(dpgbem):
    options = f"{PROBLEM} -dpg_adapt_type h -dpg_adapt_theta 0.15 -dpg_adapt_max_levels 110"
    expected = dpgbem(options)
    moments, start = random.Random(1), options
    for level, ranks in zip([5, 25, 45, 65], [2, 3, 1, 2]):
        with started(dpgbem, f"{start} -dpg_checkpoint run.dpg", ranks) as launcher:
            victims = wait_for_level(launcher, level)
            time.sleep(moments.uniform(0, 0.01))
            for pid in victims:
                with contextlib.suppress(ProcessLookupError):
                    os.kill(pid, signal.SIGKILL)
            assert launcher.wait(60) != 0 or level > 5
        start = "-dpg_restart run.dpg"
    assert_same_run(dpgbem(start, 3), expected)


def test_a_restart_tightens_the_tolerance_or_only_evaluates(dpgbem):
    problem = f"-dpg_geometry {dpgbem.write('curves.txt', [0, 1, 1j, 0], [2, 2 + 1j])} -dpg_load nx"
    expected = dpgbem(f"{problem} -dpg_adapt_rtol 1e-8 -dpg_tips expected.csv")
    dpgbem(f"{problem} -dpg_adapt_rtol 1e-3 -dpg_checkpoint run.dpg", 3)
    assert_same_run(dpgbem(f"{problem} -dpg_restart run.dpg -dpg_checkpoint run.dpg -dpg_adapt_rtol 1e-8", 2), expected)
    (dpgbem.folder / "curves.txt").unlink()
    assert_same_run(dpgbem("-dpg_restart run.dpg -dpg_adapt_type none -dpg_tips tips.csv", 3), expected)
    assert dpgbem.table("tips.csv")["coefficient"] == pytest.approx(dpgbem.table("expected.csv")["coefficient"], rel=1e-10)


def test_curves_that_are_given_again_are_joined_as_they_were(dpgbem):
    geometry = "-dpg_geometry " + dpgbem.write("tee.txt", [-1, 1], [1e-3j, 1j])
    saved = dpgbem(f"{geometry} -dpg_geometry_snap 0.01 -dpg_load 1 -dpg_adapt_type none -dpg_checkpoint run.dpg")
    assert_same_run(dpgbem(f"{geometry} -dpg_restart run.dpg"), saved)
    dpgbem.refused(f"{geometry} -dpg_geometry_snap 1e-4 -dpg_restart run.dpg", "different problem", "-dpg_geometry_snap", ranks=1)


def test_a_restart_keeps_the_saved_tol_only_for_hp(dpgbem):
    saved = dpgbem("-dpg_tol 1e-2 -dpg_checkpoint run.dpg")
    assert_same_run(dpgbem("-dpg_restart run.dpg -dpg_adapt_type hp"), saved)
    history = dpgbem("-dpg_restart run.dpg -dpg_adapt_type h -dpg_adapt_max_dofs 1000")
    assert 500 < history["dofs"][-1] <= 1000


@pytest.mark.parametrize("ranks", [1, 3])
def test_format_version_1_opens(dpgbem, ranks):
    """Written with 32-bit indices on 2 ranks by -dpg_geometry square -dpg_polarization -dpg_adapt_max_levels 2"""
    restart = f"-dpg_restart {ROOT / 'tests/program/data/version-1.dpg'}"
    saved = dpgbem(f"{restart} -dpg_solution saved.csv", ranks)
    assert_same_run(saved, dpgbem("-dpg_geometry square -dpg_polarization -dpg_adapt_max_levels 2 -dpg_solution fresh.csv"))
    for column in "x", "y", "degree", "indicator", "phi", "sigma":
        assert dpgbem.table("saved.csv")[column] == pytest.approx(dpgbem.table("fresh.csv")[column], abs=1e-7)
    history = dpgbem(f"{restart} -dpg_adapt_rtol 1e-10", ranks)
    assert np.array_equal(history["moment"][:3], saved["moment"]) and history["moment"][-1] == pytest.approx(SQUARE_MOMENT, abs=1e-11)


def test_bad_checkpoints_are_refused(dpgbem):
    dpgbem(f"{PROBLEM} -dpg_adapt_max_levels 2 -dpg_checkpoint run.dpg")
    good = (dpgbem.folder / "run.dpg").read_bytes()
    middle = len(good) // 2
    for k, (content, word) in enumerate([(b"", "not a dpgbem"), (good[:middle], "cut off"), (good[:-3], "cut off"),
                                         (good[:middle] + bytes([good[middle] ^ 1]) + good[middle + 1:], "checksum"),
                                         (good[:8] + struct.pack(">d", 4) + good[16:], "version 4"), (b"0 0\n1 1\n" * 20, "not a dpgbem")]):
        (dpgbem.folder / "bad.dpg").write_bytes(content)
        dpgbem.refused("-dpg_restart bad.dpg", "bad.dpg", word, ranks=1 + k % 3)
    for other in "-dpg_geometry square", "-dpg_load nx", "-dpg_test_norm v1", "-dpg_degree 2":
        dpgbem.refused(f"-dpg_restart run.dpg {other}", "different problem", other.split()[0])


def with_checksum(content):
    """As docs/long-runs.md describes it"""
    c = 1
    for word, in struct.iter_unpack(">Q", content[8:]):
        c = (c ^ word) * 0x9E3779B97F4A7C15 % 2**64
        c ^= c >> 32
    return content + struct.pack(">2d", c >> 32, c % 2**32)


def test_impossible_curves_under_a_right_checksum_are_refused(dpgbem):
    dpgbem("-dpg_adapt_type none -dpg_checkpoint run.dpg")
    good = (dpgbem.folder / "run.dpg").read_bytes()
    assert with_checksum(good[:-16]) == good
    (dpgbem.folder / "bad.dpg").write_bytes(with_checksum(good[:-16].replace(struct.pack(">4d", -1, 0, 1, 0), bytes(32))))
    dpgbem.refused("-dpg_restart bad.dpg", "bad.dpg", "do not fit together")


@pytest.mark.parametrize("number, ranks", [(signal.SIGTERM, 1), (signal.SIGUSR1, 3)])
def test_a_signal_to_one_rank_stops_the_run_in_order(dpgbem, number, ranks):
    with started(dpgbem, f"{ENDLESS} -dpg_history history.csv -dpg_solution solution.csv", ranks) as launcher:
        os.kill(wait_for_level(launcher, 10)[-1], number)
        assert "a signal" in launcher.stdout.read() and launcher.wait(60) == 2
    assert dpgbem.table("solution.csv")["element"][-1] + 1 == dpgbem.table("history.csv")["elements"][-1]


@pytest.mark.parametrize("pipe, option", [("petscrc", ""), ("crack.txt", "-dpg_load 1 -dpg_geometry crack.txt")])
def test_a_signal_during_the_start_or_the_reading_stops_the_run_in_order(dpgbem, pipe, option):
    """A named pipe holds the program inside PetscInitialize(), or in the reader, until the signal has come."""
    os.mkfifo(dpgbem.folder / pipe)
    with subprocess.Popen([PROGRAM, *option.split()], cwd=dpgbem.folder, stdout=subprocess.DEVNULL, stderr=subprocess.PIPE,
                          text=True) as program:
        with open(dpgbem.folder / pipe, "wb", buffering=0) as writer, contextlib.suppress(BrokenPipeError):
            program.terminate()
            (dpgbem.folder / pipe).unlink()  # PETSc would open it a second time
            writer.write(b"0 0\n1 0\n" if option else b"")
        try:
            message = program.communicate(timeout=60)[1]
        finally:
            program.kill()
    assert program.returncode == 1 and message.count("\n") == 1 and message.startswith("dpgbem: error: ")
    assert "The run was stopped before" in message or "crack.txt: cannot read the file: Interrupted" in message  # if it was waiting


def test_a_time_limit_stops_the_run_in_order(dpgbem):
    history = dpgbem(f"{ENDLESS} -dpg_time_limit 1 -dpg_checkpoint run.dpg -dpg_solution solution.csv", 2, status=2)
    assert "time limit" in dpgbem.stdout and dpgbem.table("solution.csv")["element"][-1] + 1 == history["elements"][-1]
    assert_same_run(dpgbem("-dpg_restart run.dpg -dpg_adapt_type none"), history)
    dpgbem.refused("-dpg_time_limit 1e-9", "no results")
