"""A run that was stopped in any way goes on to the numbers of one that never stopped."""

import errno
import os
import re
import signal
import time
from dataclasses import replace
from pathlib import Path

import pytest
import xarray as xr

import fleagas as fg
from fleagas.gas.ensemble import Ensemble
from fleagas.recipe import Recipe
from fleagas.runs import checkpoints
from fleagas.runs.simulate import run


@pytest.fixture(scope="module")
def content(tmp_path_factory, scenario):
    path = tmp_path_factory.mktemp("finished") / "run.nc"
    fg.simulate(scenario, 20, checkpoint=path)
    return path.read_bytes()


@pytest.fixture
def finished(folder, content):
    """`run.nc`, with 20 realizations of `small.toml`."""
    (folder / "run.nc").write_bytes(content)
    return folder / "run.nc"


def assert_holds(path, unbroken):
    stored = xr.load_dataset(path)
    xr.testing.assert_equal(stored[list(unbroken)], unbroken)
    assert (stored.realizations, stored.stopped_by) == (unbroken.realizations, unbroken.stopped_by)


@pytest.mark.parametrize(("number", "code"), [(signal.SIGINT, 130), (signal.SIGKILL, -signal.SIGKILL)])
def test_after_a_signal(command, spawn, scenario, batch, number, code):
    process = spawn("fleagas", "run", "small.toml", "-n", "1e8", "--workers", 1)
    while not Path("small.nc").exists():
        assert process.poll() is None, process.stderr.read()
        time.sleep(0.02)
    process.send_signal(number)
    said = process.communicate(timeout=120)[1]
    assert process.returncode == code
    assert "Traceback" not in said
    assert number == signal.SIGKILL or "Continue with: fleagas run small.nc --resume" in said

    stopped = xr.load_dataset("small.nc")
    assert stopped.stopped_by == "unfinished"
    total = stopped.realizations + batch + 5
    command("run small.nc --resume -n", total)
    assert_holds("small.nc", fg.simulate(scenario, total))


@pytest.mark.parametrize("goal", ["realizations", "target_error"])
def test_resuming_remembers_the_goal_and_repeats_no_work(command, monkeypatch, scenario, batch, goal):
    limit = 3 * batch + 5 if goal == "realizations" else fg.simulate(scenario, batch).relative_error / 2
    unbroken = fg.simulate(scenario, seed=4, **{goal: limit})

    def interrupt(_, tally):
        if tally.count == 2 * batch:
            raise KeyboardInterrupt

    checkpoint = checkpoints.Checkpoint(Path("run.nc"))
    with pytest.raises(KeyboardInterrupt):
        run(Recipe(scenario, 4, **{goal: limit}), checkpoint=checkpoint, watch=interrupt)
    assert xr.load_dataset("run.nc").realizations == 2 * batch

    jobs, run_batch = [], Ensemble.run
    monkeypatch.setattr(Ensemble, "run", lambda self, *job: jobs.append(job[1:3]) or run_batch(self, *job))
    command("run run.nc --resume")
    assert_holds("run.nc", unbroken)
    assert [job for job in jobs if job[0] < 2] == [(0, 1)], "only the check of the first realization"


def test_extending_from_inside_a_batch(finished, scenario, batch):
    for count in (20, 25, batch, 2 * batch + 1):
        extended = fg.simulate(scenario, count, checkpoint=finished)
        xr.testing.assert_identical(extended, fg.simulate(scenario, count))
    assert_holds(finished, extended)


def test_extending_into_another_file(command, finished, content, scenario):
    command("run run.nc --resume -n 40 -o longer.nc")
    assert_holds("longer.nc", fg.simulate(scenario, 40))
    assert finished.read_bytes() == content


def test_one_command_serves_every_slot_of_a_queue(command, scenario, batch):
    words = f"run small.toml -n {3 * batch} --timeout 0.001 --resume"
    assert "Continue with: fleagas run small.nc --resume" in command(words, code=3).err
    command(words, code=3)
    command(words)
    assert_holds("small.nc", fg.simulate(scenario, 3 * batch))


def test_a_full_disk_leaves_the_last_checkpoint(command, folder, monkeypatch, scenario, batch):
    def fill_after_one_write(_):
        if Path("small.nc").exists():
            raise OSError(errno.ENOSPC, os.strerror(errno.ENOSPC))

    with monkeypatch.context() as patch:
        patch.setattr(checkpoints, "FIRST_INTERVAL", 0)
        patch.setattr(os, "fsync", fill_after_one_write)
        said = command("run small.toml -n", 3 * batch, code=1).err
    assert "Error: cannot write small.nc: No space left on device. The file is as it was before" in said
    assert said.count("The run goes on") == 1
    assert "Continue with: fleagas run small.nc --resume" in said
    assert sorted(path.name for path in folder.iterdir()) == ["small.nc", "small.toml"]
    assert xr.load_dataset("small.nc").realizations == batch

    command("run small.nc --resume")
    assert_holds("small.nc", fg.simulate(scenario, 3 * batch))


def test_the_hint_repeats_what_a_full_disk_did_not_record(command, finished, monkeypatch):
    def fill(_):
        raise OSError(errno.ENOSPC, os.strerror(errno.ENOSPC))

    with monkeypatch.context() as patch:
        patch.setattr(os, "fsync", fill)
        said = command("run run.nc --resume -n 25 --target-error 0.1% --workers 1", code=1).err
    (hint,) = re.findall("Continue with: fleagas (.*)", said)
    assert hint == "run run.nc --resume -n 25 --target-error 0.001 --workers 1"
    command(hint)
    assert xr.load_dataset("run.nc").realizations == 25


@pytest.mark.parametrize(
    ("changes", "options", "message"),
    [
        ({"model": fg.XXZ(2)}, {}, "another run, with model.delta = 3 and not 2"),
        ({}, {"seed": 1}, "seed = 0 and not 1"),
        ({}, {"rule": "cascade"}, "rule = crossing and not cascade"),
        ({}, {"step": 1}, "step = 2.5 and not 1"),
        ({}, {"births": "even"}, "births = random and not even"),
        ({}, {"fineness": 2}, "fineness = 1 and not 2"),
        ({}, {"realizations": 10}, "already holds 20 realizations"),
    ],
)
def test_another_run_is_not_mixed_in(finished, content, scenario, changes, options, message):
    with pytest.raises(ValueError, match=message):
        fg.simulate(replace(scenario, **changes), **options, checkpoint=finished)
    assert finished.read_bytes() == content


def test_a_plain_result_is_no_checkpoint(folder, scenario, gas):
    fg.save("plain.nc", gas)
    with pytest.raises(ValueError, match=r"cannot resume plain\.nc: it holds no running sums"):
        fg.simulate(scenario, 200, seed=3, checkpoint="plain.nc")


def test_a_theory_is_not_resumed(folder, scenario, theory):
    fg.save("theory.nc", theory=theory)
    with pytest.raises(ValueError, match="it holds no gas"):
        fg.simulate(scenario, 1, checkpoint="theory.nc")
