"""The tour, the glossary, and the lessons as a student and a lecturer meet them."""

import re
from urllib.parse import parse_qsl

import numpy as np
import pytest
from playwright.sync_api import expect

from dashboards.lessons import glossary, lessons, tour
from drivers.tab import NEXT_PAINT
from fleagas.charts.chart import Chart, Series

MEANINGS = {term.name: term.meaning for term in glossary()}
MIDDLE_OF_WORD = """(element, word) => {
  const texts = document.createTreeWalker(element, NodeFilter.SHOW_TEXT);
  while (!texts.nextNode().data.includes(word));
  const [range, start] = [new Range(), texts.currentNode.data.indexOf(word)];
  range.setStart(texts.currentNode, start);
  range.setEnd(texts.currentNode, start + word.length);
  const { x, y, width, height } = range.getClientRects()[0];
  return [x + width / 2, y + height / 2];
}"""

UNDERLINED = """(element) =>
  [...CSS.highlights.get("term")].filter((range) => element.contains(range.startContainer)).map(String)"""
# It never waits for the server, so that one more step costs almost nothing.
ANSWER_EVERY_STEP = """() => {
  const [panel, steps] = [document.querySelector("#lesson"), []];
  while (!panel.hidden) {
    const step = panel.querySelector("section:not([hidden])");
    const state = () => ({
      text: step.innerText,
      veiled: getComputedStyle(document.querySelector(".chart .veil")).display !== "none",
      premise: step.querySelector(".watch").checkVisibility(),
      whole: panel.scrollHeight <= panel.clientHeight + 1,
      bottom: panel.getBoundingClientRect().bottom,
    });
    const asked = state();
    step.querySelector(".options button").click();
    steps.push({ address: location.search, asked, answered: state() });
    document.querySelector("#next-step").click();
  }
  return steps;
}"""


def heading(tab):
    return tab["#lesson h2:visible"]


def drawn(tab):
    """Without waiting for a lesson's long run to end."""
    tab.page.wait_for_selector("body:is([data-state=running], [data-state=done]):not(:has(.stale))")
    tab.page.evaluate(NEXT_PAINT)
    return tab


def begin(tab, name):
    tab["[popovertarget=lessons-menu]"].click()
    tab[f"#lessons-menu [data-begins={name}]"].click()


def answer(tab, number=0):
    tab["#lesson .options button:visible"].nth(number).click()


def test_the_tour_is_offered_once_and_never_to_a_link(tab):
    expect(tab.open("realizations=8")["#tour-offer"]).to_be_hidden()
    expect(tab["#lesson"]).to_be_hidden()
    tab.page.goto(tab.url)
    tab["#no-tour"].click()
    expect(tab["#tour-offer"]).to_be_hidden()
    tab.page.goto(tab.url)
    tab.page.wait_for_url("**delta=2&**")
    expect(tab["#tour-offer"]).to_be_hidden()


def test_the_tour_shows_each_step_and_returns_to_the_scenario_and_its_pins(tab):
    before = tab.open("delta=3&realizations=8").link
    tab["#pin"].click()
    expect(tab["#unpin"]).to_be_visible()
    begin(tab, "tour")
    for step in tour().steps:
        expect(heading(tab)).to_contain_text(step.heading)
        assert dict(parse_qsl(step.link)).items() <= drawn(tab).link.items()
        assert tab.cards == step.cards
        assert tab.lines("entropy", pinned=True) == {}
        expect(tab["#zoom-out"]).to_be_visible(visible=step.cue == "jump")
        expect(tab["#lesson .spins:visible"]).to_have_count(int(bool(step.shows)))
        if step.cue == "count":
            tab["#closeup .fill"].click()
        if step.control:  # the tour asks for this, and then the arrow is the remote's again
            tab["#lesson .try input:visible"].click(position={"x": 60, "y": 9})
            assert drawn(tab).link["fineness"] != dict(parse_qsl(step.link))["fineness"]
        expect(tab["#strayed"]).to_be_hidden()
        tab.page.keyboard.press("ArrowRight")
    assert tab.settle().link == before
    assert len(tab.cards) == 5
    assert len(tab.lines("entropy", pinned=True)) == 2
    tab.page.keyboard.press("ArrowLeft")
    expect(heading(tab)).to_contain_text(tour().steps[-1].heading)


def test_the_tour_takes_about_a_minute_to_read():
    assert sum(len(step.watch.split()) for step in tour().steps) < 180


def test_each_meaning_is_one_sentence_and_each_form_has_one_meaning():
    assert [text for text in MEANINGS.values() if not re.fullmatch(r"[A-Z][^.]{15,135}\.", text)] == []
    forms = [form.lower() for term in glossary() for form in (term.name, *term.also)]
    assert len(forms) == len(set(forms))


def test_terms_explain_themselves_on_hover_focus_and_tap(new_tab):
    tab = new_tab(has_touch=True).open("realizations=8")
    tip = tab["#meaning:popover-open"]
    tab.page.mouse.move(*tab["#stage .legend"].evaluate(MIDDLE_OF_WORD, "light cone"))
    expect(tip).to_contain_text(MEANINGS["light cone"])
    axis = tab["[data-chart=velocity] .plot"].bounding_box()
    tab.page.mouse.move(axis["x"] + axis["width"] / 2, axis["y"] + axis["height"] - 6)
    expect(tip).to_contain_text(MEANINGS["rapidity"])
    tab.page.keyboard.press("Escape")
    expect(tip).to_have_count(0)

    tab["#note"].evaluate("(note) => (note.textContent = 'A Bose gas has a δ, and the Flea gas a Δ.')")
    tab.page.evaluate(NEXT_PAINT)
    assert set(tab["#note"].evaluate(UNDERLINED)) - {"Bose gas"} == {"Flea gas", "Δ"}

    tab["#hamiltonian p:visible"].focus()
    tab.page.keyboard.press("Tab")
    expect(tip).to_contain_text(MEANINGS["anisotropy"])

    tab.choose("view", "macrostate")
    title = tab.settle()[".chart h2:text-is('Filling')"]
    tab.page.touchscreen.tap(*title.evaluate(MIDDLE_OF_WORD, "Filling"))
    expect(tip).to_contain_text(MEANINGS["filling"])
    expect(title).to_have_attribute("tabindex", "0")
    expect(tab[".bokeh [tabindex]"]).to_have_count(0)  # Bokeh's own stops have no label


def test_a_plot_has_room_for_its_first_and_last_ring():
    ends = np.array([0, 7.5])
    low, high = Chart("", "", series=[Series("", "ink", "quantum", ends, ends)]).x_range()
    assert 300 * min(-low, high - 7.5) / (high - low) > 5  # a ring's radius, in a plot of 300 pixels


def test_the_glossary_is_a_dialog(new_tab):
    tab = new_tab(size=(390, 844), has_touch=True, is_mobile=True).open("realizations=8")
    tab.seek(0.25)
    link, glossary = tab.link, tab["#glossary"]
    for close in (tab["#close-glossary"].tap, tab.page.go_back, lambda: tab.page.keyboard.press("Escape")):
        tab["[popovertarget=lessons-menu]"].tap()
        tab["#open-glossary"].tap()
        tab.page.keyboard.press("Space")
        tab.page.wait_for_function("document.querySelector('#glossary .content').scrollTop > 0")
        expect(tab["#close-glossary"]).to_be_in_viewport()
        close()
        expect(glossary).to_be_hidden()
        expect(tab["[popovertarget=lessons-menu]"]).to_be_focused()
    assert (tab.link, round(tab.time), tab["#play"].get_attribute("aria-label")) == (link, 38, "Play")
    tab.page.go_back()  # it has left no entry behind
    assert tab.page.url == "about:blank"


def test_back_and_reload_keep_the_place_the_answers_and_the_focus(tab):
    tab.page.goto(f"{tab.url}?lesson=rods")
    answer(tab)
    tab["#next-step"].click()
    expect(heading(tab)).to_be_focused()
    drawn(tab).page.reload()
    expect(heading(tab)).to_contain_text("Step 2")
    expect(heading(tab)).to_be_focused()
    drawn(tab)["#leave-lesson"].click()
    expect(tab["[popovertarget=lessons-menu]"]).to_be_focused()
    assert "lesson" not in tab.link
    for number in (2, 1):
        tab.page.go_back()
        expect(heading(tab)).to_contain_text(f"Step {number}")
    expect(tab[".explanation:visible"]).to_contain_text("Not quite.")
    expect(tab[".explanation:visible"]).to_be_focused()

    begin(tab, "pairs")  # a new run gives away no answer of the last, in any lesson
    for _ in lessons()["rods"].steps:
        tab["#previous-step"].click()
    expect(heading(tab)).to_contain_text("Step 1 of 3 Hard rods")
    expect(tab[".explanation:visible"]).to_have_count(0)
    answer(tab)
    tab.page.goto(f"{tab.url}?lesson=rods")  # and nor does a link
    expect(tab["#next-step"]).to_have_text("Skip")


def test_the_bold_rod_is_the_one_in_question_and_gives_no_answer_away(tab):
    tab.page.goto(f"{tab.url}?lesson=rods")
    for step in lessons()["rods"].steps:
        bare, dressed = step.mark
        assert drawn(tab).link["seed"] == dict(parse_qsl(step.link))["seed"]
        assert "dressed" not in "".join(tab[":is(#stage, #closeup) .legend:visible"].all_inner_texts())
        expect(tab["[data-x]:visible"]).to_have_count(0)
        answer(tab)
        said = re.findall(r"-?\d\.\d\d", tab["#closeup .legend"].inner_text().replace("−", "-"))
        assert [float(number) for number in said] == [bare, pytest.approx(dressed, abs=0.0051)]
        mark = tab[f"[data-chart=velocity] [data-x='{bare:g}'][data-y='{dressed:g}']".replace("'-", "'−")]
        expect(mark).to_be_visible()
        assert mark.evaluate("(mark) => getComputedStyle(mark, '::before').left") == "0px"  # inside the axes
        tab["#next-step"].click()


def test_a_step_says_when_its_settings_or_its_pin_are_gone_and_offers_them_back(tab):
    tab.page.goto(f"{tab.url}?lesson=pairs&lesson_step=4&seed=3")
    notice, link = tab["#strayed"], drawn(tab).link
    expect(notice).to_be_hidden()
    tab.type("delta", "3")
    expect(notice).to_contain_text("You have changed “Anisotropy Δ”")
    answer(tab)  # it is graded beside the settings that it is about
    assert drawn(tab).link == link
    expect(notice).to_be_hidden()
    expect(tab["[data-chart=entropy] .legend"]).to_contain_text("Δ = 2", timeout=60_000)
    tab.settle()
    assert [round(line[-1]) for line in tab.lines("entropy", pinned=True).values()] == [26, 26]

    for stray, words in (
        (lambda: tab.type("a2_length", "50"), "length”"),
        (lambda: tab.choose("view", "profiles"), "“Plots”, so"),
        (tab["#unpin"].click, "no longer pinned"),
    ):
        stray()
        expect(notice).to_contain_text(words, timeout=60_000)
        tab["#restore-step"].click()
        assert drawn(tab).link == link
        expect(notice).to_be_hidden()
        expect(tab["#unpin"]).to_be_visible()
    tab["#next-step"].click()
    expect(tab["#unpin"]).to_be_hidden(timeout=60_000)


def check_every_step(tab, lowest):
    """Each asks before it shows, reads alone once answered, and ends above the pixel row `lowest`."""
    steps = [(name, k, step) for name, lesson in lessons().items() for k, step in enumerate(lesson.steps, 1)]
    for (name, number, step), seen in zip(steps, tab.page.evaluate(ANSWER_EVERY_STEP), strict=True):
        asked, answered = seen["asked"], seen["answered"]
        verdict = "Yes." if step.answer == step.options[0] else "Not quite."
        assert seen["address"].startswith(f"?lesson={name}" + f"&lesson_step={number}" * (number > 1))
        assert (asked["veiled"], answered["veiled"]) == (True, False)
        assert verdict in answered["text"]
        assert verdict not in asked["text"]
        assert "$" not in answered["text"]
        for state in (asked, answered):
            assert (state["premise"], state["whole"], state["bottom"] <= lowest) == (True,) * 3, seen


def test_on_a_phone_each_question_is_seen_with_its_evidence(new_tab):
    tab = new_tab(size=(390, 844), has_touch=True, is_mobile=True)
    tab.page.goto(f"{tab.url}?lesson=rods")
    answer(drawn(tab))
    plot, sheet = tab[".evidence .plot"], tab["#sheet"]

    def bottom(part):
        return sum(map(part.bounding_box().get, ("y", "height")))

    tab["#sheet"].tap()
    assert bottom(tab["#lesson"]) <= plot.bounding_box()["y"] < bottom(plot) <= sheet.bounding_box()["y"]
    tab["#sheet"].tap()
    needed = bottom(plot) - bottom(tab["#lesson"])
    begin(tab, "rods")
    check_every_step(tab, lowest=sheet.bounding_box()["y"] - needed)


def test_a_remote_uncovers_the_answer_moves_on_and_undoes_both(new_tab):
    tab = new_tab(size=(1024, 768))
    tab.page.goto(f"{tab.url}?lesson=rods")
    tab["#present"].click()
    assert drawn(tab).cards == ["stage", "velocity"]
    assert min(plot.bounding_box()["height"] for plot in tab[".plot:visible"].all()) > 330
    for forward, back in (("PageDown", "PageUp"), ("ArrowRight", "ArrowLeft")):
        seen = []
        for key in [forward] * 3 + [back] * 3:
            seen.append(tab["#lesson section:visible"].inner_text())
            tab.page.keyboard.press(key)
        assert [*seen[3:], tab["#lesson section:visible"].inner_text()] == seen[3::-1]
        assert ("twice the bare one" in seen[0], "twice the bare one" in seen[1]) == (False, True)
        assert seen[2].startswith("Step 2")
    check_every_step(tab, lowest=0.5 * 768)

    tab.page.set_viewport_size({"width": 900, "height": 700})
    tab["#present"].click()
    expect(tab["#view-bar"]).to_be_visible()
