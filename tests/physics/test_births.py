"""Rows of blocks, even births, fineness and the stop flag."""

import base64
import json
import math
import threading
from concurrent.futures import CancelledError
from dataclasses import replace
from itertools import pairwise
from pathlib import Path

import numpy as np
import pytest
import xarray as xr

import fleagas as fg
from dashboards.visit.movie import MAX_PARTICLES, Shot, film
from fleagas.checks import Refusal
from fleagas.gas import levels
from fleagas.gas.births import sample
from fleagas.gas.ensemble import Ensemble
from fleagas.gas.layout import Layout, largest_fineness
from fleagas.quantities import ENTANGLEMENT
from fleagas.recipe import BIRTHS, RULES, Recipe
from fleagas.scenario import from_plain
from fleagas.stop import Stop

CHAIN = fg.XXZ(2)
NEEL_DIMER = fg.Scenario(CHAIN, fg.Junction(fg.Neel(), fg.Dimer()))
SMALL = replace(NEEL_DIMER, a1=(-20, 0), a2=(0, 20), t_max=20, frames=4)
MIXED = fg.Blocks([fg.Thermal(0.5, 0.25), fg.Neel(1.0), fg.Ferro(0), fg.Dimer()], [-30, 5.5, 20])
ROWS = json.loads((Path(__file__).parents[1] / "data" / "beyond.json").read_text())["blocks"]


def averaged(scenario, count, seed=1, **options):
    ensemble = Ensemble(scenario, **options)
    return ensemble.dataset(ensemble.run(seed, 0, count), count)


def gap(gas, theory):
    return max(float(abs(gas[name] - theory[name]).max()) for name in ENTANGLEMENT)


@pytest.mark.parametrize("row", [row for row in ROWS if row["delta"] > 1], ids=lambda row: str(row["edges"]))
def test_blocks_are_within_two_percent_of_the_longer_interval_at_200(row):
    scale = 200 / max(np.ptp(row["a1"]), np.ptp(row["a2"]))
    edges, a1, a2, t = (scale * np.array(row[key]) for key in ("edges", "a1", "a2", "t"))
    state = fg.Blocks([from_plain(state) for state in row["states"]], edges)
    gas = averaged(fg.Scenario(fg.XXZ(row["delta"]), state, a1, a2, t[-1], 20), 400)
    exact = {name: scale * np.array(row[name]) for name in ENTANGLEMENT}
    assert gap(gas.sel(t=t, method="nearest"), exact) < 0.02 * 200


@pytest.mark.parametrize("rule", RULES)
def test_a_slab_that_expands_follows_the_theory_under_both_rules(rule):
    slab = fg.Blocks([fg.Ferro(0), fg.Neel(math.pi / 6), fg.Ferro(0)], [-50, 50])
    scenario = fg.Scenario(CHAIN, slab, (-300, -100), (100, 300), 400, 8)
    assert gap(averaged(scenario, 1000, rule=rule), fg.predict(scenario)) < 0.005 * 200


@pytest.mark.parametrize("rule", RULES)
@pytest.mark.parametrize("births", BIRTHS)
def test_two_blocks_that_meet_at_zero_are_a_junction(rule, births):
    row = replace(SMALL, state=fg.Blocks(SMALL.blocks, [0]))
    xr.testing.assert_equal(*(averaged(either, 5, rule=rule, births=births) for either in (SMALL, row)))


def test_the_outer_blocks_have_their_velocities_wherever_the_edges_are():
    rods = fg.Blocks([fg.Rods(0.5, 0.3), fg.Rods(0.1), fg.Rods(0.3, -0.3)], [300, 400])
    scenario = fg.Scenario(fg.HardRods(1), rods, t_max=50, frames=1)
    gas, theory = averaged(scenario, 300), fg.predict(scenario)
    assert abs((gas.velocity - theory.velocity).mean("rapidity")).max() < 0.01


@pytest.mark.parametrize("births", BIRTHS)
def test_each_block_gives_birth_at_its_own_densities(births):
    ensemble, rng = Ensemble(replace(SMALL, state=MIXED), births=births), np.random.default_rng(0)
    bounds, found = ensemble.line.bounds, []
    for _ in range(2000):
        source, line, lattice = ensemble.species.source, ensemble.line, ensemble.lattice
        gas = levels.sample(source, line, lattice, rng) if lattice else sample(source, line, rng)
        labels, x = gas.labels[gas.particles["number"][1:-1]], gas.position[1:-1]
        assert (np.searchsorted(bounds, x) - 1 == labels["block"]).all()
        energy = ensemble.species.counted[1, labels["string"] - 1, labels["cell"]]
        found.append(
            [np.bincount(labels["block"], weights, 4) / np.diff(bounds) for weights in (None, energy)]
        )
    exact = [[bulk.particle_density, bulk.energy - CHAIN.vacuum_energy] for bulk in ensemble.bulks]
    allowed = 4 * np.std(found, axis=0) / math.sqrt(len(found)) + 1e-5
    assert (abs(np.mean(found, axis=0) - np.transpose(exact)) < allowed).all()


def test_even_births_have_no_clumps():
    ensemble = Ensemble(fg.Scenario(CHAIN, fg.Thermal(0.5, 0.25), length=20_000), births="even")
    trace = Ensemble(replace(ensemble.scenario, t_max=1e-3, frames=1), births="even").trace(0, 0)
    assert np.diff(trace.paths[0]) == pytest.approx(1 / ensemble.bulks[0].particle_density)
    counts, _ = np.histogram(trace.paths[0, trace.string == 2], 20)
    assert counts.mean() > 30
    assert np.ptp(counts) <= 5  # random births would give about 25


@pytest.mark.parametrize("rule", RULES)
@pytest.mark.parametrize("fineness", [0.25, 4])
def test_fineness_is_the_scenario_enlarged_and_scaled_back(rule, fineness):
    def enlarged(f):
        row = fg.Blocks([fg.Dimer(), fg.Neel(1.0), fg.Neel()], [-8 * f, 12 * f])
        return fg.Scenario(CHAIN, row, (-20 * f, 0), (4 * f, 20 * f), 20 * f, 4)

    fine = averaged(enlarged(1), 6, rule=rule, births="even", fineness=fineness)
    large = averaged(enlarged(fineness), 6, rule=rule, births="even")
    for name in large:
        factor = fineness if "t" in large[name].dims else 1
        np.testing.assert_allclose(factor * fine[name], large[name], err_msg=name)
    assert (fine.t[-1], fine.length, fine.fineness) == (20, large.length / fineness, fineness)


def test_the_gap_falls_with_fineness():
    theory = fg.predict(NEEL_DIMER)
    gaps = [
        gap(averaged(NEEL_DIMER, count, births="even", fineness=fineness, step=10), theory)
        for fineness, count in ((0.25, 2000), (1, 500), (4, 100), (16, 24))
    ]
    assert all(finer < 0.7 * coarser for coarser, finer in pairwise(gaps))
    assert gaps[-1] < 0.035 * theory.mutual_information.max()


@pytest.mark.parametrize("state", [fg.Neel(1.0), NEEL_DIMER.state], ids=["homogeneous", "junction"])
@pytest.mark.parametrize(("fineness", "count"), [(0.2, 8), (4, 2), (4, 16)])
def test_the_errors_of_even_births_are_honest_over_many_seeds(state, fineness, count):
    ensemble = Ensemble(replace(SMALL, state=state, t_max=60, frames=12), births="even", fineness=fineness)
    seeds = range(max(40, 640 // count))  # errors from a few realizations scatter widely themselves
    runs = [ensemble.estimates(ensemble.run(seed, 0, count), count) for seed in seeds]
    for name in (*ENTANGLEMENT, "density", "energy", "magnetization"):
        spread = np.var([run[name] for run in runs], axis=0, ddof=1).mean()
        stated = np.mean([run[f"{name}_err"] ** 2 for run in runs])
        assert 0.8 < math.sqrt(spread / stated) < 1.25, name


@pytest.mark.parametrize("fineness", [0.05, 1, 3])
@pytest.mark.parametrize(
    "scenario",
    [
        replace(SMALL, state=fg.Ferro(0)),
        replace(SMALL, t_max=1e-3, frames=2000),
        replace(SMALL, state=fg.Blocks([fg.Neel(), fg.Dimer()] * 32, np.arange(63) * 1e-3)),
        replace(SMALL, state=fg.Blocks([fg.Neel(), fg.Dimer(), fg.Neel(1)], [-1e5, 1e5]), length=200),
    ],
    ids=["empty", "instant", "thin blocks", "edges beyond the ends"],
)
def test_extreme_gases_have_finite_curves(scenario, fineness):
    gas = averaged(scenario, 3, births="even", fineness=fineness)
    assert np.isfinite(gas[list(ENTANGLEMENT)].to_array()).all()


@pytest.mark.parametrize(
    ("field", "value"), [("births", "golden"), ("fineness", 0.04), ("fineness", 257), ("fineness", math.nan)]
)
def test_bad_births_and_fineness_are_refused(field, value):
    with pytest.raises(Refusal, match=f"{field} must be"):
        Recipe(SMALL, **{field: value})


def test_a_gas_that_is_too_large_is_refused_with_the_largest_fineness_that_fits():
    recipe = Recipe(replace(NEEL_DIMER, t_max=2000), fineness=256)
    with pytest.raises(Refusal, match="largest fineness that fits") as refused:
        Ensemble.of(recipe)
    largest = refused.value.high
    assert Ensemble.of(replace(recipe, fineness=largest)).recipe.fineness == largest_fineness(recipe)
    assert not Layout(replace(recipe, fineness=1.01 * largest)).fits
    assert largest_fineness(Recipe(NEEL_DIMER)) == 256
    assert largest_fineness(recipe, lambda layout: layout.particles < 1) is None


@pytest.mark.parametrize("rule", RULES)
def test_a_stop_ends_a_realization_in_the_middle_of_a_step(rule):
    """The one step of this gas would take minutes."""
    huge = Ensemble(replace(NEEL_DIMER, t_max=10, frames=1, length=4e6), rule, step=10)
    stop = Stop()
    huge.run(0, 0, 0)  # compiles
    threading.Timer(0.5, stop.set).start()
    with pytest.raises(CancelledError):
        huge.run(0, 0, 1, stop)


@pytest.mark.parametrize("fineness", [0.05, 1, 16])
def test_the_movie_of_a_row_is_in_the_scenario_s_units_and_keeps_pairs_whole(fineness):
    scenario = fg.Scenario(CHAIN, MIXED, t_max=100)
    movie = film(Shot.of(Recipe(scenario, births="even", fineness=fineness), 0, None))
    partner = np.array(movie["partner"])
    paths = np.frombuffer(base64.b64decode(movie["paths"]), "<i2").reshape(len(partner), -1) * movie["unit"]
    born, paired = paths[:, 0], partner >= 0
    assert movie["edges"] == [-30, 5.5, 20]
    assert (paired == (born > -30)).all()
    assert (born[partner[paired]] == born[paired]).all()
    assert not ((born > 5.6) & (born < 19.9)).any()
    assert len(born) < 1.2 * MAX_PARTICLES
    inside = np.sum((born > 20) & (born < 200)) * movie["thinning"] / fineness
    assert inside == pytest.approx(180 * scenario.bulks()[-1].particle_density, rel=0.15, abs=2 / fineness)


def test_a_movie_shows_no_partners_where_nothing_is_entangled():
    def partners(right):
        scenario = fg.Scenario(fg.XXZ(0), fg.Junction(fg.Ferro(np.pi), right), t_max=10)
        return np.array(film(Shot.of(Recipe(scenario), 0, None))["partner"])

    assert set(partners(fg.Ferro())) == {-1}
    assert 0 < np.mean(partners(fg.Neel()) >= 0) < 1
