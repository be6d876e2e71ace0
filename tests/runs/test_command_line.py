"""The `fleagas` command: what it writes, what it says and how it exits."""

import io
import math
import re
import subprocess
import sys
import threading
from dataclasses import replace
from pathlib import Path

import pandas as pd
import pytest
import xarray as xr

import fleagas as fg
from fleagas.cli import session
from fleagas.files import results
from fleagas.presets import PRESETS
from fleagas.recipe import Recipe
from fleagas.runs import progress


@pytest.mark.parametrize("words", ["--help", "run --help", "--version"])
def test_help_loads_nothing_heavy(words):
    ran = subprocess.run(
        [sys.executable, "-X", "importtime", "-m", "fleagas", *words.split()], capture_output=True, text=True
    )
    loaded = set(re.findall(r"\| +(\w+)$", ran.stderr, re.MULTILINE))
    assert ran.returncode == 0
    assert "fleagas" in ran.stdout
    assert "typer" in loaded
    assert not loaded & {"numba", "panel", "bokeh", "numpy", "xarray", "matplotlib", "distributed"}


@pytest.mark.parametrize("name", ["run", "predict", "spacetime", "sweep", "merge", "plot", "figures"])
def test_help_has_examples(command, name):
    assert re.search(rf"Examples:\s+fleagas {name} ", command(name, "-h").out)


def test_run_writes_the_numbers_of_the_library(command, gas, theory):
    said = command("run small.toml --realizations 1e2 --seed 3")
    assert said.out == ""
    assert re.match(r"Wrote small\.nc: 100 realizations, error [\d.]+%, stopped at the count", said.err)
    xr.testing.assert_identical(xr.load_dataset("small.nc"), results.joined(gas, theory))


def test_flags_override_the_file(command, folder, scenario):
    with open("small.toml", "a") as file:
        file.write("[run]\ntarget_error = 0.4\nseed = 8\nstep = 1")
    said = command("run small.toml -q -n 4 --rule cascade --set delta=4 --set", "theta = 60 deg")
    meant = replace(scenario, model=fg.XXZ(4), state=fg.Junction(fg.Neel(math.pi / 3), fg.Dimer()))
    assert results.read_recipe(folder / "small.nc") == Recipe(meant, 8, "cascade", 4, 1)
    assert "target_error" not in xr.load_dataset("small.nc").attrs
    assert said.err == ""


def test_a_named_figure(command, folder):
    assert re.findall(r"^\S+", command("figures").out, re.MULTILINE) == list(PRESETS)
    assert "fleagas plot neel.nc --quantity entropy_a1" in command("run neel -n 2").err
    assert results.read_recipe(folder / "neel.nc").scenario == PRESETS["neel"].scenario


def test_the_figures_are_listed_in_any_encoding(command, monkeypatch):
    monkeypatch.setattr(sys, "stdout", pipe := io.TextIOWrapper(io.BytesIO(), "cp1252", write_through=True))
    command("figures")
    assert "Néel".encode("cp1252") in pipe.buffer.getvalue()


def test_a_table_gets_a_checkpoint_beside_it(command):
    Path("out.nc").write_text("another result")
    command("run small.toml -n 3 -o out.csv")
    command("run small.toml -n 6 -o out.csv --resume")
    assert "# realizations: 6\n" in Path("out.csv").read_text()
    assert xr.load_dataset("out.csv.nc").realizations == 6
    assert Path("out.nc").read_text() == "another result"


def test_predict(command, theory):
    command("predict small.toml")
    xr.testing.assert_equal(xr.load_dataset("small-theory.nc"), theory)
    command("predict small-theory.nc -o theory.csv")
    rows = pd.read_csv("theory.csv", comment="#").query("quantity == 'entropy_a1'")
    assert rows.theory.tolist() == pytest.approx(theory.entropy_a1.values, rel=1e-14)
    assert rows.gas.isna().all()


def test_a_theory_is_computed_again_with_its_fluctuations(command):
    command("predict small.toml --fluctuations")
    command("predict small-theory.nc -o again.nc")
    assert "spreading" in xr.load_dataset("again.nc")


def test_the_gas_is_kept_where_the_theory_fails(command, monkeypatch):
    def fail(_, **__):
        raise fg.SolverError("The rays did not converge")

    monkeypatch.setattr("fleagas.runs.sweep.predict", fail)
    assert "Warning: the result has no theory. The rays did not" in command("run small.toml -n 3").err
    assert {"entropy_a1", "entropy_a1_theory"} & set(xr.load_dataset("small.nc")) == {"entropy_a1"}


def test_a_slow_theory_is_announced(command, monkeypatch, theory):
    said, heard = [], threading.Event()
    monkeypatch.setattr(session, "SILENT_SECONDS", 0)
    monkeypatch.setattr(session, "say", lambda words: said.append(words) or heard.set())
    monkeypatch.setattr("fleagas.runs.sweep.predict", lambda *_, **__: heard.wait(60) and theory)
    command("run small.toml --timeout 0.001")
    assert said == [
        "small.nc: computing the exact theory, which --timeout does not count. The gas comes next."
    ]


def test_run_reports_the_gap_to_the_theory(command):
    said = command("run small.toml -n 300 --set state=ferro --set theta=pi/2 --set delta=1.2").err
    result = xr.load_dataset("small.nc")
    gap = max((result[f"{name}_theory"] - result[name]).max() for name in ("entropy_a1", "entropy_a2"))
    assert (
        f"up to {gap.item() / result.entropy_a1_theory.max().item():.1%} of the peak below the theory" in said
    )
    assert "--fineness 4" in said
    assert "the theory" not in command("run small.toml -n 1 -o one.nc").err
    rods = "--set model=hard_rods --set state=rods --set density=0.3"
    assert re.search(
        r"In the density, no gap to the theory stands out",
        command(f"run small.toml -n 100 {rods} -o rods.nc").err,
    )


def test_a_timeout_that_is_the_only_limit_is_no_failure(command):
    assert "stopped at the timeout" in command("run small.toml --timeout 0.001").err


def test_a_log_shows_the_error_and_the_time_left(command, monkeypatch, batch):
    monkeypatch.setattr(progress, "LOG_SECONDS", 0)
    monkeypatch.setattr(progress, "BAR_SECONDS", 0)
    said = command("run small.toml -n", 3 * batch).err
    assert re.search(rf"small\.nc: {2 * batch:,} realizations, error [\d.]+%, \d+:\d\d:\d\d left\n", said)


def test_a_terminal_shows_a_bar_with_the_name_as_typed(command, monkeypatch, batch):
    monkeypatch.setattr(progress, "BAR_SECONDS", 0)
    monkeypatch.setattr(sys.stderr, "isatty", lambda: True)
    for name, value in {"TERM": "xterm", "COLUMNS": "120"}.items():
        monkeypatch.setenv(name, value)
    assert re.search(r"\[red\]\.nc .*━.* left", command("run small.toml -o [red].nc -n", 3 * batch).err)


@pytest.mark.parametrize(
    ("words", "name"),
    [
        ("run small.toml -n 2", "small.nc"),
        ("run small.toml -n 2 -o out.csv", "out.csv"),
        ("predict small.toml", "small-theory.nc"),
        ("sweep small.toml -n 2 --vary seed=1", "small-sweep.nc"),
    ],
)
def test_nothing_is_overwritten_unasked(command, words, name):
    Path(name).write_text("precious")
    assert re.search(f"{name} already exists: .*--overwrite", command(words, code=2).err)
    assert Path(name).read_text() == "precious"
    command(words, "--overwrite")
    assert Path(name).stat().st_size > 1000


@pytest.mark.parametrize(
    ("words", "message"),
    [
        ("run", "Missing argument"),
        ("run small.toml --sede 1", "--seed"),
        ("run missing.toml", "missing.toml: No such file"),
        ("run missing.nc --resume", "missing.nc: No such file"),
        ("run .", "Is a directory"),
        ("run neel-dimmer", "did you mean neel-dimer?"),
        ("run table.csv", "give the .nc file"),
        ("run small.toml -n many", "realizations must be a whole number"),
        ("run small.toml -n 10.000", "Write 10000 or 10"),
        ("run small.toml --timeout 1,5", "Write 1.5"),
        ("run examples/neel.toml", "fleagas figures neel > mine.toml"),
        ("figures neal", "did you mean neel?"),
        ("run small.toml --seed -1", "seed must be"),
        ("run small.toml --rule casade", "did you mean cascade?"),
        ("run small.toml --workers 0", "workers must be"),
        ("run small.toml --set delta", "KEY=VALUE"),
        ("run small.toml --set delta=2 --set delta=3", "given twice"),
        ("run small.toml --set state.kind=neel", "as in state=dimer"),
        ("run small.toml --set delta=50", "delta must be"),
        ("run small.toml --set t_max=1e5", "shorten length or t_max"),
        ("run small.toml -o out.txt", "the ending of out.txt must be one of .nc, .csv"),
        ("run small.toml -o nowhere/out.nc", "cannot write in the folder nowhere"),
        ("predict small.toml --set theta=\x1b[2J", r"\x1b[2J"),
        ("sweep small.toml --vary delta=2:3", "start:stop:count"),
        ("sweep small.toml --vary delta=2:3:1", "the count of delta must be"),
        ("sweep small.toml --vary seed=1,2 --workers 0", "workers must be"),
        ("plot small.toml", "not a netCDF file"),
    ],
)
def test_bad_input_exits_with_2_and_writes_nothing(command, folder, words, message):
    assert message in command(words, code=2).err
    assert [path.name for path in folder.iterdir()] == ["small.toml"]


def test_a_mistake_in_a_file_is_one_line(command):
    Path("small.toml").write_text("t_max = 15")
    said = command("run small.toml", code=2).err
    assert said == "Error: small.toml: model is missing: add a table [model] with its kind\n"
