"""Charts as files, and what the views draw, without a browser."""

import base64
from dataclasses import replace

import numpy as np
import pytest

import fleagas as fg
from dashboards import views
from dashboards.views.view import Options, Results
from dashboards.visit import downloads
from dashboards.visit.visit import Visit
from dashboards.work.limits import Limits
from dashboards.work.pool import Pool
from dashboards.work.worker import WORKER, Call
from drivers.serving import until
from fleagas.recipe import Recipe
from fleagas.stop import Stop
from tests.server import errands

SLAB = fg.Scenario(fg.XXZ(3), fg.Blocks([fg.Dimer(), fg.Neel(), fg.Ferro(1)], [-9, 9]), t_max=10, frames=4)


def known(scenario, label=""):
    return Results(scenario, fg.predict(scenario), fg.simulate(scenario, 4), scenario.bulks(), label)


def answer(visit, **request):
    """The file or the problems that a request leads to."""
    visit.hear(request)
    return until(lambda: (news := visit.news()).get("file") or news.get("problems"), 120)


def test_an_image_is_drawn_elsewhere_even_after_that_process_dies():
    visit = Visit(Pool(Limits()))
    assert answer(visit, image="entropy.svg") == ["There is no plot to save yet"]
    visit.hear({"load": {"state": "thermal", "t_max": "10", "realizations": "4"}})
    until(lambda: visit.news().get("status", {}).get("state") == "done")
    assert "one of svg, pdf, png" in answer(visit, image="velocity.exe")[0]
    assert answer(visit, image="entropy.svg") == ["That plot has nothing to save"]

    WORKER.step(-1, Call(errands.echo, (1,)), Stop())
    WORKER._process.kill()
    WORKER._process.wait()
    file = answer(visit, image="velocity.svg")
    assert file["name"] == "fleagas-velocity-dressing-1-strings-in-the-left-half.svg"
    assert "4 realizations" in base64.b64decode(file["base64"]).decode()


def test_the_middle_block_shows_its_own_theory_and_no_gas():
    alone, results = fg.predict(replace(SLAB, state=fg.Neel())), known(SLAB)
    for chart in views.draw("collisions", results, [], Options(string=2, side=1)):
        assert "gas" not in {one.kind for one in chart.series}
        np.testing.assert_allclose(chart.series[0].y, alone[chart.key].sel(string=2))
    density, *_ = views.draw("macrostate", results, [], Options(side=1))
    np.testing.assert_array_equal(density.series[0].y, SLAB.bulks()[1].density[0])


def test_the_script_of_a_fine_gas_in_blocks_gives_its_numbers():
    names = {}
    exec(downloads.snippet(Recipe(SLAB, seed=5, births="even", fineness=2), 3), names)
    assert names["gas"].equals(fg.simulate(SLAB, 3, 5, births="even", fineness=2))


@pytest.mark.parametrize(("right", "covers"), [(fg.Dimer(), True), (fg.Neel(1), False)])
def test_the_legend_says_when_one_interval_hides_the_other(right, covers):
    scenario = replace(SLAB, state=fg.Blocks([fg.Dimer(), fg.Neel(), right], [-9, 9]))
    entropy, *_ = views.draw("entanglement", known(scenario), [], Options())
    assert any("covers" in key.label for key in entropy.legend()) == covers
