"""Layout, themes and accessibility."""

import pytest
from axe_playwright_python.sync_playwright import Axe
from playwright.sync_api import expect

STICKING_OUT = """() => [...document.querySelectorAll("header *, aside *, main *")].filter((element) => {
  const box = element.getBoundingClientRect();
  const frame = element.parentElement.closest(".card, aside, body").getBoundingClientRect();
  const outside = box.left < frame.left - 1 || box.right > frame.right + 1;
  return element.checkVisibility() && box.width > 0 && outside;
}).map((element) => element.outerHTML.slice(0, 80))"""


def serious_faults(tab):
    violations = Axe().run(tab.page).response["violations"]
    return [
        (rule["id"], node["target"])
        for rule in violations
        for node in rule["nodes"]
        if rule["impact"] in ("serious", "critical")
    ]


@pytest.mark.parametrize("size", [(390, 844), (1024, 768), (1366, 768), (1920, 1080)], ids=str)
def test_nothing_is_clipped_or_scrolls_sideways(new_tab, size):
    tab = new_tab(size=size).open("realizations=64")
    for button in (
        "#sheet",
        "#present",
        "#help",
        "[popovertarget=lessons-menu]",
        "#lessons-menu a >> nth=2",
        None,
    ):
        assert tab.page.evaluate(STICKING_OUT) == [], button
        for scroller in ("html", "main", ".scroller"):
            assert tab[scroller].evaluate("(box) => box.scrollWidth <= box.clientWidth"), (button, scroller)
        if button and tab[button].is_visible():
            tab[button].click()
            tab.settle()


@pytest.mark.parametrize("theme", ["light", "dark"])
def test_axe_finds_nothing_serious(new_tab, theme):
    tab = new_tab(color_scheme=theme).open("lesson=pairs&lesson_step=1&realizations=64&delta=0.3")
    expect(tab["html"]).to_have_attribute("data-theme", theme)
    tab["summary"].click()
    assert serious_faults(tab) == []
    for button in (
        "#dismiss",
        "#lesson .options button:visible >> nth=0",
        "#help",
        "[popovertarget=figures-menu]",
    ):
        tab[button].click()
    assert serious_faults(tab) == []


def test_the_theme_switches_the_plots_and_is_remembered(tab):
    tab.open("realizations=64").seek(0.5)
    light = tab.picture()
    tab["#theme"].click()
    assert tab.settle().picture() != light
    expect(tab.open("realizations=64")["html"]).to_have_attribute("data-theme", "dark")


def test_every_control_and_plot_has_help_and_presenting_enlarges_type(tab):
    tab.open("realizations=64")
    tab["#help"].click()
    for part in tab[".control:visible, .card:visible"].all():
        assert part.locator("> .help").inner_text().endswith(".")
    size = "parseFloat(getComputedStyle(document.querySelector('.chart h2')).fontSize)"
    usual = tab.page.evaluate(size)
    tab["#present"].click()
    assert tab.page.evaluate(size) > 1.3 * usual


def test_the_keyboard_reaches_every_control(tab):
    tab.open("realizations=64")
    inputs = tab[
        ":is(button:enabled, select, summary, input:not([type=radio]), :checked:not(option)):visible"
    ]
    inputs.evaluate_all("(all) => all.forEach((one) => (one.onfocus = () => (one.dataset.reached = '')))")
    for _ in range(inputs.count() + tab["[tabindex='0']:visible"].count() + 10):
        tab.page.keyboard.press("Tab")
    assert (
        inputs.evaluate_all(
            "(all) => all.filter((one) => !('reached' in one.dataset)).map((one) => one.outerHTML)"
        )
        == []
    )
