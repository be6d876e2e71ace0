"""The page at Δ ≤ 1."""

import pytest
from pytest import approx  # noqa: PT013

import fleagas as fg
from dashboards.references import fermions
from dashboards.views import VIEWS, draw
from dashboards.views.view import Options, Results, to_json
from drivers.tab import READ_SOURCE


def test_three_methods_share_one_plot_at_0(tab):
    tab.open("delta=0&setup=junction&state=neel&state_right=dimer&realizations=20")
    rings = [
        row for row in tab.page.evaluate(READ_SOURCE, ["information", "dots"]) if row["kind"] == "quantum"
    ]
    (line,) = tab.lines("information").values()
    assert len(rings) == fermions.FRAMES + 1
    assert [ring["y"] for ring in rings] == approx(line[::3], abs=1)
    assert "Three methods" in tab["body"].inner_text()

    tab.type("delta", "0.5")
    tab.page.wait_for_function("!document.body.innerText.includes('Three methods')")
    kinds = {row["kind"] for row in tab.settle().page.evaluate(READ_SOURCE, ["information", "dots"])}
    assert kinds == {"gas"}


def results_of(scenario):
    return Results(scenario, fg.predict(scenario, fluctuations=True), None, scenario.bulks())


@pytest.mark.parametrize("delta", [-2, -1, -0.707, 0, 0.966, 1])
def test_every_view_draws_in_every_regime(delta):
    results = results_of(fg.Scenario(fg.XXZ(delta), fg.Junction(fg.Neel(0.5), fg.Ferro(3.1416)), frames=4))
    for view in VIEWS.keys() - {"quantum", "explore"}:
        for chart in draw(view, results, [results], Options(string=4, guides=True)):
            assert to_json(chart)["series"] or chart.absent, (view, chart.key)
        assert isinstance(VIEWS[view].note(results, Options()), str)


def test_the_rings_are_rounded_to_sites_and_bounded_in_size():
    scenario = fg.Scenario(fg.XXZ(0), fg.Neel(), (-20.4, -3), (0, 19.5))
    assert (fermions.solvable(scenario).a1, fermions.solvable(scenario).a2) == ((-20, -3), (0, 20))
    assert "rounded to whole sites" in fermions.remark(scenario)
    assert "I of the fermions" in fermions.remark(scenario)
    large = fg.Scenario(fg.XXZ(0), fg.Neel(), (-600, 0), (0, 600))
    assert fermions.solvable(large) is None
    assert "up to 1,000 sites" in fermions.remark(large)
