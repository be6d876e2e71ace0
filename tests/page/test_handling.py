"""Dragging, the time cursor and picking a particle."""

import re

import numpy as np
import pytest
from playwright.sync_api import expect

import fleagas as fg
from drivers.serving import until

QUERY = "realizations=64&theta=0"


def intervals(tab):
    return [float(tab[f"#{key}"].input_value()) for key in ("a1_end", "a1_length", "a2_start", "a2_length")]


def split_pairs(tab):
    return [int(count) for count in re.findall(r" (\d+)", tab["#closeup .legend"].inner_text())]


def test_dragging_moves_and_resizes_intervals_without_restarting(tab):
    tab.open(QUERY).seek(0.25)
    before = split_pairs(tab)
    tab.drag(tab.spot(50), tab.spot(150))
    tab.drag(tab.spot(-100), tab.spot(-40))
    assert intervals(tab) == pytest.approx([0, 40, 100, 100], abs=1)
    _, length, start, _ = intervals(tab)
    tab.page.wait_for_url(f"**a1_length={length:g}&a2_start={start:g}&*")
    tab.settle()
    assert tab.time == 38
    assert split_pairs(tab)[0] < before[0]
    assert split_pairs(tab)[2] < before[2]
    scenario = fg.Scenario(fg.XXZ(2), fg.Junction(fg.Neel(), fg.Dimer()), (-length, 0), (start, start + 100))
    exact = fg.predict(scenario).mutual_information
    np.testing.assert_allclose(tab.lines("information")["A₁ with A₂"], exact, rtol=1e-5, atol=1e-9)


def test_the_particles_stay_when_an_interval_comes_back(tab):
    tab.open(QUERY).seek(0.5)
    before = tab.picture()
    for length in ("60", "100", "1500", "100"):
        tab.type("a1_length", length)
        tab.page.wait_for_url(f"**a1_length={length}&*")
        tab.settle()
        assert (tab.picture() == before) == (length == "100")


def test_one_interval_pushes_the_other_along(tab):
    tab.open(QUERY)
    tab.drag(tab.spot(-50), tab.spot(0))
    assert intervals(tab) == pytest.approx([50, 100, 50, 100], abs=1)
    tab.type("a2_start", "120")
    tab.slider("a1_end").press("End")
    tab.page.wait_for_url("**a1_end=200&a1_length=100&a2_start=200&*")
    assert tab.problems == []


def test_one_cursor_drives_particles_and_curves(tab):
    tab.open(QUERY)
    seen = []
    for fraction in (0, 0.5, 1):
        tab.seek(fraction)
        cursors = [
            tab[f"[data-chart={key}] .cursor"].bounding_box()["x"] for key in ("entropy", "information")
        ]
        seen.append((tab.time, tab.picture(), tab.picture("closeup"), cursors))
    times, stages, closeups, cursors = zip(*seen, strict=True)
    assert times == (0, 75, 150)
    assert len(set(stages)) == len(set(closeups)) == 3
    assert np.all(np.diff(cursors, axis=0) > 100)
    np.testing.assert_allclose(cursors[1], np.mean(cursors[::2], axis=0), atol=1)

    tab.page.mouse.click(cursors[1][0], tab["[data-chart=entropy] .cursor"].bounding_box()["y"] + 40)
    assert tab.time == pytest.approx(75, abs=1)


def test_buttons_and_keys_play_step_and_change_speed(tab):
    tab.open(f"{QUERY}&t_max=60").seek(0.5)
    tab["#step-forward"].click()
    assert tab.time == 30.5
    tab["h1"].click()
    for _ in range(3):
        tab.page.keyboard.press("ArrowLeft")
    assert tab.time == 29
    tab["#speed"].select_option("4")
    tab["#present"].click()
    tab.page.keyboard.press("Space")
    expect(tab["#now"]).to_have_text("t = 60.0", timeout=60_000)
    tab.page.keyboard.press("Space")
    expect(tab["#play"]).to_have_accessible_name("Play")
    expect(tab["#present"]).to_have_attribute("aria-pressed", "true")


def test_a_finger_drags_and_scrubs(new_tab):
    tab = new_tab(size=(390, 844), has_touch=True, is_mobile=True).open(QUERY)
    session = tab.page.context.new_cdp_session(tab.page)
    for kind, x in (("touchStart", 50), ("touchMove", 100), ("touchMove", 150), ("touchEnd", None)):
        points = [] if x is None else [dict(zip("xy", tab.spot(x), strict=True))]
        session.send("Input.dispatchTouchEvent", {"type": kind, "touchPoints": points})
    tab.page.wait_for_url(re.compile(r"a2_start=(9[89]|10[012])&"))
    tab["#time"].tap()
    expect(tab["#play"]).to_have_accessible_name("Play")
    assert tab.time == pytest.approx(75, abs=5)


def test_a_picked_rod_shows_its_bare_and_dressed_velocity(tab):
    tab.open("model=rods&setup=homogeneous&density=0.5&realizations=8").seek(1)
    tab.page.mouse.click(*tab.spot(10))
    expect(tab["#closeup .legend"]).to_contain_text("dressed")
    legend = tab["#closeup .legend"].inner_text().replace("−", "-")
    bare, dressed = map(float, re.findall(r"-?\d\.\d+", legend))
    assert dressed == pytest.approx(2 * bare, abs=0.02)
    picked = tab.picture("closeup")
    tab["#another"].click()
    tab.settle()
    assert tab.picture("closeup") != picked
    tab.choose("closeup", "moment")
    expect(tab["#closeup .legend"]).to_contain_text("no partners")


def test_reduced_motion_opens_on_a_still_picture(new_tab):
    tab = new_tab(reduced_motion="reduce").open(QUERY)
    expect(tab["#play"]).to_have_accessible_name("Play")
    assert tab.time == 75


WRITES_IN_TEN_FRAMES = """async () => {
  let writes = 0;
  const watch = new MutationObserver((changes) => (writes += changes.length));
  watch.observe(document, { subtree: true, attributes: true, childList: true, characterData: true });
  for (let frame = 0; frame < 10; frame++) await new Promise(requestAnimationFrame);
  watch.disconnect();
  return writes;
}"""


@pytest.mark.parametrize("query", [QUERY, f"{QUERY}&view=explore", "lesson=rods"])
def test_a_still_page_is_not_rewritten_in_every_frame(tab, query):
    tab.open(query)
    if "lesson" in query:
        tab["#lesson .options button:visible"].first.click()
    if "explore" in query:
        tab.page.wait_for_selector(".map .cells:visible")
    until(lambda: tab.page.evaluate(WRITES_IN_TEN_FRAMES) == 0)
