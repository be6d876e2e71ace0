"""A cloud in a trap: its theory and its gas, against a dense solver and closed forms."""

import json
import math
from concurrent.futures import CancelledError
from dataclasses import replace
from functools import cache
from pathlib import Path

import numpy as np
import pytest
from scipy.interpolate import CubicSpline
from scipy.special import expit

import fleagas as fg
from fleagas import trapped
from fleagas.gas.ensemble import Ensemble
from fleagas.recipe import Recipe
from fleagas.scenario import from_plain
from fleagas.stop import Stop
from fleagas.theory.trap import frames

CLOUDS = json.loads((Path(__file__).parents[1] / "data" / "bose.json").read_text())["clouds"]
each_cloud = pytest.mark.parametrize("row", CLOUDS, ids=["two wells", "cradle", "expansion"])
BOSE = fg.LiebLiniger(1)
exact = cache(fg.predict)


def scenario_of(row):
    model, cloud = fg.LiebLiniger(row["coupling"]), from_plain(row["state"])
    return fg.Scenario(model, cloud, t_max=row["t"][-1], frames=len(row["t"]) - 1, trap=row["trap"])


def gap(result, row):
    """As a share of the peak."""
    found = CubicSpline(result.x, result.density, axis=1)(row["x"])
    return np.abs(found - row["density"]).max() / np.max(row["density"])


def coarse_gap(gas, theory):
    """The same over wider bins, in which so few realizations have little noise."""
    return (abs((gas - theory).rolling({theory.dims[-1]: 11}).mean()).max() / abs(theory).max()).item()


@each_cloud
def test_the_theory(row):
    result = exact(scenario_of(row))
    assert gap(result, row) < 0.005
    for name, axis in (("density", "x"), ("rapidity_density", "rapidity")):
        assert result[name].integrate(axis).values == pytest.approx(row["atoms"], rel=2e-3)
    energy = (result.energy + result.density * (row["trap"] * result.x) ** 2 / 2).integrate("x")
    assert energy.values == pytest.approx(energy[0].item(), rel=5e-3)


@each_cloud
def test_the_gas(row):
    scenario = scenario_of(row)
    gas, theory = fg.simulate(scenario, 160, workers=1), exact(scenario)
    atoms = gas.density.integrate("x").values
    assert atoms == pytest.approx(atoms[0], rel=1e-3)
    assert atoms[0] == pytest.approx(row["atoms"], rel=0.02)
    for name, allowed in dict(zip(theory, (0.04, 0.08, 0.1, 0.04), strict=True)).items():
        assert coarse_gap(gas[name], theory[name]) < allowed, name


def test_the_gap_falls_with_fineness():
    scenario = scenario_of(CLOUDS[0])

    def gap_at(fineness, count):
        gas = fg.simulate(scenario, count, births="even", fineness=fineness, workers=1)
        return coarse_gap(gas.density, exact(scenario).density)

    assert gap_at(0.25, 200) > 1.5 * gap_at(1, 50) > 2.25 * gap_at(4, 16)


@pytest.mark.parametrize(
    ("cloud", "trap"),
    [
        (fg.Cloud(0.5, 1.5, 0.04, kick=2), 0.04),
        (fg.Cloud(0.1, 2.8, 0.08), 0.08),
        (fg.Cloud(0.5, 1.5, 0.03), 0.09),
    ],
    ids=["cradle", "weak coupling", "squeezed"],
)
def test_the_gas_keeps_its_energy(cloud, trap):
    gas = fg.simulate(
        fg.Scenario(BOSE, cloud, t_max=3 * 2 * math.pi / trap, frames=3, trap=trap), 3, workers=1
    )
    assert 0 < abs(gas.energy_drift[-1]) < 3 * 0.005


def test_strong_coupling_swings_as_free_fermions():
    trap, t = 0.03, 35.0
    scenario = fg.Scenario(fg.LiebLiniger(1000), fg.Cloud(1, 2, 0.02, kick=1), t_max=t, frames=1, trap=trap)
    x, (rapidity, step) = np.array([50.0, 0, -20, 500]), np.linspace(-12, 12, 1201, retstep=True)
    cos, sin = math.cos(trap * t), math.sin(trap * t)
    born, kicked = x[:, None] * cos - rapidity * sin / trap, rapidity * cos + x[:, None] * trap * sin
    filling = sum(expit(2 - (0.02 * born) ** 2 / 2 - (kicked + k) ** 2 / 2) for k in (-1, 1)) / 2
    assert fg.spacetime(scenario, x).density[-1].values == pytest.approx(
        filling.sum(1) * step / (2 * np.pi), abs=2e-3
    )


def test_a_long_expansion_shows_the_rapidities():
    result = fg.predict(fg.Scenario(BOSE, fg.Cloud(0.5, 1.5, 0.02), t_max=1e4, frames=1))
    spectrum = result.rapidity_density[0]
    assert result.rapidity_density[1].values == pytest.approx(
        spectrum.values, abs=0.01 * spectrum.max().item()
    )
    seen = np.interp(spectrum.rapidity * 1e4, result.x, result.density[1] * 1e4)
    assert seen == pytest.approx(spectrum.values, abs=0.02 * spectrum.max().item())


def test_the_theory_ends_where_no_mesh_holds_the_threads(monkeypatch):
    """On coarse meshes that is soon, and the reference shows that all before it is right."""
    monkeypatch.setattr(frames, "SIZES", (40, 60))
    scenario = replace(scenario_of(CLOUDS[0]), frames=8)
    with pytest.warns(UserWarning, match="NaN after t = "):
        result = fg.predict(scenario)
    known = np.isfinite(result.to_array().isel(x=0, rapidity=0)).all("variable").values.tolist()
    assert known == sorted(known, reverse=True)
    assert known[1]
    assert not known[-1]
    assert abs(result.density - exact(scenario_of(CLOUDS[0])).density).max() < 0.01 * result.density.max()


def test_the_theory_can_be_stopped_between_frames():
    stop = Stop()
    growing = frames.frames(scenario_of(CLOUDS[0]), stop)
    assert next(growing).moment.t == 0
    stop.set()
    with pytest.raises(CancelledError):
        next(growing)


def test_no_atom_is_lost_and_the_trap_turns_each():
    scenario = fg.Scenario(
        fg.LiebLiniger(1000), fg.Cloud(0.5, 1.5, 0.02), t_max=math.pi / 0.02, frames=2, trap=0.02
    )
    x, rapidity = Ensemble.of(Recipe(scenario, births="even")).paths(0, 0)
    assert abs(x.shape[1] - trapped.start(scenario).atoms) < 1
    assert x[2] == pytest.approx(-x[0], abs=0.5)
    assert rapidity[1] == pytest.approx(-0.02 * x[0], abs=0.01)


CLOUD = fg.Cloud(0.5, 1.5, 0.02)


@pytest.mark.parametrize(
    ("attempt", "words"),
    [
        (lambda: fg.Scenario(fg.XXZ(2), fg.Neel(), trap=0.01), "trap must be 0, not 0.01. Only a Cloud"),
        (lambda: fg.Scenario(BOSE, fg.Condensate(1), trap=0.01), "Only a Cloud"),
        (lambda: fg.Scenario(fg.HardRods(), CLOUD), "Rods for HardRods"),
        (lambda: fg.Scenario(BOSE, CLOUD, trap=0.2), "from 0 to 0.1"),
        (lambda: fg.Scenario(BOSE, CLOUD, length=500), "length of its wells"),
        (lambda: fg.Junction(CLOUD, fg.Bosons(1, 1)), "whole line to itself"),
        (lambda: fg.Blocks([fg.Bosons(1, 1), CLOUD], [0]), "whole line to itself"),
        (lambda: fg.transport(BOSE, CLOUD), r"not Cloud\(…\)\. A cloud .* no one steady state"),
        (lambda: fg.predict(fg.Scenario(BOSE, CLOUD), fluctuations=True), "steady state"),
        (lambda: fg.modes(fg.Scenario(BOSE, CLOUD)), "no one steady state"),
        (lambda: fg.sweep(fg.Scenario(BOSE, CLOUD), {"state": [CLOUD, fg.Bosons(1, 1)]}), "sweep them apart"),
        (lambda: fg.simulate(fg.Scenario(BOSE, CLOUD), births="levels"), "random or even for a cloud"),
        (lambda: fg.simulate(fg.Scenario(BOSE, CLOUD), fluctuations=True), "steady state"),
        (lambda: fg.simulate(fg.Scenario(BOSE, CLOUD), rule="cascade"), "jump backward"),
        (
            lambda: fg.simulate(fg.Scenario(BOSE, CLOUD, t_max=1e5, trap=0.1), fineness=99),
            "largest fineness|shorten",
        ),
    ],
)
def test_refusals(attempt, words):
    with pytest.raises(ValueError, match=words):
        attempt()
