"""Threads and processes that share a file or a BLAS."""

import errno
import fcntl
import os
import subprocess
import sys
import threading
from concurrent.futures import ThreadPoolExecutor
from pathlib import Path

import pytest
import xarray as xr
from threadpoolctl import ThreadpoolController

import fleagas as fg
from fleagas.cache import one_blas_thread
from fleagas.runs.checkpoints import Checkpoint

WRITER = """
import pathlib, sys
from fleagas.files import atomic
with atomic.exclusive(pathlib.Path(sys.argv[1])):
    print("writing", flush=True)
    input()
"""


@pytest.fixture
def writer(folder):
    """Another process, which has the file as a run has."""
    processes = []

    def start(name):
        pipes = {"stdin": subprocess.PIPE, "stdout": subprocess.PIPE}
        processes.append(subprocess.Popen([sys.executable, "-c", WRITER, name], **pipes))
        assert processes[-1].stdout.readline() == b"writing\n"
        return processes[-1]

    yield start
    for process in processes:
        with process:
            process.kill()


def test_a_second_writer_is_told_and_a_killed_one_blocks_nobody(command, folder, writer, gas):
    other = writer("small.nc")
    with pytest.raises(BlockingIOError, match=r"another run is writing small\.nc"):
        fg.save("small.nc", gas, overwrite=True)
    for words in (
        "run small.toml -n 2",
        "run small.toml --resume",
        "sweep small.toml --vary seed=1 -o small.nc",
    ):
        assert "another run is writing small.nc" in command(words, code=2).err
    other.kill()
    other.wait()
    command("run small.toml -n 2")
    assert sorted(path.name for path in folder.iterdir()) == ["small.nc", "small.toml"]


def test_a_run_has_its_file_from_start_to_end(command, monkeypatch, scenario):
    def others(*_):
        calls = [
            lambda: fg.simulate(scenario, 3, seed=1, checkpoint="a-points/seed=1.nc"),
            lambda: fg.sweep(scenario, {"seed": [1]}, realizations=3, checkpoint="a-points"),
        ]
        with ThreadPoolExecutor(1) as pool:
            refusals.extend(type(pool.submit(call).exception()) for call in calls)
        return usual(*_)

    refusals, usual = [], Checkpoint.start
    monkeypatch.setattr(Checkpoint, "start", others)
    command("sweep small.toml --vary seed=1 -n 2 -o a.nc")
    command("run a-points/seed=1.nc --resume -n 4")
    fg.simulate(scenario, 5, seed=1, checkpoint="a-points/seed=1.nc")
    assert refusals == [BlockingIOError] * 6
    assert [path.name for path in Path("a-points").iterdir()] == ["seed=1.nc"]


def test_a_folder_without_locks_is_written_with_a_warning(folder, monkeypatch, gas):
    def refuse(*_):
        raise OSError(errno.ENOLCK, os.strerror(errno.ENOLCK))

    monkeypatch.setattr(fcntl, "flock", refuse)
    with pytest.warns(UserWarning, match="has no file locks"):
        fg.save("a.nc", gas)
    assert sorted(path.name for path in Path().iterdir()) == ["a.nc", "small.toml"]
    assert xr.load_dataset("a.nc").realizations == 100


def test_blas_is_as_it_was_when_the_first_solve_to_begin_is_not_the_last_to_end(theory):
    blas = ThreadpoolController().select(user_api="blas")

    def threads():
        return {library.num_threads for library in blas.lib_controllers}

    def limit(count):
        for library in blas.lib_controllers:
            library.set_num_threads(count)

    def aside(*call):
        thread = threading.Thread(target=call[0], args=call[1:])
        thread.start()
        thread.join()

    usual = max(threads())
    aside(limit, 2)
    try:
        with ThreadPoolExecutor(1) as first, ThreadPoolExecutor(1) as second:
            for step in (one_blas_thread.__enter__, one_blas_thread.__exit__):
                first.submit(step).result()
                assert second.submit(threads).result() == {1}
                second.submit(step).result()
            assert threads() == {2}
    finally:
        aside(limit, usual)
