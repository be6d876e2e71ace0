"""The maps of the Explore view, without a browser."""

from dataclasses import replace
from itertools import islice

import numpy as np
import pytest

import fleagas as fg
from dashboards.explore.grids import DELTAS, THETAS
from dashboards.explore.maps import subjects
from dashboards.settings import Settings
from fleagas.charts import paper
from fleagas.stop import Stop
from fleagas.theory.predict import spacetime_only

SMALL = {"view": "explore", "delta": "4", "theta": "0", "t_max": "20", "a1_length": "10", "a2_length": "10"}
ROWS = [{}, {"setup": "slab", "middle_start": "-5", "middle_end": "8"}, {"delta": "-0.5", "theta": "1"}]


def subject(name, **texts):
    return subjects(Settings(SMALL | texts))[name]


def passes(subject):
    function, *arguments = subject.job
    return filter(None, function(*arguments, stop=Stop()))


def test_the_first_pass_over_states_fills_the_map_from_a_few_exact_cells():
    [grid] = islice(passes(subject("states")), 1)
    solved = np.argwhere(grid.exact & np.isfinite(grid.values["rate"]))
    assert len(solved) < 20
    for row, column in solved[-3:]:
        bulk = fg.XXZ(DELTAS[column]).macrostate(fg.Neel(THETAS[row]))
        found = [grid.values[name][row, column] for name in ("rate", "entropy", "speed")]
        assert found == [bulk.production_rate, bulk.entropy_density, bulk.max_velocity]
    assert np.isfinite(grid.values["speed"]).all()


@pytest.mark.parametrize("theta", ["pi/3", "-pi/3", "2pi/3"])
def test_the_ring_is_on_the_block_that_has_a_tilt(theta):
    states = subject("states", state="dimer", state_right="ferro", theta_right=theta, delta="3.25")
    assert states.outline.mark == pytest.approx((list(DELTAS).index(3) + 0.5, 20))
    assert (states.job[1], states.axes(None)[1].key) == (fg.Ferro, "theta_right")
    assert np.cos(states.axes(None)[1].settings[20]) == pytest.approx(np.cos(states.state.theta))


@pytest.mark.parametrize("texts", [*ROWS, {"a1_end": "10.3", "a2_start": "-20"}], ids=str)
def test_a_click_on_a_distance_gives_the_curve_that_the_map_holds(texts):
    settings, distance = Settings(SMALL | texts), subject("distance", **texts)
    *_, grid = passes(distance)
    assert grid.exact.all()
    for row in (0, 3):
        clicked = settings.changed({"a2_start": str(distance.axes(grid)[1].settings[row])})
        assert clicked.a1_end == settings.a1_end
        assert subjects(clicked)["distance"].outline.mark[1] == pytest.approx(grid.y[row])
        assert subjects(clicked)["distance"].job == distance.job
        theory = fg.predict(replace(clicked.recipe().scenario, frames=60))
        np.testing.assert_array_equal(grid.values["information"][row], theory["mutual_information"])
    assert grid.values["information"][-1].max() == 0


@pytest.mark.parametrize("texts", [*ROWS, {"model": "rods"}], ids=str)
def test_the_map_over_x_and_t_ends_as_spacetime(texts):
    spacetime = subject("spacetime", **texts)
    first, *_, last = passes(spacetime)
    assert not first.exact.any()
    for name, values in spacetime_only(spacetime.scenario, currents=spacetime.job[-1]).items():
        np.testing.assert_allclose(last.values[name], values, atol=1e-9)
        assert np.isfinite(first.values[name]).all()


@pytest.mark.parametrize(
    ("texts", "reason"),
    [
        ({"delta": "0.5", "theta": "1", "v": "3"}, "do not give Sᶻ"),
        ({"delta": "1", "state": "ferro", "state_right": "ferro"}, "Two directions"),
    ],
)
def test_the_map_of_spin_says_why_there_is_none(texts, reason):
    spacetime = subject("spacetime", spacetime_map="magnetization", **texts)
    assert reason in spacetime.filled(next(passes(spacetime))).absent


def test_visitors_share_maps_whatever_does_not_decide_them():
    own = {"seed": "7", "frames": "9", "a2_start": "35", "state_map": "speed", "spacetime_map": "energy"}
    for name in ("states", "distance", "spacetime"):
        assert subject(name, **own).job == subject(name).job


@pytest.mark.parametrize(
    ("name", "texts", "reason"),
    [
        ("states", {"state": "dimer"}, "have a tilt"),
        ("distance", {"state_right": "thermal"}, "no mutual information"),
        ("spacetime", {"state": "thermal"}, "no entropy across a cut"),
    ],
)
def test_a_map_says_why_it_does_not_apply(name, texts, reason):
    assert reason in subject(name, **texts).outline.absent


@pytest.mark.parametrize("name", ["states", "distance"])
def test_a_marked_map_is_drawn_for_print_with_its_own_ticks_and_one_color_bar(name):
    shown = subject(name)
    plot = shown.filled(next(passes(shown)))
    axes, bar = paper.sheet([plot], caption=shown.caption).axes
    assert bar.get_ylim() == pytest.approx(plot.z_range())
    assert {label for _, label in plot.y_ticks} <= {tick.get_text() for tick in axes.get_yticklabels()}


def test_a_row_solves_its_currents_only_for_a_map_of_them():
    texts = {"setup": "slab", "middle_start": "-5", "middle_end": "8", "delta": "0.5"}
    [plain] = islice(passes(subject("spacetime", **texts)), 1)
    current = subject("spacetime", spacetime_map="spin_current", **texts)
    *_, grid = passes(current)
    assert "spin_current" not in plain.values
    assert current.filled(grid).z[-1] == pytest.approx(fg.spacetime(current.scenario).spin_current.values[-1])
    assert subject("spacetime", spacetime_map="spin_current").job == subject("spacetime").job
