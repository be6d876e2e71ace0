"""The view of fluctuations, and the band in which a particle wanders."""

import re

import numpy as np
import pytest
import xarray as xr
from playwright.sync_api import expect

import fleagas as fg
from dashboards.settings import Settings
from dashboards.views import fluctuations, sentence
from dashboards.views.view import Options, Results
from fleagas.files import scenarios

THERMAL = "delta=2&setup=homogeneous&state=thermal&beta=0&beta_h=2&t_max=60&realizations=200"


def test_only_this_view_has_the_gas_measure_them_and_files_follow(visitor, tmp_path):
    def saved():
        files = visitor.files(*({"download": kind} for kind in ("netcdf", "scenario", "python")))
        (path := tmp_path / "run.nc").write_bytes(files["fleagas.nc"])
        held = sum(name.startswith("spreading") for name in xr.load_dataset(path))
        return held, files["scenario.toml"].decode(), files["fleagas_run.py"].decode()

    visitor.load(f"{THERMAL}&births=levels")
    held, plain, _ = saved()
    assert (held, scenarios.loads(plain.encode()).fluctuations) == (0, False)
    visitor.ask(pin=True).change(view="fluctuations").ask(pin=True)
    assert len(visitor.known["pins"]) == 1  # it is the same gas
    held, file, script = saved()
    assert (held, script.count("fluctuations=True")) == (3, 2)  # the gas, its error and the theory

    dots = visitor.curves("spreading", "gas")
    visitor.ask(pin=False).load("realizations=8").open(file)
    assert (visitor.link["view"], visitor.link["births"], visitor.problems) == ("fluctuations", "levels", [])
    assert visitor.curves("spreading", "gas") == dots


def test_the_named_figure_keeps_its_name_and_births_in_every_view():
    settings = Settings({"figure": "diffusion"})
    assert (settings.view, settings.births, settings.recipe().fluctuations) == (
        "fluctuations",
        "levels",
        True,
    )
    assert settings.changed({"view": "profiles"}).figure == "diffusion"


def test_a_cloud_sets_level_births_aside():
    cloud = Settings({"figure": "expansion", "births": "levels", "view": "fluctuations"}).recipe()
    assert (cloud.births, cloud.fluctuations) == ("random", False)


def shown(scenario, births, realizations, options):
    gas = fg.simulate(scenario, realizations, seed=1, births=births, fluctuations=True)
    results = Results(scenario, fg.predict(scenario, fluctuations=True), gas, scenario.bulks())
    charts = fluctuations.charts(results, options)
    return charts, sentence("fluctuations", results, [], options, charts)


@pytest.mark.parametrize(
    ("state", "births", "bounds", "words"),
    [
        (fg.Thermal(0.5, 1), "random", (2, 4), "too noisy"),
        (fg.Thermal(0.5, 1), "even", (0, 0.5), "too quiet"),
        (fg.Neel(), "random", (3, np.inf), "too noisy"),
        (fg.Neel(), "levels", (3, 30), "After a quench the approach is slow"),
    ],
)
def test_the_sentence_gives_the_gap_that_the_plot_shows(state, births, bounds, words):
    (chart, *_), note = shown(fg.Scenario(fg.XXZ(1.5), state, t_max=100, frames=4), births, 100, Options())
    exact, gas = chart.series
    said = float(re.search(r"spreads ([\d.]+) times", note)[1])
    assert said == pytest.approx(np.median(gas.y / np.interp(gas.x, exact.x, exact.y)), rel=0.05)
    assert bounds[0] < said < bounds[1]
    assert words in note
    bottom, top = chart.y_range()
    assert bottom < 0 < max(np.quantile(gas.y, 0.9), exact.y.max()) < top  # the dots are on the plot


HOT, FIELD = fg.Thermal(0, 1), fg.Thermal(0, 2)


@pytest.mark.parametrize(
    ("delta", "state", "options", "words"),
    [
        (0, fg.Junction(HOT, FIELD), Options(), "never jump.*no formula for what passes"),
        (2, fg.Ferro(), Options(), "no particles, so nothing fluctuates"),
        (2, fg.Junction(fg.Ferro(), fg.Neel()), Options(), "^This block has no particles"),
        (2, fg.Blocks((HOT, FIELD, HOT), (-5, 5)), Options(side=1), "^There is no formula"),
    ],
)
def test_without_a_gap_it_gives_the_reason(delta, state, options, words):
    _, note = shown(fg.Scenario(fg.XXZ(delta), state, t_max=10, frames=2), "levels", 16, options)
    assert re.search(words, note), note


def test_the_births_stand_beside_the_plots_and_a_particle_wanders_in_its_band(tab):
    tab.open("model=rods&setup=homogeneous&t_max=50&fineness=2&realizations=16&view=fluctuations")
    tab["#view-bar [name=births][value=levels]"].check()
    assert tab.settle().link["births"] == "levels"
    tab.page.evaluate("""() => {
      const { fill, lineTo, beginPath } = CanvasRenderingContext2D.prototype;
      Object.assign(document.querySelector("#closeup .plot canvas").getContext("2d"), {
        beginPath() { this.points = []; beginPath.call(this); },
        lineTo(...point) { this.points.push(point); lineTo.apply(this, point); },
        fill() { if (this.points.length > 200) window.band = this.points; fill.call(this); },
      });
    }""")
    tab.choose("closeup", "particle")
    expect(tab["#closeup .legend"]).to_contain_text("/ fineness)others like it", timeout=60_000)
    bare, dressed = map(
        float, re.findall(r"-?\d\.\d\d", tab["#closeup .legend"].inner_text().replace("−", "-"))
    )
    _, y = np.transpose(tab.page.evaluate("band"))
    upper, lower = y[:121], y[:120:-1]
    per_pixel = abs((dressed - bare) * 50 / ((upper + lower)[-1] / 2 - upper[0]))
    rate = 0.5 * (1 + bare**2)  # d² ρ ⟨|v − v′|⟩, where the dressed velocities fill (−2, 2)
    assert per_pixel * (lower - upper) / 2 == pytest.approx(
        np.sqrt(rate * np.linspace(0, 50, 121) / 2), rel=0.04
    )
    tab.choose("view", "collisions")
    expect(tab["#settings [data-key=births]"]).to_have_count(1)


@pytest.mark.parametrize("field", [0, 2])
def test_a_weak_field_is_named_as_the_cause_of_too_much_spin(field):
    scenario = fg.Scenario(fg.XXZ(2), fg.Thermal(0, field), t_max=100, frames=4)
    _, words = shown(scenario, "levels", 200, Options())
    assert ("rare long strings" in words) == (field == 0)
    assert field or "within" not in words
