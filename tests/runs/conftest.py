import signal
import subprocess
import sys
from typing import NamedTuple

import pytest

import fleagas as fg
from fleagas.cli import main
from fleagas.gas.ensemble import Ensemble

SMALL = """
a1 = [-20, 0]
a2 = [0, 20]
t_max = 30
frames = 6
model = { kind = "xxz", delta = 3 }
state = { left = "neel", right = "dimer" }
"""


class Outcome(NamedTuple):
    code: int
    out: str
    err: str


@pytest.fixture(scope="session")
def scenario():
    """The scenario of `small.toml`."""
    return fg.Scenario(fg.XXZ(3), fg.Junction(fg.Neel(), fg.Dimer()), (-20, 0), (0, 20), t_max=30, frames=6)


@pytest.fixture(scope="session")
def batch(scenario):
    size = Ensemble(scenario).batch_size
    assert size >= 32, "the tests need to stop inside a batch"
    return size


@pytest.fixture(scope="session")
def gas(scenario):
    return fg.simulate(scenario, 100, seed=3)


@pytest.fixture(scope="session")
def theory(scenario):
    return fg.predict(scenario)


@pytest.fixture
def folder(tmp_path, monkeypatch):
    """The working directory, with nothing in it but `small.toml`."""
    monkeypatch.chdir(tmp_path)
    (tmp_path / "small.toml").write_text(SMALL)
    return tmp_path


@pytest.fixture
def command(folder, capsys):
    """Runs `fleagas WORDS` in this process. What would be a traceback fails the test as an exception."""

    def run(words, *more, code=0):
        with pytest.raises(SystemExit) as stop:
            main([*words.split(), *map(str, more)])
        outcome = Outcome(stop.value.code or 0, *capsys.readouterr())
        assert outcome.code == code, outcome.err
        return outcome

    return run


@pytest.fixture
def spawn():
    """Starts `python -m MODULE ARGUMENTS`, and ends it with the test."""
    processes = []

    def start(module, *arguments):
        process = subprocess.Popen(
            [sys.executable, "-m", module, *map(str, arguments)],
            stderr=subprocess.PIPE,
            text=True,
            # A shell's background job ignores Ctrl-C, and so would its children.
            preexec_fn=lambda: signal.signal(signal.SIGINT, signal.SIG_DFL),
        )
        processes.append(process)
        return process

    yield start
    for process in processes:
        with process:
            process.kill()
