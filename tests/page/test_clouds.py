"""The Bose gas on the page, and above all a cloud in its trap."""

import base64
from urllib.parse import parse_qsl

import numpy as np
import pytest
import xarray as xr

import fleagas as fg
from dashboards import views
from dashboards.settings import Settings, texts_of
from dashboards.views.cloud import stilled
from dashboards.views.view import Options, Results
from dashboards.visit.feed import exact_curves
from fleagas.files import scenarios
from fleagas.stop import NEVER
from fleagas.theory.trap import frames

LINK = (
    "model=lieb_liniger&setup=cloud&coupling=3&frequency=0.05&trap=0.05&kick=1.5"
    "&t_max=40&frames=8&realizations=40"
)
SETTINGS = Settings(dict(parse_qsl(LINK)))
SCENARIO = SETTINGS.recipe().scenario


def test_a_cloud_has_only_its_own_controls_and_they_go_with_it():
    assert not SETTINGS.problems
    assert SCENARIO.cloud == fg.Cloud(0.5, 1.5, 0.05, kick=1.5)
    assert not {"state", "a1_end", "length", "view", "profile", "rule"} & set(SETTINGS.relevant())
    assert Settings(texts_of(SETTINGS.recipe())).recipe() == SETTINGS.recipe()

    cloud = Settings().changed({"model": "lieb_liniger"}).changed({"setup": "cloud"})
    assert (cloud.t_max, cloud.realizations, cloud.view) == (480, 500, "profiles")
    assert cloud.changed({"kick": "1"}).realizations == 500
    assert cloud.changed({"model": "xxz"}).query() == Settings().query()
    assert "trap" not in Settings().relevant()
    assert "in this model" in Settings({"setup": "cloud"}).problems["setup"]


def test_a_slider_stops_where_the_trap_would_squeeze_too_far():
    after = SETTINGS.changed({"frequency": "0.005"})
    assert after.frequency == 0.05
    assert "at least 0.01" in after.problems["frequency"]


def test_the_theory_streams_and_the_curves_are_those_of_the_clock(monkeypatch):
    monkeypatch.setattr(frames, "PAUSE", -1)
    growing = [one for one in exact_curves(SCENARIO, (), NEVER) if one is not None]
    assert [len(one.density.dropna("t")) for one in growing] == list(range(1, 10))
    early, whole = (
        views.draw("profiles", Results(SCENARIO, one, None, ()), [], Options())[0] for one in growing[::8]
    )
    assert stilled(early, 20).series[0].y.size == 0
    between = growing[-1].density.sel(t=[20, 25]).mean("t").values
    assert stilled(whole, 22.5).series[0].y == pytest.approx(between, abs=1e-3)


def test_the_note_says_when_only_the_gas_goes_on(monkeypatch):
    monkeypatch.setattr(frames, "SIZES", (40, 60))
    scenario = Settings({"figure": "two-wells"}).recipe().scenario
    theory = fg.predict(scenario)
    last = theory.density.dropna("t").t[-1].item()
    assert 0 < last == theory.trusted_until < scenario.t_max
    assert f"after t = {last:g}, so only the gas" in views.sentence(
        "profiles", Results(scenario, theory, None, ()), [], Options(), []
    )


def test_a_cloud_with_pins_and_files(visitor, tmp_path):
    visitor.load(LINK).ask(pin=True).change(kick="0")
    assert [one["pinned"] for one in visitor.charts["cloud_density"]["series"]] == [1, 1, 0, 0]
    movie = visitor.known["movie"]
    assert len(base64.b64decode(movie["rapidities"])) == 2 * 121 * movie["atoms"]

    files = visitor.files({"download": "netcdf"}, {"download": "scenario"}, {"download": "python"})
    scenario = scenarios.loads(files["scenario.toml"]).scenario
    (tmp_path / "saved.nc").write_bytes(files["fleagas.nc"])
    saved, script = xr.load_dataset(tmp_path / "saved.nc"), {}
    exec(files["fleagas_run.py"], script)
    assert script["scenario"] == scenario
    assert saved.density.equals(script["gas"].density)
    assert np.isfinite(saved.density_theory).all()

    visitor.change(setup="homogeneous", t_max="10")
    assert "is of a cloud, and is not shown" in visitor.note
    assert visitor.open(files["scenario.toml"].decode()).link["setup"] == "cloud"
    assert visitor.problems == []


def test_every_view_of_two_condensates(visitor):
    visitor.load("model=lieb_liniger&t_max=10&a1_length=10&a2_length=10&frames=4&realizations=4")
    assert not visitor.known["movie"]["hasCone"]
    for view in visitor.known["controls"]["offered"]["view"]:
        assert visitor.change(view=view).problems == [], view
    assert "ever faster atoms" in visitor.change(view="profiles").charts["energy"]["absent"]


def test_the_pictures_and_the_density_follow_the_clock(tab):
    tab.open(LINK)
    theory, seen = fg.predict(SCENARIO), set()
    for fraction in (0, 0.5, 1):
        tab.seek(fraction)
        assert tab.lines("cloud_density")[""] == pytest.approx(
            theory.density.sel(t=40 * fraction).values, abs=1e-3
        )
        seen |= {tab.picture(), tab.picture("closeup")}
    assert len(seen) == 6
    tab.choose("closeup", "particle")
    assert "if alone" in tab["#closeup .legend"].inner_text()
    assert "chain" not in tab[".tagline"].inner_text()
    tab["#reset"].click()
    assert "trap" not in tab.settle("running")["#stage .legend"].inner_text()
    assert "spin chain" in tab[".tagline"].inner_text()
