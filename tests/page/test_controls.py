"""The controls, and that the plots show the library's numbers for what they say."""

import math

import numpy as np
import pytest
from playwright.sync_api import expect

import fleagas as fg
from dashboards.settings import PARAMETERS, Settings, Slider
from dashboards.settings.models import MODELS, states_of

FEW = "realizations=64"


def assert_plots(tab, scenario, seed=1, rule="crossing"):
    theory, gas = fg.predict(scenario), fg.simulate(scenario, realizations=64, seed=seed, rule=rule)
    for result, read in ((theory, tab.lines), (gas, tab.dots)):
        velocity = result.velocity.sel(string=1).isel(side=0, missing_dims="ignore").dropna("rapidity")
        for plotted, expected in (
            (read("entropy")["A₁"], result.entropy_a1),
            (read("entropy")["A₂"], result.entropy_a2),
            (read("information")["A₁ with A₂"], result.mutual_information),
            (read("velocity")["1-strings"], velocity),
        ):
            np.testing.assert_allclose(plotted, expected, rtol=1e-5, atol=1e-9)


def test_it_opens_running_with_four_views_in_sight(new_tab):
    tab = new_tab(reduced_motion="no-preference").open()
    assert (tab.link["state"], tab.link["theta"], tab.link["state_right"]) == ("neel", "pi/6", "dimer")
    for card in ("#stage", "[data-chart=entropy]", "[data-chart=information]", "[data-chart=velocity]"):
        expect(tab[card]).to_be_in_viewport(ratio=1)
    expect(tab["#play"]).to_have_accessible_name("Pause")
    expect(tab["#status"]).to_contain_text("Averaged 4,000 gases")
    expect(tab["#status"]).to_contain_text("Noise in S")
    expect(tab["#note"]).to_contain_text("That is not noise")
    expect(tab["#seed"]).to_be_hidden()


def test_sliders_give_the_numbers_of_the_new_scenario(new_tab):
    tab = new_tab(reduced_motion="no-preference").open(FEW)
    tab.slider("delta").press("ArrowRight")
    tab.slider("theta").fill("20")
    tab.slider("a2_start").press("ArrowRight")
    tab.page.wait_for_url("**a2_start=5*")
    tab.settle()
    assert_plots(tab, fg.Scenario(fg.XXZ(2.1), fg.Junction(fg.Neel(math.pi / 3), fg.Dimer()), a2=(5, 105)))
    before = tab.picture()
    tab.page.wait_for_function(
        "(old) => document.querySelector('#stage .plot canvas').toDataURL() !== old", arg=before
    )


def test_advanced_settings_apply(tab):
    tab.open(f"{FEW}&setup=homogeneous&t_max=30&a2_length=50")
    tab["summary"].click()
    tab.choose("rule", "cascade")
    tab.type("seed", "7")
    tab.page.wait_for_url("**seed=7*")
    tab.settle()
    assert_plots(
        tab, fg.Scenario(fg.XXZ(2), fg.Neel(math.pi / 6), a2=(0, 50), t_max=30), seed=7, rule="cascade"
    )
    expect(tab["#step"]).to_be_hidden()


def test_a_thermal_state_hides_what_does_not_apply_and_says_why(tab):
    tab.open(FEW).choose("state", "thermal")
    expect(tab["#beta"]).to_be_visible()
    tab.settle()
    for key in ("theta", "a1_length", "theta_right", "diameter"):
        expect(tab[f"#{key}"]).to_be_hidden()
    expect(tab["[data-chart=entropy] .placeholder"]).to_contain_text("A thermal state is mixed")
    assert len(tab.dots("velocity")["1-strings"]) == 64


def test_bad_input_is_named_and_the_last_good_result_stays(tab):
    tab.open(FEW)
    tab["summary"].click()
    good = tab.dots("entropy")["A₁"]
    for key, text, message, mended in (
        ("delta", "25", "from −20 to 20, not 25", "2"),
        ("delta", "nan", "not 'nan'", "2"),
        ("theta", "<b>x</b>", "<b>x</b>", "pi/6"),
        ("a1_length", "1,500", "Write 1500 or 1.5", "100"),
        ("length", "900000", "particles", "0"),
        ("realizations", "9000000", "this server allows 180 s", "64"),
    ):
        tab.type(key, text)
        expect(tab["#problems"]).to_contain_text(message, timeout=60_000)
        tab.settle()
        np.testing.assert_array_equal(tab.dots("entropy")["A₁"], good)
        assert tab.link[key] == tab[f"#{key}"].input_value().replace("π", "pi") == mended
        tab.type(key, mended + " ")
        expect(tab["#problems"]).to_be_hidden()


def test_pause_resume_and_restart(tab):
    tab.open("realizations=50000&seed=11", state="running")
    done = "document.querySelector('progress').value"
    tab.page.wait_for_function(f"{done} > 0.004")
    tab["#pause"].click()
    tab.settle("paused")
    paused_at = tab.page.evaluate(done)
    tab.page.wait_for_timeout(700)
    assert tab.page.evaluate(done) == paused_at
    tab["#pause"].click()
    tab.page.wait_for_function(f"{done} > {paused_at}")
    tab["#pause"].click()
    tab["#restart"].click()
    tab.page.wait_for_function(f"{done} < {paused_at}")


def test_pinned_curves_stay_for_comparison(tab):
    tab.open(f"{FEW}&delta=3")
    before = tab.lines("information")["A₁ with A₂"]
    tab["#pin"].click()
    tab.type("delta", "2")
    expect(tab["[data-chart=information] .legend"]).to_contain_text("Δ = 3", timeout=60_000)
    tab.settle()
    np.testing.assert_array_equal(tab.lines("information", pinned=True)["Δ = 3"], before)
    assert tab.lines("information")["A₁ with A₂"].max() > before.max()
    tab["#unpin"].click()
    expect(tab["#unpin"]).to_be_hidden()
    assert tab.lines("information", pinned=True) == {}


def test_scaled_axes_and_guides(tab):
    tab.open(f"{FEW}&setup=homogeneous&a1_length=50")
    raw = tab.lines("entropy")["A₁"]
    tab["#plot-options"].click()
    tab.choose("axes", "scaled")
    tab["[data-key=guides] input"].check()
    tab.page.wait_for_url("**guides=true*")
    np.testing.assert_allclose(tab.lines("entropy")["A₁"], raw / 50, rtol=2e-5)
    final = fg.XXZ(2).macrostate(fg.Neel(math.pi / 6)).entropy_density
    assert tab.lines("entropy", "guide")["A₁"] == pytest.approx([final, final], rel=1e-4)


@pytest.mark.parametrize(
    "query", ["", "state=thermal&beta_h=-1&state_right=ferro", "model=rods", "state=ferro&theta=0"]
)
def test_no_plot_of_any_view_is_an_unexplained_blank(visitor, query):
    for view in visitor.load(f"realizations=8&t_max=20&{query}").known["controls"]["offered"]["view"]:
        charts = visitor.change(view=view).charts
        assert charts or view == "explore"
        for key, chart in charts.items():
            assert chart["absent"] or any(visitor.curves(key, kind) for kind in ("exact", "picture", "gas"))


@pytest.mark.parametrize("model", MODELS)
def test_each_slider_runs_at_both_ends(visitor, model):
    tried = {"fineness"}  # it ends where the server does
    for state in ("", *states_of(MODELS[model])):
        texts = {"model": model, "view": "collisions", "realizations": "2", "frames": "4", "t_max": "20"}
        texts |= {"setup": "slab", **{f"state{end}": state for end in ("", "_middle", "_right") if state}}
        for key in [key for key in Settings(texts).relevant() if isinstance(PARAMETERS[key], Slider)]:
            stops = PARAMETERS[key].labelled_stops()
            for _, text in () if key in tried else (stops[0], stops[-1]):
                visitor.ask(load=texts | {"setup": "junction"} if key == "diameter" else texts).change(
                    **{key: text}
                )
                if (model, key, text) == ("lieb_liniger", "t_max", "1000"):  # a condensate has no light cone
                    assert "this server allows 20,000" in visitor.problems[0]
                    assert visitor.link[key] == texts[key]
                    continue
                assert (visitor.link[key], visitor.problems) == (text, [])
                assert None not in next(iter(visitor.curves("velocity").values()))
            tried.add(key)
