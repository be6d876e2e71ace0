"""The tour, the glossary, and the lessons as a student and a lecturer meet them."""

import re
from urllib.parse import parse_qsl

import pytest
from playwright.sync_api import expect

from dashboards.lessons import glossary, lessons, tour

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


def heading(tab):
    return tab["#lesson h2:visible"]


def test_the_tour_is_offered_once_and_never_to_a_link(tab):
    expect(tab.open("realizations=8")["#tour-offer"]).to_be_hidden()
    expect(tab["#lesson"]).to_be_hidden()
    tab.page.goto(tab.url)
    tab["#no-tour"].click()
    expect(tab["#tour-offer"]).to_be_hidden()
    tab.page.goto(tab.url)
    tab.page.wait_for_url("**delta=2&**")
    expect(tab["#tour-offer"]).to_be_hidden()


def test_the_tour_shows_each_step_and_returns_to_the_scenario(tab):
    before = tab.open("delta=3&realizations=8").link
    tab["[popovertarget=lessons-menu]"].click()
    tab["#lessons-menu [data-begins=tour]"].click()
    for step in tour().steps:
        expect(heading(tab)).to_contain_text(step.heading)
        assert dict(parse_qsl(step.link)).items() <= tab.settle().link.items()
        assert tab.cards == step.cards
        expect(tab["#zoom-out"]).to_be_visible(visible=step.cue == "jump")
        expect(tab["#lesson .spins:visible"]).to_have_count(int(bool(step.shows)))
        tab["#next-step"].click()
    assert tab.settle().link == before
    assert len(tab.cards) == 5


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

    tab["#hamiltonian"].focus()
    tab.page.keyboard.press("Tab")
    expect(tip).to_contain_text(MEANINGS["anisotropy"])

    tab.choose("view", "macrostate")
    title = tab.settle()[".chart h2:text-is('Filling')"]
    tab.page.touchscreen.tap(*title.evaluate(MIDDLE_OF_WORD, "Filling"))
    expect(tip).to_contain_text(MEANINGS["filling"])
    expect(title).to_have_attribute("tabindex", "0")


def test_back_and_reload_keep_the_place_the_answers_and_the_focus(tab):
    tab.open("lesson=rods")
    tab["#lesson .options button:visible"].first.click()
    tab["#next-step"].click()
    expect(heading(tab)).to_be_focused()
    tab.settle().page.reload()
    expect(heading(tab)).to_contain_text("Step 2")
    expect(heading(tab)).to_be_focused()
    tab.page.go_back()
    expect(heading(tab)).to_contain_text("Step 1")
    expect(tab[".explanation:visible"]).to_contain_text("Not quite.")
    expect(tab[".explanation:visible"]).to_be_focused()
    tab["#leave-lesson"].click()
    expect(tab["[popovertarget=lessons-menu]"]).to_be_focused()


def test_a_click_on_a_rod_does_not_give_the_answer_away(tab):
    tab.open("lesson=rods").seek(1)
    tab["#stage .plot canvas"].click()
    assert "dressed" not in "".join(tab.settle()[":is(#stage, #closeup) .legend:visible"].all_inner_texts())
    expect(tab["[data-x]:visible"]).to_have_count(0)
    tab["#lesson .options button:visible"].last.click()
    expect(tab["[data-chart=velocity] [data-x='0.5'][data-y='1']"]).to_be_visible()


def test_a_step_pins_the_curve_that_it_compares_with(tab):
    tab.open("lesson=pairs&lesson_step=4")
    tab["#lesson .options button:visible"].first.click()
    expect(tab["[data-chart=entropy] .legend"]).to_contain_text("Δ = 2", timeout=60_000)
    assert [round(line[-1]) for line in tab.lines("entropy", pinned=True).values()] == [26]
    tab["#next-step"].click()
    assert tab.settle().lines("energy", pinned=True) == {}


def test_on_a_phone_each_question_is_seen_with_its_evidence(new_tab):
    tab = new_tab(size=(390, 844), has_touch=True, is_mobile=True)
    tab.page.goto(f"{tab.url}?lesson=rods")
    for step in (step for lesson in lessons().values() for step in lesson.steps):
        tab["#lesson .options button:visible"].first.tap()
        plot = tab[f":is([data-chart={step.cards[-1]}], #{step.cards[-1]}).evidence .plot"].bounding_box()
        words, sheet = (tab[part].bounding_box() for part in ("#lesson", "#sheet"))
        assert words["y"] + words["height"] <= plot["y"] < plot["y"] + plot["height"] <= sheet["y"]
        expect(tab[".asking > p:visible"]).to_be_in_viewport(ratio=1)
        tab["#next-step"].tap()


@pytest.mark.parametrize(("forward", "back"), [("PageDown", "PageUp"), ("ArrowRight", "ArrowLeft")])
def test_a_remote_uncovers_the_answer_and_then_moves_on(new_tab, forward, back):
    tab = new_tab(size=(1024, 768)).open("lesson=rods")
    tab["#present"].click()
    assert tab.settle().cards == ["stage", "velocity"]
    assert min(plot.bounding_box()["height"] for plot in tab[".plot:visible"].all()) > 330
    tab.page.keyboard.press(forward)
    expect(tab[".explanation:visible"]).to_contain_text("twice the bare one")
    tab.page.keyboard.press(forward)
    expect(heading(tab)).to_contain_text("Step 2")
    tab.page.keyboard.press(back)
    expect(heading(tab)).to_contain_text("Step 1")
