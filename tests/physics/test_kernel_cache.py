"""The cache may be damaged, stale or full, and the work goes on."""

import os
import subprocess
import sys

PROGRAM = """
from fleagas.jit import kernel

@kernel
def double(x):
    return 2 * x

print(double(21), sum(double.stats.cache_hits.values()))
"""
CALLED = """
from fleagas.jit import kernel

@kernel
def units():
    return 1
"""
USES_OTHERS = """
import called, constants
from constants import ONE
from fleagas.jit import kernel

@kernel
def digits():
    return 100 * ONE + 10 * constants.TWO + called.units()

print(digits())
"""
TERMINAL = """
import sys, types
sys.stderr = types.SimpleNamespace(write=sys.stdout.write, flush=sys.stdout.flush, isatty=lambda: True)
"""
FULL_DISK = "import resource; resource.setrlimit(resource.RLIMIT_FSIZE, (10, 10))\n"


def answer_and_hits(folder):
    environment = os.environ | {"NUMBA_CACHE_DIR": str(folder / "cache")}
    command = [sys.executable, "-B", folder / "program.py"]
    ended = subprocess.run(command, env=environment, capture_output=True, text=True, check=True)
    assert not ended.stderr
    return ended.stdout.split()


def test_a_file_cut_short_or_holding_other_code_is_compiled_again_and_replaced(tmp_path):
    (tmp_path / "program.py").write_text(PROGRAM + "print(double(0.25))")
    assert answer_and_hits(tmp_path) == ["42", "0", "0.5"]
    first, second = tmp_path.rglob("*.nbc")
    other = first.read_bytes()
    first.write_bytes(other[:60])
    second.write_bytes(other)
    assert answer_and_hits(tmp_path) == ["42", "0", "0.5"]
    assert answer_and_hits(tmp_path) == ["42", "1", "0.5"]


def test_a_constant_or_a_kernel_of_another_file_is_never_stale(tmp_path):
    (tmp_path / "program.py").write_text(USES_OTHERS)
    (tmp_path / "called.py").write_text(CALLED)
    for one, two, answer in ((1, 2, "121"), (3, 2, "321"), (3, 4, "341")):
        (tmp_path / "constants.py").write_text(f"ONE, TWO = {one}, {two}")
        assert answer_and_hits(tmp_path) == [answer]
    (tmp_path / "called.py").write_text(CALLED.replace("return 1", "return 5"))
    assert answer_and_hits(tmp_path) == ["345"]


def test_a_terminal_hears_once_that_it_compiles_and_a_pipe_never(tmp_path):
    (tmp_path / "program.py").write_text(TERMINAL + PROGRAM + "double(0.5)")
    assert answer_and_hits(tmp_path).count("compiling") == 1
    assert answer_and_hits(tmp_path) == ["42", "1"]


def test_no_writable_place_is_no_error(tmp_path, monkeypatch):
    (tmp_path / "program.py").write_text(PROGRAM)
    for place in ("cache", "__pycache__"):
        (tmp_path / place).touch()  # not even root can make a folder inside a file
    for name in ("HOME", "XDG_CACHE_HOME"):
        monkeypatch.setenv(name, str(tmp_path / "cache"))
    assert answer_and_hits(tmp_path) == ["42", "0"]
    assert not list(tmp_path.rglob("*.nbc"))


def test_a_full_disk_is_no_error(tmp_path):
    (tmp_path / "program.py").write_text(FULL_DISK + PROGRAM)
    assert answer_and_hits(tmp_path) == ["42", "0"]
    assert not list(tmp_path.rglob("*.nbc"))
