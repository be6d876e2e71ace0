"""Every row of tests/data/theory.json, to the accuracy that its README states."""

import json
from pathlib import Path

import numpy as np
import pytest
from pytest import approx  # noqa: PT013

import fleagas as fg
from fleagas.scenario import from_plain
from fleagas.theory.entanglement import guides

REFERENCE = json.loads((Path(__file__).parents[1] / "data" / "theory.json").read_text())


def rows(section):
    def name(row):
        states = [row[key] for key in ("state", "left", "right") if key in row]
        return "-".join(str(part)[:7] for state in [{0: row["delta"]}, *states] for part in state.values())

    return pytest.mark.parametrize("row", REFERENCE[section], ids=name)


def junction(row, **fields):
    state = fg.Junction(from_plain(row["left"]), from_plain(row["right"]))
    return fg.Scenario(fg.XXZ(row["delta"]), state, **fields)


@rows("homogeneous")
def test_homogeneous_state(row):
    steady = fg.XXZ(row["delta"]).macrostate(from_plain(row["state"]))
    rapidities = np.pi / 8 * np.arange(1, 4)
    derived = {
        "string_density_1_2": steady.density[:2] @ steady.model.grid.weights,
        "velocity_1": steady.velocity(1, rapidities),
        "velocity_2": steady.velocity(2, rapidities),
    }
    for name in row.keys() - {"delta", "state"}:
        value = derived[name] if name in derived else getattr(steady, name)
        assert value == approx(row[name], abs=1e-4), name


@rows("junctions")
@pytest.mark.parametrize("size", [1, 250])
def test_junction_curves(row, size):
    a1, a2 = (size * np.array(row[name]) for name in ("a1", "a2"))
    theory = fg.predict(junction(row, a1=a1, a2=a2, t_max=1.5 * size, frames=15))
    theory = theory.sel(t=size * np.array(row["t"]), method="nearest")
    for name in ("entropy_a1", "entropy_a2", "mutual_information"):
        assert theory[name].values / size == approx(row[name], abs=3e-4), name


@rows("junctions")
def test_state_at_the_junction(row):
    limits = guides(junction(row, a1=(-1, 0), a2=(0, 1)))
    assert limits["entropy_a1"][1] == approx(row["entropy_density_at_junction"], abs=3e-4)
    assert limits["mutual_information"][0] / 2 == approx(row["production_rate"], abs=3e-4)


@rows("profiles")
def test_profiles(row):
    theory = fg.predict(junction(row)).sel(zeta=row["zeta"], method="nearest", tolerance=1e-9)
    for name in ("energy", "magnetization"):
        assert theory[name].values == approx(row[name], abs=5e-4), name
