"""The Explore view in a browser."""

import pytest
from axe_playwright_python.sync_playwright import Axe
from playwright.sync_api import expect

import fleagas as fg
from dashboards.explore.grids import DELTAS, THETAS
from drivers.serving import Server
from drivers.tab import Tab

LINK = "view=explore&realizations=2&delta=4&theta=0&t_max=60&a1_length=30&a2_length=30"
SCENARIO = fg.Scenario(fg.XXZ(4), fg.Junction(fg.Neel(), fg.Dimer()), (-30, 0), (0, 30), 60)
MAPS = ("states", "distance", "spacetime")
FIGURES = "[...Bokeh.index].filter((view) => view.el.closest?.('.map')).map((view) => view.model)"


def opened(tab, query=""):
    tab.open(f"{LINK}&{query}")
    tab.page.wait_for_selector(".map .cells:visible")
    tab.page.wait_for_function(f"{FIGURES}.length === 3")
    return tab


def spot(tab, name, x, y):
    """The pixel at these shares of a map's axes."""
    cells = tab[f"#{name}-map .cells"]
    cells.scroll_into_view_if_needed()
    box = cells.bounding_box()
    return box["x"] + x * box["width"], box["y"] + (1 - y) * box["height"]


def reading(tab, name):
    texts = tab[f"#{name}-map .readout b"].all_inner_texts()
    return [text.replace("−", "-") for text in texts]


def refined(tab, name):
    tab.page.wait_for_selector(f"#{name}-map:not(:has(.outdated)) .save-image:enabled", state="attached")


def test_the_page_follows_a_click_on_each_map_behind_a_prefix_and_with_no_other_host(browser):
    with Server(FLEAGAS_PREFIX="/lab/fleas") as server:
        tab, asked = Tab(browser, server.url, (1280, 800), reduced_motion="reduce"), []
        tab.page.on("request", lambda request: asked.append(request.url))
        opened(tab)

        column, row = list(DELTAS).index(3), 20
        place = spot(tab, "states", (column + 0.5) / len(DELTAS), (row + 0.5) / len(THETAS))
        tab.page.mouse.click(*place)
        tab.page.wait_for_url("**delta=3&*theta=pi/3*")
        expect(tab["#theta"]).to_have_value("π/3")
        tab.settle()
        ring = tab["#states-map .ring"].bounding_box()
        assert (ring["x"] + ring["width"] / 2, ring["y"] + ring["height"] / 2) == pytest.approx(place, abs=1)

        tab.page.wait_for_selector("#distance-map:not(:has(.outdated))")
        tab.page.mouse.click(*spot(tab, "distance", 0.5, 0.3))
        distance = reading(tab, "distance")[1]
        assert float(distance) > 0
        tab.page.wait_for_url(f"**a2_start={distance}&a2_length=30*")

        tab.page.mouse.click(*spot(tab, "spacetime", 0.3, 45.5 / 61))
        expect(tab["#now"]).to_have_text("t = 45.0")
        x, border = spot(tab, "spacetime", 0.3, 20 / 61)
        for y in (border - 0.3, border + 0.3):
            tab.page.mouse.click(x, y)
            expect(tab["#now"]).to_have_text(f"t = {reading(tab, 'spacetime')[1]}.0")

        tab.page.close()
    assert tab.errors == []
    assert "Traceback" not in server.log
    assert [url for url in asked if not url.startswith((server.root, "data:", "blob:"))] == []


def test_the_pointer_and_the_keyboard_read_the_exact_theory(tab):
    opened(tab, "spacetime_map=energy&state=cell&cell=0,1,0,0")  # Néel, without the dear map over Δ and θ
    refined(tab, "spacetime")
    whole = fg.spacetime(SCENARIO)
    tab.page.mouse.move(*spot(tab, "spacetime", 120.5 / 201, 40.5 / 61))
    expected = [whole["x"].values[120], 40, whole["energy"].values[40, 120]]
    assert [float(text) for text in reading(tab, "spacetime")] == pytest.approx(expected, rel=1e-3)

    box, pointer = tab["#spacetime-map .readout"].bounding_box(), spot(tab, "spacetime", 0.6, 0.66)
    assert not box["y"] < pointer[1] < box["y"] + box["height"]

    refined(tab, "distance")
    tab.page.keyboard.press("Tab")
    tab["#distance-map .cells"].focus()
    for key in ("ArrowUp", "ArrowUp", "ArrowLeft"):
        tab.page.keyboard.press(key)
    time, distance, information = map(float, reading(tab, "distance"))
    apart = fg.Scenario(SCENARIO.model, SCENARIO.state, (-30, 0), (distance, distance + 30), 60)
    assert (time, tab.time) == (29, 30)
    assert information == pytest.approx(fg.predict(apart)["mutual_information"].values[29], rel=1e-3)
    expect(tab["#distance-map output"]).to_contain_text(f"d {distance:g}")
    tab.page.keyboard.press("Enter")
    tab.page.wait_for_url(f"**a2_start={distance:g}&*")

    with tab.page.expect_download() as started:
        tab["#spacetime-map .save-image"].click()
        tab["[data-format=pdf]"].click()
    assert started.value.path().read_bytes().startswith(b"%PDF")


def test_both_themes_suit_a_phone_and_axe(new_tab):
    tab, colors = opened(new_tab(size=(390, 844))), set()
    for _ in range(2):
        colors |= set(tab.page.evaluate(f"{FIGURES}.map((plot) => plot.above[0].major_label_text_color)"))
        faults = Axe().run(tab.page).response["violations"]
        assert [fault["id"] for fault in faults if fault["impact"] in ("serious", "critical")] == []
        tab["#theme"].click()
    assert len(colors) == 2
    assert tab.page.evaluate(f"{FIGURES}.map((plot) => plot.above[0].width)") == ["auto"] * 3
    assert tab.page.evaluate("document.documentElement.scrollWidth") <= 390
    assert min(tab[f"#{name}-map .cells"].bounding_box()["width"] for name in MAPS) > 250


def test_a_model_has_only_its_own_maps_and_the_plots_come_back(tab):
    tab.open("model=rods&view=explore&realizations=4&spacetime_map=magnetization")
    expect(tab["#spacetime-map .cells"]).to_be_visible(timeout=60_000)
    expect(tab[".map:visible"]).to_have_count(1)
    assert tab["#spacetime_map option:enabled"].all_inner_texts() == [
        "Particle density",
        "Energy",
        "Current of energy",
        "Current of particles",
    ]
    tab["#help"].click()
    expect(tab["#spacetime-map > .help"]).to_contain_text("Click to go to that time.")
    tab.choose("view", "profiles")
    expect(tab[".map:visible"]).to_have_count(0)
    expect(tab[".chart:visible"]).to_have_count(2)
