"""What the page says and saves where two of its features meet."""

import base64
import io
import re

import numpy as np
import pandas as pd
import pytest
import xarray as xr
from playwright.sync_api import expect

import fleagas as fg
from dashboards.settings import Settings
from dashboards.visit import movie
from fleagas.files import scenarios
from fleagas.recipe import Recipe
from fleagas.stop import NEVER

SMALL = "realizations=8&t_max=20&frames=4"


def test_the_gap_falls_as_the_fineness_rises_and_comes_back(visitor):
    def gap():
        return float(re.search(r"up to ([\d.]+)% of the peak", visitor.note)[1])

    opening = visitor.load("").note, visitor.curves("entropy", "gas")
    gaps = [gap()]
    for stop in ("0.1", "1.5"):
        visitor.change(fineness=stop)
        gaps.append(gap())
    assert gaps[1] > gaps[0] > gaps[2]
    assert (visitor.change(fineness="1").note, visitor.curves("entropy", "gas")) == opening


@pytest.mark.parametrize(("pinned", "then"), [("2", "0"), ("0", "2")])
def test_a_pin_goes_with_the_quantum_view_in_either_regime(visitor, pinned, then):
    visitor.load(f"{SMALL}&theta=0&a1_length=10&a2_length=10&delta={pinned}").ask(pin=True)
    visitor.change(view="quantum").change(delta=then)
    assert (visitor.problems, len(visitor.known["pins"])) == ([], 1)
    assert f"XXZ chain, Δ = {then}" in visitor.known["plots"]["caption"]
    shown = any(one["pinned"] for chart in visitor.charts.values() for one in chart["series"])
    assert shown != (f"The pin “Δ = {pinned}” has no curve" in visitor.note)


@pytest.mark.parametrize(
    ("query", "words"),
    [
        ("delta=0.5&state=ferro&theta=0&state_right=ferro&theta_right=pi", "carry no entropy"),
        ("delta=1&setup=homogeneous&state=ferro&theta=1", "No pairs are born"),
        ("state=ferro&theta=0&junction_at=500", "no pair reaches the intervals"),
        ("a1_end=-100", "No pair spans both intervals"),
        (
            "delta=0&theta=0&a1_length=2&a2_length=2&t_max=10&frames=60",
            "The quantum spins (rings) are up to 30%",
        ),
        ("state=dimer&view=profiles", "the exact profiles are flat"),
        ("state=ferro&theta=0&view=collisions", "no particles"),
        ("state=ferro&theta=0&view=macrostate", "no particles"),
    ],
)
def test_the_sentence_gives_the_real_reason(visitor, query, words):
    assert words in visitor.load(f"{SMALL}&{query}").note


def test_each_pinned_curve_has_its_own_name(visitor):
    visitor.load(SMALL)
    for length in ("30", "40", "50"):
        visitor.change(a1_length=length).ask(pin=True).ask(pin=True)
    visitor.change(delta="3", theta="1")
    names = {f"{one}, Δ = 2, θ = π/6, ℓ₁ = {length}" for one in ("A₁", "A₂") for length in (30, 40, 50)}
    assert visitor.curves("entropy", pinned=True).keys() == names


@pytest.mark.parametrize(
    ("pinned", "then", "lacking"),
    [
        ("delta=0.5&theta=0", {"delta": "2", "string": "4"}, "curve for 4-strings"),
        ("delta=0.5&theta=0", {"delta": "2", "string": "3"}, "curve for 3-strings"),
        ("delta=2&theta=0&string=4", {"delta": "0.5"}, "curve for other parity"),
        ("setup=junction", {"setup": "slab", "side": "middle"}, "middle block"),
    ],
)
def test_a_pin_shows_the_same_particles_or_says_that_it_has_none(visitor, pinned, then, lacking):
    visitor.load(f"{SMALL}&{pinned}").ask(pin=True).change(**then)
    assert visitor.curves("entropy", pinned=True)
    assert not visitor.curves("velocity", pinned=True)
    assert f"has no {lacking}." in visitor.note


def test_a_pin_finds_the_other_parity_under_another_number(visitor):
    before = visitor.load(f"{SMALL}&theta=0&delta=0&string=2").curves("velocity")["other parity"]
    visitor.ask(pin=True).change(delta="0.5", string="3")
    assert visitor.curves("velocity", pinned=True) == {"Δ = 0": before}


def test_the_split_pairs_of_a_thinned_movie_are_counted_in_full(monkeypatch):
    recipe = Settings({"t_max": "40"}).recipe()
    shot, (a1, a2) = movie.Shot.of(recipe, 0, None), ((-30, 0), (5, 20))
    whole = movie.film(shot, NEVER)
    paths = np.frombuffer(base64.b64decode(whole["paths"]), "<i2").reshape(-1, movie.FRAMES + 1)
    last, partner = whole["unit"] * paths[:, -1], np.array(whole["partner"])
    split = [((start <= last) & (last < end)) for start, end in (a1, a2)]
    split = [one != one[partner] for one in split]
    monkeypatch.setattr(movie, "MAX_PARTICLES", 20)
    assert movie.film(shot, NEVER)["thinning"] > whole["thinning"] == 1
    expected = [one.sum() / 2 for one in (*split, split[0] & split[1])]
    assert movie.count_splits(shot, a1, a2, NEVER)["counts"][-1] == expected


def test_files_that_are_asked_for_together_all_come(visitor):
    files = visitor.load(SMALL).files({"download": "csv"}, {"download": "scenario"}, {"download": "python"})
    assert list(files) == ["fleagas.csv", "scenario.toml", "fleagas_run.py"]


@pytest.mark.parametrize(
    "query", ["view=macrostate&side=right", "view=quantum&delta=0&theta=0&a1_length=10&a2_length=10"]
)
def test_saved_data_holds_what_the_view_plots(visitor, query):
    csv, netcdf = visitor.load(f"{SMALL}&{query}").files({"download": "csv"}, {"download": "netcdf"}).values()
    plotted = [one["y"] for chart in visitor.charts.values() for one in chart["series"]]
    table = pd.read_csv(io.BytesIO(csv), comment="#")
    np.testing.assert_allclose(table.value, np.concatenate(plotted), rtol=1e-5, atol=1e-9)
    with xr.open_datatree(io.BytesIO(netcdf)) as tree:
        saved = [group["value"].values for group in tree.children.values()]
    np.testing.assert_allclose(np.concatenate(saved), table.value)


def test_a_map_is_saved_as_numbers_and_as_an_image_with_its_mark(visitor):
    visitor.load(f"{SMALL}&model=rods&view=explore")
    visitor.ask(lambda _: visitor.known["spacetime map"].get("exact", True) is None)
    files = visitor.files({"download": "csv"}, {"image": "spacetime.svg", "time": 5})
    cells = np.frombuffer(base64.b64decode(visitor.known["spacetime map"]["cells"]), "<f4")
    np.testing.assert_allclose(
        pd.read_csv(io.BytesIO(files["fleagas-explore.csv"]), comment="#").value, cells, 1e-6
    )
    assert re.search(r"marked: .*t.* = 5", files["fleagas-particle-density-map.svg"].decode())


def test_a_scenario_file_holds_the_count_at_which_averaging_was_stopped(visitor):
    visitor.ask(lambda status: status.get("count"), load={"t_max": "20", "realizations": "900000"})
    (file,) = visitor.ask(pause=True).files({"download": "scenario"}).values()
    assert scenarios.loads(file).realizations == visitor.known["status"]["count"] < 900000


def test_the_page_says_what_it_changed_in_a_file(visitor):
    scenario = fg.Scenario(fg.XXZ(3), fg.Dimer(), (-3000, 0), (0, 10), t_max=5, frames=500)
    visitor.open(scenarios.dumps(Recipe(scenario, realizations=2, target_error=0.01)))
    assert visitor.problems == [
        "The page has limits, so it runs the file's a1 = [-3000, 0] as [-2000, 0], and frames = 500 as 400",
        "The page does not heed the file's target_error: it averages 2 realizations",
    ]
    assert (visitor.link["delta"], visitor.link["a1_length"]) == ("3", "2000")


def test_back_undoes_a_file_and_a_double_click_on_reset(tab):
    before = tab.open(f"{SMALL}&theme=dark").link
    file = scenarios.dumps(Recipe(fg.Scenario(fg.XXZ(3), fg.Dimer(), t_max=5), realizations=2))
    tab["#file"].set_input_files({"name": "mine.toml", "mimeType": "text/plain", "buffer": file.encode()})
    tab.page.wait_for_url("**delta=3*")
    tab["#reset"].dblclick()
    tab.page.wait_for_url("**realizations=4000*")
    for delta in ("3", "2"):
        tab.page.go_back()
        expect(tab["#delta"]).to_have_value(delta)
    assert tab.settle().link == before
    tab.page.reload()
    expect(tab["html"]).to_have_attribute("data-theme", "dark")


def test_the_values_of_three_pins_leave_the_plot_in_sight_and_a_drag_shows_no_rounding(tab):
    tab.open(f"{SMALL}&t_max=60")
    for length in ("30", "40", "33.3"):
        tab["#pin"].click()
        tab.type("a1_length", length)
        tab.settle()
    tab["[data-chart=entropy] .bokeh"].hover()
    plot, box = (tab[f"[data-chart=entropy] {part}"].bounding_box() for part in (".bokeh", ".readout"))
    assert 0 <= box["y"] <= plot["y"] - box["height"] + 1
    tab.drag(tab.spot(-17, half_width=120), tab.spot(-70, half_width=120))
    expect(tab["#a1_end"]).not_to_have_value("0")
    assert tab.settle().link["a1_length"] == "33.3"
    assert len(tab.link["a1_end"]) <= 5


def test_a_pin_of_the_present_run_is_given_no_name(visitor):
    visitor.load(SMALL).ask(pin=True).change(view="quantum")
    assert visitor.note.endswith("The pin has no curve in these plots.")
