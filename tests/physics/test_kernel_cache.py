"""Numba's cache may be damaged or full, and the work goes on."""

import os
import subprocess
import sys

import pytest

PROGRAM = """
from fleagas.jit import kernel

@kernel
def double(x):
    return 2 * x

print(double(21), sum(double.stats.cache_hits.values()))
"""
FULL_DISK = "import resource; resource.setrlimit(resource.RLIMIT_FSIZE, (10, 10))\n"


def answer_and_hits(folder):
    environment = os.environ | {"NUMBA_CACHE_DIR": str(folder / "cache")}
    command = [sys.executable, "-B", folder / "program.py"]
    return subprocess.run(command, env=environment, capture_output=True, text=True, check=True).stdout.split()


@pytest.mark.parametrize("ending", ["nbi", "nbc"])
def test_a_file_cut_short_is_compiled_again_and_replaced(tmp_path, ending):
    (tmp_path / "program.py").write_text(PROGRAM)
    answer_and_hits(tmp_path)
    (path,) = tmp_path.rglob(f"*.{ending}")
    path.write_bytes(path.read_bytes()[:60])
    assert answer_and_hits(tmp_path) == ["42", "0"]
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
