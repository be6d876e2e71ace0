"""Currents in Profiles, and the coefficients and the modes at a point in Macrostate."""

import numpy as np
import pytest
from pytest import approx  # noqa: PT013

import fleagas as fg
from dashboards import views
from dashboards.settings import Settings
from dashboards.views.view import Results
from fleagas.stop import NEVER
from fleagas.theory.predict import predict_only

HOT_COLD = "figure=hot-cold&realizations=4"
POINT = {"view": "macrostate", "modes": "point", "delta": "3", "theta": "0"}


def drawn(**texts):
    """The charts by key, and the sentence under them."""
    settings = Settings(texts)
    assert not settings.problems
    scenario, view, options = settings.recipe().scenario, settings.plots, settings.options
    call = view.reference(scenario, options.block(scenario))
    reference = call and call.function(*call.arguments, stop=NEVER)
    results = Results(
        scenario, predict_only(scenario, view.quantities), None, scenario.bulks(), "", reference
    )
    charts = views.draw(settings.view, results, [], options)
    return {chart.key: chart for chart in charts}, views.sentence(settings.view, results, [], options, charts)


def test_the_named_figure_shows_currents_and_then_what_has_passed(visitor):
    theory = fg.predict(Settings({"figure": "hot-cold"}).recipe().scenario)
    visitor.load(HOT_COLD)
    assert visitor.curves("energy_current")[""] == approx(theory.energy_current.values, abs=1e-6)
    assert "energy 0.089, spin 0." in visitor.note
    visitor.ask(pin=True).change(profile="passed", beta_right="1")
    assert list(visitor.charts) == ["energy_passed", "spin_passed"]
    assert visitor.link["profile"] == "passed"
    [pinned] = visitor.curves("energy_passed", pinned=True).values()
    assert pinned == approx(theory.energy_passed.values, rel=1e-5)


def test_the_modes_at_a_point_have_pins_and_can_be_saved(visitor):
    visitor.load(f"{HOT_COLD}&view=macrostate&modes=point&point_x=20&point_t=500")
    assert visitor.known["controls"]["point"] == [20, 100]
    modes = fg.modes(Settings({"figure": "hot-cold"}).recipe().scenario, 20).sel(rapidity=slice(-3, 3))
    visitor.ask(pin=True).change(beta_right="1", string="2")
    [pinned] = visitor.curves("local_filling", pinned=True).values()
    assert pinned == approx(modes.filling.sel(string=2).values, rel=1e-5)
    [table] = visitor.files({"download": "csv"}).values()
    assert "Filling at x = 20, t = 100, 2-strings" in table.decode()
    assert visitor.change(view="profiles").known["controls"]["point"] is None


def test_a_click_in_the_picture_moves_the_point(tab):
    tab.open(f"{HOT_COLD}&view=macrostate&modes=point")
    canvas = tab["#stage .plot > canvas"]
    box = canvas.bounding_box()
    canvas.click(position={"x": 0.65 * box["width"], "y": 0.45 * box["height"]})
    tab.page.wait_for_function("!location.search.includes('point_x=0&')")
    x, t = (float(tab.settle().link[key]) for key in ("point_x", "point_t"))
    assert 20 < x < 80
    assert 30 < t < 70
    assert f"x = {x:g}, t = {t:g}" in tab["[data-chart=local_filling] h2"].inner_text()


def test_each_set_of_plots_asks_only_for_what_it_shows():
    asked = {
        key: Settings({"view": "profiles", "profile": key}).plots.quantities
        for key in ("densities", "currents")
    }
    assert not any("current" in name for name in asked["densities"])
    assert all("current" in name for name in asked["currents"])


@pytest.mark.parametrize(
    ("texts", "words"),
    [
        ({"setup": "homogeneous"}, "choose two halves to see a current"),
        ({"state": "dimer"}, "the exact currents are zero"),
        ({"state": "ferro", "state_right": "ferro", "theta_right": "0"}, "nothing flows"),
        ({"model": "rods", "setup": "homogeneous", "drift": "0.2"}, "drifts as a whole"),
        ({"setup": "slab"}, "at the end of the run"),
        (
            {"state": "thermal", "state_right": "thermal", "beta_h_right": "-2"},
            "no dots between opposite signs",
        ),
        ({"profile": "passed", "junction_at": "500"}, "nothing crosses x = 0"),
        ({"profile": "passed", "model": "rods"}, "lines are straight"),
    ],
)
def test_the_sentence_under_the_currents(texts, words):
    assert (
        words in drawn(**{"view": "profiles", "profile": "currents", "delta": "3", "theta": "0"} | texts)[1]
    )


def test_a_spin_without_a_profile_has_its_reason_in_place_of_a_current():
    charts, note = drawn(view="profiles", profile="currents", delta="0.5", theta="0.5", v="3")
    assert charts["spin_current"].absent
    assert charts["energy_current"].series
    assert "spin" not in note


@pytest.mark.parametrize(
    ("texts", "words"),
    [
        ({"point_x": "-900"}, "1-strings have the filling of the left half"),
        ({"setup": "homogeneous"}, "the same everywhere"),
        ({"state": "dimer"}, "has no step"),
        ({"setup": "slab", "state_middle": "thermal"}, "the block that it came from"),
        ({"delta": "0", "string": "4", "point_x": "900"}, "the filling of the right half"),
    ],
)
def test_the_sentence_under_the_modes(texts, words):
    assert words in drawn(**POINT | texts)[1]


@pytest.mark.parametrize("texts", [{}, {"model": "rods"}, {"delta": "-0.5", "junction_at": "10"}], ids=str)
def test_the_filling_steps_where_the_velocity_meets_the_ray(texts):
    charts, note = drawn(**POINT | {"point_x": "30"} | texts)
    (filling, left, right), (velocity, ray) = (
        charts[f"local_{key}"].series for key in ("filling", "velocity")
    )
    assert "faster than the ray" in note
    for half, chosen in ((left, velocity.y > ray.y[0] + 0.1), (right, velocity.y < ray.y[0] - 0.1)):
        assert chosen.any()
        assert filling.y[chosen] == approx(half.y[chosen])
    assert np.abs(left.y - right.y).max() > 0.1


def test_a_block_has_its_coefficients():
    hot = {"view": "macrostate", "delta": "0.5", "theta": "0", "state_right": "thermal", "beta_right": "0"}
    note = drawn(**hot, side="right", beta_h_right="0")[1]
    assert note.endswith(
        "Susceptibility: spin 0.25, energy 0.1406. Drude weight: spin 0.07331, energy 0.04688."
    )
    assert "mixed" in drawn(**hot, side="right", beta_h_right="1")[1]
    assert "spin undefined" in drawn(view="macrostate", delta="0.5", theta="0.5", v="3")[1]
