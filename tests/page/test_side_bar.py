"""The first screen, and the controls that do more than set one value."""

import math
import re

import numpy as np
import pytest
from playwright.sync_api import expect

import fleagas as fg

SMALL = "realizations=8&t_max=20"
TURN = """(arrow) => {
  const { a, b } = new DOMMatrix(getComputedStyle(arrow).transform);
  return Math.atan2(b, a);
}"""


def turns(tab, block=""):
    return [arrow.evaluate(TURN) for arrow in tab[f"[data-block='{block}'] .arrow"].all()[:2]]


def test_the_first_screen_shows_the_chain_and_has_fewer_controls_than_release_0_1(tab):
    tab.open("realizations=8")
    keys = ("delta", "theta", "a1_end", "a1_length", "a2_start", "a2_length", "fineness")
    for part in ("#hamiltonian", "#reset", *(f"[data-key={key}]" for key in keys)):
        expect(tab[part]).to_be_in_viewport(ratio=1)
    assert tab[":is(button, select, summary, input):visible"].count() < 56
    assert turns(tab) == pytest.approx([math.pi / 6, math.pi / 6 - math.pi], abs=1e-4)
    expect(tab["[data-block=_right] .bond"]).to_have_count(4)
    tab.slider("theta").press("End")
    assert turns(tab) == pytest.approx([math.pi / 2, -math.pi / 2], abs=1e-4)
    expect(tab["[data-chart=velocity] #string"]).to_be_visible()
    tab.choose("view", "collisions")
    expect(tab["#view-bar #string"]).to_be_visible()


def test_a_figure_stays_named_a_bad_angle_is_offered_in_degrees_and_reset_undoes_all(tab):
    tab.open("figure=tilted-60&realizations=8")
    tab["#pin"].click()
    tab.type("theta", "30")
    expect(tab["#offers button"]).to_have_text("Use 30°")
    expect(tab["#figure"]).to_contain_text("Figure 7")
    tab["#offers button"].click()
    expect(tab["#theta"]).to_have_value("π/6")
    expect(tab["#figure"]).to_be_hidden()
    tab.type("a1_end", "50")
    expect(tab["#a2_start"]).to_have_value("50")
    tab["#reset"].click()
    expect(tab["#a2_start"]).to_have_value("0")
    expect(tab["#unpin"]).to_be_hidden()
    tab.page.go_back()
    expect(tab["#a2_start"]).to_have_value("50")


def test_the_middle_block_is_dragged_by_its_edges_and_shows_its_own_dressing(tab):
    tab.open("setup=slab&state_middle=neel&side=middle&realizations=8")
    tab.drag(tab.spot(50, 0.84), tab.spot(120, 0.84))
    tab.page.wait_for_url(re.compile(r"middle_start=-50&middle_end=(119|12[01])&a1_end=0&a1_length=100&"))
    tab.settle()
    row = fg.Blocks([fg.Neel(math.pi / 6), fg.Neel(), fg.Dimer()], [-50, float(tab.link["middle_end"])])
    exact = fg.predict(fg.Scenario(fg.XXZ(2), row))
    np.testing.assert_allclose(tab.lines("entropy")["A₂"], exact.entropy_a2, rtol=1e-5, atol=1e-9)
    alone = fg.predict(fg.Scenario(fg.XXZ(2), fg.Neel())).velocity.sel(string=1)
    np.testing.assert_allclose(tab.lines("velocity")["1-strings"], alone, rtol=1e-5, atol=1e-9)
    assert tab.dots("velocity") == {}


def test_fineness_ends_where_the_server_does_and_gives_way_to_a_longer_run(tab):
    tab.open("realizations=2")
    tab.slider("fineness").press("End")
    tab.page.wait_for_url("**fineness=*")
    finest = float(tab.settle().link["fineness"])
    assert (tab.problems, 16 < finest < 256) == ([], True)
    count = re.compile(r"A₂ splits (\d,\d{3}|[6-9]\d\d)(?!\d)")  # far more than the picture shows
    expect(tab["#closeup .legend"]).to_contain_text(count, timeout=60_000)
    tab.type("a2_length", "1000")
    expect(tab["#problems"]).to_contain_text("Fineness is lowered", timeout=60_000)
    assert 1 < float(tab.link["fineness"]) < finest
    assert tab.link["a2_length"] == "1000"


def test_below_one_a_released_link_offers_its_tilt_and_a_ferromagnet_slides_down(tab):
    tab.open(f"{SMALL}&delta=0.5&state_right=ferro&theta_right=0")
    expect(tab["#theta"]).to_have_value("0")
    expect(tab["#offers button"]).to_have_text("Apply θ = π/6")
    tab["#offers button"].click()
    tab.page.wait_for_url("**v=3")
    expect(tab["#theta"]).to_have_value("π/6")
    tab.slider("theta_right").press("End")
    tab.page.wait_for_url("**theta_right=pi&*")
    assert tab.settle().problems == []
    assert np.cos(turns(tab, "_right")) == pytest.approx([-1, -1])
