"""Signals, closed pipes, busy files and odd paths cost no work."""

import errno
import os
import signal
import subprocess
import sys
import tempfile
import threading
from concurrent.futures import CancelledError
from pathlib import Path

import pytest
import xarray as xr

import fleagas as fg
from fleagas.files import atomic, scenarios
from fleagas.gas.ensemble import Ensemble
from fleagas.presets import PRESETS
from fleagas.runs import checkpoints
from fleagas.runs.tally import Tally


@pytest.fixture
def signalled(monkeypatch):
    """Sends signals to this process: the first in the second batch, and the others during the save."""
    usual = {}

    def arrange(first, *later, handler=lambda *_: pytest.fail("the signal was not handled")):
        usual.update({number: signal.signal(number, handler) for number in (first, *later)})
        plus = Tally.plus
        monkeypatch.setattr(
            Tally, "plus", lambda t, *a: (t.count and signal.raise_signal(first)) or plus(t, *a)
        )
        monkeypatch.setattr(os, "fsync", lambda _: list(map(signal.raise_signal, later)))
        monkeypatch.setattr(checkpoints, "FIRST_INTERVAL", 1e9)
        monkeypatch.setattr(os, "_exit", sys.exit)

    yield arrange
    for number, handler in usual.items():
        signal.signal(number, handler)


@pytest.mark.parametrize("name", ["SIGTERM", "SIGUSR1", "SIGUSR2", "SIGHUP", "SIGXCPU"])
def test_a_warning_signal_saves_and_the_next_does_not_break_off_the_save(command, signalled, batch, name):
    signalled(getattr(signal, name), signal.SIGTERM)
    assert "Continue with" in command("run small.toml --workers 1 -n", batch + 1, code=130).err
    assert xr.load_dataset("small.nc").realizations == batch


def test_under_nohup_a_hangup_is_ignored(command, signalled, batch):
    signalled(signal.SIGHUP, handler=signal.SIG_IGN)
    command("run small.toml -n", batch + 1)
    assert xr.load_dataset("small.nc").realizations == batch + 1


def test_a_closed_pipe_ends_no_work(folder, gas):
    reader, writer = os.pipe()
    os.close(reader)
    words = [sys.executable, "-m", "fleagas", "sweep", "small.toml", "--vary", "seed=1,2", "-n", "2"]
    with open(writer) as pipe:
        assert subprocess.run(words, stdout=pipe, stderr=pipe).returncode == 0
    assert xr.load_dataset("small-sweep.nc").realizations_done.values.tolist() == [2, 2]


def test_a_terminal_that_has_gone_ends_no_work(scenario, monkeypatch):
    class Gone:
        def isatty(self):
            return True

        def write(self, _):
            raise OSError(errno.EIO, "Input/output error")

    monkeypatch.setattr(sys, "stderr", Gone())
    assert fg.simulate(scenario, 3, progress=True).realizations == 3


@pytest.fixture
def held(monkeypatch):
    """As on Windows, where a file that a reader has open cannot be replaced. Takes the count of refusals."""

    def arrange(count):
        refusals, replace = iter(range(count)), os.replace

        def refusing(*paths):
            if next(refusals, None) is not None:
                raise PermissionError(errno.EACCES, "Access is denied")
            replace(*paths)

        monkeypatch.setattr(os, "replace", refusing)
        monkeypatch.setattr(atomic, "RETRY_SECONDS", (0, 0))

    return arrange


def test_a_file_that_is_held_for_a_moment_is_written(folder, held):
    held(2)
    atomic.write(folder / "small.toml", b"new", overwrite=True)
    assert (folder / "small.toml").read_bytes() == b"new"


def test_a_failed_save_in_mid_run_warns_and_the_run_goes_on(folder, held, monkeypatch, scenario, batch):
    held(3)
    monkeypatch.setattr(checkpoints, "FIRST_INTERVAL", 0)
    with pytest.warns(UserWarning, match="Access is denied.*The run goes on"):
        fg.simulate(scenario, 2 * batch + 1, checkpoint="run.nc")
    assert xr.load_dataset("run.nc").realizations == 2 * batch + 1


def test_a_file_that_is_held_to_the_end_costs_no_work(command, folder, held):
    command("run small.toml -n 2")
    held(100)
    said = command("run small.nc --resume -n 5", code=1).err
    (spare,) = folder.glob("small-*.nc")
    assert f"Continue with: fleagas run {spare.name} --resume" in said
    assert (xr.load_dataset("small.nc").realizations, xr.load_dataset(spare).realizations) == (2, 5)


def test_an_unwritable_folder_is_tried_once(folder, monkeypatch, gas):
    tries = []

    def refuse(*_, **__):
        tries.append(1)
        assert len(tries) == 1
        raise PermissionError(errno.EACCES, "Access is denied")

    with monkeypatch.context() as patch:
        patch.setattr(atomic, "open", refuse, raising=False)
        patch.delattr(tempfile, "TemporaryFile")
        with pytest.raises(PermissionError, match=r"cannot write in the folder \.: Access is denied"):
            fg.save("a.nc", gas)


def test_every_path_expands_the_home_folder(command, folder, monkeypatch, gas):
    (home := folder / "home").mkdir()
    monkeypatch.setenv("HOME", str(home))
    (folder / "small.toml").rename(home / "small.toml")
    scenario = fg.load_scenario("~/small.toml")
    fg.save(Path("~/a.nc"), gas)
    fg.simulate(scenario, 1, checkpoint="~/b.nc")
    fg.sweep(scenario, {"seed": [1]}, realizations=1, checkpoint="~/grid")
    command("merge ~/a.nc ~/b.nc --output=~/c.nc")
    command("run ~/b.nc --resume -n 2")
    command("predict ~/small.toml --output=~/d.csv")
    assert [path.name for path in folder.iterdir()] == ["home"]
    assert {path.name for path in home.iterdir()} == {"small.toml", "a.nc", "b.nc", "c.nc", "d.csv", "grid"}


def test_a_sweep_in_a_folder_named_tilde_goes_on_there(folder, monkeypatch, scenario):
    monkeypatch.setenv("HOME", str(folder / "home"))
    (folder / "~" / "grid").mkdir(parents=True)
    fg.sweep(scenario, {"seed": [1]}, realizations=1, checkpoint="~/grid")
    assert (folder / "~" / "grid" / "seed=1.nc").exists()


def test_every_named_figure_is_printed_as_a_file_that_opens(command):
    for name, preset in PRESETS.items():
        assert scenarios.loads(command("figures", name).out.encode()).scenario == preset.scenario


def test_an_interrupt_ends_a_huge_realization(monkeypatch, gas):
    huge = fg.Scenario(fg.XXZ(3), fg.Neel(), t_max=20_000, frames=1)
    run, ended = Ensemble.run, threading.Event()

    def interrupted(*arguments):
        threading.Timer(0.1, signal.pthread_kill, (threading.main_thread().ident, signal.SIGINT)).start()
        try:
            return run(*arguments)
        except CancelledError:
            ended.set()
            raise

    monkeypatch.setattr(Ensemble, "run", interrupted)
    usual = signal.signal(signal.SIGINT, signal.default_int_handler)
    try:
        with pytest.raises(KeyboardInterrupt):
            fg.simulate(huge, 1)
    finally:
        signal.signal(signal.SIGINT, usual)
    assert ended.wait(60)
