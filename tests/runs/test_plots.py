"""`fleagas.plot` and `fleagas plot`."""

import io
import re
from dataclasses import replace
from pathlib import Path
from xml.etree import ElementTree

import holoviews as hv
import matplotlib as mpl
import nbformat
import numpy as np
import panel as pn
import pytest
import xarray as xr
from matplotlib.image import imread
from nbclient import NotebookClient

import fleagas as fg
from fleagas.charts import catalog, colors, document, holo, naming, panels, paper
from fleagas.charts.chart import Chart, Map, Series
from fleagas.files import results

VARIABLES = [*catalog.CURVES, "velocity", "shift", "wrong_shift", "density", "energy", "magnetization"]


@pytest.fixture
def result(gas, theory):
    return results.joined(gas, theory)


@pytest.fixture(scope="module")
def swept(scenario):
    return fg.sweep(scenario, {"theta": [0, "pi/3"]}, realizations=5)


def journal(*sources, quantity=None):
    return paper.for_a_journal(panels.panels(panels.opened(sources), quantity))


def labels(figure):
    return [text.get_text() for text in figure.legends[0].texts]


def legend(*sources, quantity=None):
    return [key.label for key in panels.panels(panels.opened(sources), quantity)[0].legend()]


def only(overlay, kind):
    (element,) = (one for one in overlay if type(one) is kind)
    return element


def test_each_format_is_one_column_wide_whatever_the_users_settings(command, result):
    fg.save("run.nc", result)
    with mpl.rc_context({"text.usetex": True, "savefig.bbox": "tight", "savefig.dpi": 50, "pdf.fonttype": 3}):
        for words in ("", "-o run.SVG", "-o run.png"):
            command(f"plot run.nc {words}")
    pdf = Path("run.pdf").read_bytes()
    assert float(re.search(rb"/MediaBox \[ 0 0 ([\d.]+)", pdf)[1]) == 72 * paper.COLUMN_INCHES
    assert b"/FontFile2" in pdf
    assert b"/Type3" not in pdf
    assert ElementTree.parse("run.SVG").getroot().get("width") == "243pt"
    assert imread("run.png").shape[1] == 600 * paper.COLUMN_INCHES


def test_what_the_command_cannot_draw(command, result):
    fg.save("run.nc", result)
    Path("run.pdf").write_text("precious")
    assert "run.pdf already exists" in command("plot run.nc", code=2).err
    assert "one of .pdf, .svg, .png, .html" in command("plot run.nc -o run.jpg", code=2).err
    assert "one of entanglement, entropy_a1" in command("plot run.nc --quantity spin -o a.pdf", code=2).err
    assert Path("run.pdf").read_text() == "precious"


def test_what_plot_cannot_draw(gas, theory, swept, scenario):
    cases = {
        "fleagas.merge": [xr.concat([gas, gas], "seed")],
        "not one variable": [gas.entropy_a1],
        "simulate it first": [scenario],
        "one by one": [[gas, theory]],
        "without their attributes": [gas.drop_attrs()],
        "give plot a result": [],
        "quantity='energy'": [gas, "energy"],
        "drawn alone": [swept, theory],
        "no axis": [gas.isel(t=3)],
        "nothing to draw": [gas[["bare_velocity"]]],
    }
    for message, given in cases.items():
        with pytest.raises(ValueError, match=message):
            fg.plot(*given)


def test_in_print_lines_are_the_theory_and_points_are_the_gas(result, gas, theory):
    (axes,) = journal(result, quantity="mutual_information").axes
    bars, points = axes.collections
    np.testing.assert_array_equal(axes.lines[-1].get_xydata().T, [theory.t, theory.mutual_information])
    np.testing.assert_array_equal(points.get_offsets().T, [gas.t, gas.mutual_information])
    heights = [top - bottom for (_, bottom), (_, top) in bars.get_segments()]
    np.testing.assert_allclose(heights, 2 * gas.mutual_information_err)


def test_plot_holds_the_numbers_from_results_in_any_order_or_a_path(folder, gas, theory):
    fg.save("run.nc", gas, theory)
    for given in ([gas, theory], [theory, gas], ["run.nc"], [folder / "run.nc"]):
        drawn = fg.plot(*given, quantity="entropy_a2")
        np.testing.assert_array_equal(only(drawn, hv.Curve).array().T, [theory.t, theory.entropy_a2])
        np.testing.assert_array_equal(
            only(drawn, hv.Scatter).array().T, [gas.t, gas.entropy_a2, gas.entropy_a2_err]
        )
        np.testing.assert_array_equal(only(drawn, hv.Spread).dimension_values(2), 2 * gas.entropy_a2_err)


def test_plots_combine_and_restyle_in_either_backend(gas, theory):
    both = (fg.plot(gas) * fg.plot(theory)).opts(hv.opts.Curve(line_width=5, backend="bokeh"))
    figure = hv.render(both, "bokeh")
    assert [one.glyph.line_width for one in figure.renderers if type(one.glyph).__name__ == "Line"] == [5] * 3
    assert (figure.width, len(figure.right)) == (720, 1)  # the size and the legend's place survive
    assert any(type(tool).__name__ == "HoverTool" for tool in figure.tools)
    assert len(hv.render(both + fg.plot(theory, quantity="energy"), "matplotlib").axes) == 2


@pytest.mark.parametrize("quantity", VARIABLES)
def test_every_quantity_has_the_gas_and_the_theory_on_each_side(result, swept, quantity):
    for data in (result, swept):
        charts = panels.panels(panels.opened([data]), quantity)
        assert len(charts) == result[quantity].sizes.get("side", 1)
        assert all({"gas", "exact"} <= {one.kind for one in chart.series} for chart in charts)


def test_a_selection_keeps_its_own_numbers_and_names(gas, theory):
    chosen = gas.sel(string=2, side="right")
    (chart,) = panels.panels([chosen], "shift")
    assert (chart.title, chart.series[0].label) == ("Shift from all collisions, right side", "2-strings")
    np.testing.assert_array_equal(chart.series[0].y, chosen["shift"].dropna("rapidity"))
    left, right = sorted(panels.panels([chosen, theory], "shift"), key=lambda chart: chart.title)
    assert [sum(one.kind == "gas" for one in chart.series) for chart in (left, right)] == [0, 1]


def test_the_legend_names_only_what_is_drawn(gas, theory, swept):
    assert legend(gas, quantity="energy") == ["gas ±2σ"]
    assert legend(theory, quantity="energy") == ["exact"]
    assert labels(journal(swept)) == ["$θ$ = 0", "$θ$ = $π$/3", "gas ±$σ$", "exact"]


def test_unlike_runs_are_named_by_what_differs(scenario, gas, theory):
    other = fg.predict(replace(scenario, model=fg.XXZ(4)))
    assert legend(gas, theory, other) == ["Δ = 3", "Δ = 4", "gas ±2σ", "exact"]
    assert legend(gas, gas.assign_attrs(seed=9), theory) == ["seed 3", "seed 9", "gas ±2σ", "exact"]


def test_runs_of_one_scenario_are_named_by_their_settings_or_else_numbered(scenario, gas, theory, swept):
    short = replace(scenario, t_max=20)
    assert legend(gas, theory, fg.simulate(short, 2), fg.predict(short))[2:] == ["gas ±2σ", "exact"]
    assert legend(theory, fg.predict(short))[:2] == ["t ≤ 30", "t ≤ 20"]
    assert legend(gas, fg.simulate(scenario, 100, seed=3, step=1))[:2] == ["step 2.5", "step 1"]
    merges = [fg.merge([fg.simulate(scenario, 2, seed=seed + k) for k in (0, 1)]) for seed in (1, 3)]
    assert legend(*merges)[:2] == ["run 1", "run 2"]
    seeds = fg.sweep(scenario, {"seed": [1, 2]}, realizations=2)
    assert legend(seeds.sel(seed=1), seeds.sel(seed=2))[:2] == ["seed = 1", "seed = 2"]
    assert legend(gas.sel(string=1), gas.sel(string=2), quantity="shift")[:2] == ["1-strings", "2-strings"]


def test_holoviews_renders_a_usable_figure_with_matplotlib(scenario, gas, theory):
    for drawn in (
        fg.plot(gas, theory, quantity="velocity"),
        fg.plot(fg.spacetime(scenario, x=range(-60, 60))),
    ):
        figure, file = hv.render(drawn, backend="matplotlib"), io.BytesIO()
        figure.savefig(file, format="pdf")
        assert b"/Type3" not in file.getvalue()
        for axes in filter(lambda axes: axes.get_xlabel(), figure.axes):
            frame = axes.get_window_extent()
            assert 1 < frame.width / frame.height < 2
            assert not axes.get_legend() or axes.get_legend().get_window_extent().x0 >= frame.x1


def test_a_plot_shows_without_the_output_of_the_first(folder, theory, browser, monkeypatch):
    fg.save("run.nc", theory)
    cells = ["import fleagas as fg; fg.plot('run.nc');", *["fg.plot('run.nc')"] * 2]
    book = nbformat.v4.new_notebook(cells=[nbformat.v4.new_code_cell(cell) for cell in cells])
    monkeypatch.setenv("PYTHONPATH", str(Path(fg.__file__).parents[1]))
    monkeypatch.setenv("IPYTHONDIR", str(folder / "ipython"))
    NotebookClient(book, timeout=600).execute()
    kept = [output.data.get("text/html", "") for cell in book.cells[1:] for output in cell.outputs]
    Path("exported.html").write_text('<meta charset="utf-8">' + "".join(kept), "utf-8")
    with browser.new_page(offline=True) as page:
        page.goto(Path("exported.html").resolve().as_uri())
        page.locator(".bk-Figure").nth(1).wait_for()


def test_a_legend_of_long_names_fits_the_column_and_stays_text(swept):
    names = [f"$\\ferro$(theta=0.12345678901{digit})" for digit in range(4)]
    wide = swept.isel(theta=[0, 1] * 2).rename(theta="right").assign_coords(right=names)
    figure = journal(wide.assign_attrs(swept="right"), quantity="energy")
    assert len(labels(figure)) == 6
    assert figure.legends[0].get_window_extent().width <= figure.bbox.width


def test_a_sweep_has_a_slider_for_each_key(swept, monkeypatch):
    for stored, kind in ((200, hv.HoloMap), (1, hv.DynamicMap)):
        monkeypatch.setattr(panels, "MAX_STORED_POINTS", stored)
        drawn = fg.plot(swept, quantity="energy")
        assert (type(drawn), drawn.kdims) == (kind, ["theta"])
        np.testing.assert_array_equal(only(drawn[np.pi / 3], hv.Curve)["energy"], swept.energy_theory[1])
    with pytest.raises(ValueError, match="a file has room for 1"):
        document.page([swept], None, "", print)
    monkeypatch.setattr(pn.config, "_comms", "vscode")
    with pytest.raises(ValueError, match="pip install jupyter_bokeh"):
        fg.plot(swept)


@pytest.mark.parametrize("quantity", ["entanglement", "velocity"])
def test_a_file_stores_for_each_point_what_holoviews_would_draw(swept, quantity):
    chart = panels.panels([swept.isel(theta=1)], quantity)[0]
    for part in hv.renderer("bokeh").get_plot(holo.sized(chart)).subplots.values():
        np.testing.assert_equal(document._columns(part.current_frame, chart), {**part.handles["source"].data})


def test_a_sweep_across_the_regimes_has_every_kind_of_particle_in_every_frame(scenario):
    grid = fg.sweep(replace(scenario, state=fg.Neel()), {"delta": [0, 0.5]}, realizations=2)
    drawn = fg.plot(grid, quantity="shift")
    free, half = ({one.label: len(one) for one in frame if type(one) is hv.Curve} for frame in drawn)
    assert free == {"1-strings, exact": 64, "other parity, exact": 64, "2-strings, exact": 0}
    assert half == dict.fromkeys(free, 64)


def test_maps_and_the_quantum_chain(scenario):
    free = replace(scenario, model=fg.XXZ(0))
    plane, quantum = fg.spacetime(free), fg.free_fermions(free)
    np.testing.assert_array_equal(fg.plot(plane).dimension_values(2, flat=False), plane.cut_entropy)
    assert type(fg.plot(plane.isel(x=[0, 1, 50]), quantity="energy")) is hv.QuadMesh
    np.testing.assert_array_equal(
        only(fg.plot(plane.isel(t=3)), hv.Curve)["cut_entropy"], plane.cut_entropy[3]
    )
    assert [axes.get_ylabel() for axes in journal(plane).axes] == ["time $t$", "entropy $S$"]
    assert legend(quantum, fg.predict(free), quantity="entropy_a1") == ["A₁", "true quantum", "exact"]


def test_a_mark_without_an_x_is_a_line():
    ends = np.array([0.0, 1.0])
    plane = Map("z", "", "", "x", "y", "z", ends, ends, np.eye(2), mark=(np.nan, 0.3))
    assert [line.get_ydata()[0] for line in paper.sheet([plane]).axes[0].lines] == [0.3, 0.3]


def test_a_figure_of_a_sweep_has_a_limit(swept):
    assert legend(swept.isel(theta=1), quantity="energy") == ["gas ±2σ", "exact"]
    with pytest.raises(ValueError, match="has 14 points, and a figure has room for 12"):
        journal(swept.isel(theta=[0, 1] * 7))


def test_an_html_file_works_with_no_network(command, swept, browser):
    fg.save("<b>.nc", swept)
    command("plot <b>.nc -o grid.html")
    with browser.new_page(offline=True) as page:
        requests = []
        page.on("request", lambda request: requests.append(request.url))
        page.goto(Path("grid.html").resolve().as_uri())
        page.get_by_role("slider").press("ArrowRight")
        page.wait_for_function(
            """(last) => [...Bokeh.documents[0].all_models].some(
                (model) => model.data?.entanglement?.at(-1) === last)""",
            arg=float(swept.entropy_a1[1, -1]),
        )
        assert page.title() == "<b>"
    assert not [url for url in requests if url.startswith("http")]


def test_an_axis_spans_a_tenth_of_the_natural_range_and_ignores_a_wild_bin():
    x = np.arange(3.0)
    exact, gas = (Series("", "ink", kind, x, y) for kind, y in (("exact", 0 * x), ("gas", 0.01 * x)))
    assert np.ptp(replace(catalog.measured("magnetization", []), series=[exact, gas]).y_range()) >= 0.1
    wild = Chart("", "", series=[replace(exact, y=x), replace(gas, y=50 * x)], signed=True, error_bars=True)
    assert 2 < wild.y_range()[1] < 3
    assert Map("", "", z=np.array([[-0.1, np.nan, 0.4]])).z_range() == (-0.4, 0.4)


def test_a_caption_names_the_scenario():
    row = fg.Blocks([fg.Dimer(), fg.Neel(np.pi / 3), fg.Ferro()], [-50, 50])
    assert naming.caption(fg.Scenario(fg.XXZ(1.5), row), {"realizations": 4000, "fineness": 1.0}) == [
        "XXZ chain, Δ = 1.5",
        "dimer | Néel (θ = π/3) | ferromagnet, joined at −50, 50",
        "A₁ = [−100, 0], A₂ = [0, 100]",
        "t ≤ 150",
        "4,000 realizations",
    ]


def test_the_page_has_the_same_colors():
    sheet = (Path(fg.__file__).parents[1] / "dashboards/static/style.css").read_text()
    for name in colors.THEMES["light"]:
        found = re.findall(rf"--{name}: (#\w+);", sheet.replace("#fff;", "#ffffff;"))[:2]
        assert found == [colors.rgb(name, theme) for theme in ("light", "dark")]
