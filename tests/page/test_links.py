"""Links, and the gallery and lessons that are made of them."""

from urllib.parse import parse_qsl

import numpy as np
import pytest
from playwright.sync_api import expect

from dashboards.lessons import lessons
from dashboards.settings import Settings, gallery
from drivers.client import drawn
from fleagas.presets import PRESETS


def recipe_of(keys):
    settings = Settings({key: text for key, text in dict(keys).items() if not key.startswith("lesson")})
    assert not settings.problems
    return settings.recipe()


def wait_for_link(tab, query):
    """Until the address and the plots are those of a link, without waiting for the whole run."""
    tab.page.wait_for_url(lambda url: url.endswith(Settings(dict(parse_qsl(query))).query()))
    tab.page.wait_for_selector("body:is([data-state=running], [data-state=done]):not(:has(.stale))")
    assert tab.problems == []


def test_a_link_reproduces_the_picture(new_tab):
    first = new_tab().open("realizations=8&t_max=40&frames=10&seed=5")
    first.choose("state_right", "cell")
    first.type("cell_right", "0, 1, 0.5i, 0")
    first.type("theta", "0.4")
    first.type("delta", "2.25")
    first.page.wait_for_url("**delta=2.25*")
    first.settle().seek(0.5)
    second = new_tab().open(first.page.url.partition("?")[2])
    second.seek(0.5)
    assert second.link == first.link
    assert second.picture() == first.picture()
    np.testing.assert_array_equal(second.dots("entropy")["A₂"], first.dots("entropy")["A₂"])


def test_each_bad_value_in_a_link_is_named_and_the_rest_applies(tab):
    tab.open("delta=0.3&colour=<img src=x>&rule=fast&seed=1.5&lesson=none&theta=pi/3&realizations=64")
    for named in ("delta", "colour", "rule", "seed", "lesson 'none'"):
        assert sum(named in problem for problem in tab.problems) == 1
    assert (tab.link["delta"], tab.link["theta"], tab.link["realizations"]) == ("2", "pi/3", "64")


@pytest.mark.parametrize(
    ("bad", "named"), [("a1_end=50", "overlap"), ("length=10", "length"), ("length=900000", "particles")]
)
def test_a_link_whose_values_do_not_fit_still_runs(visitor, bad, named):
    visitor.load(f"{bad}&delta=3&realizations=64")
    assert named in " ".join(visitor.problems)
    assert visitor.link["delta"] == "3"


def test_the_first_links_keep_their_meaning():
    """Links are public, so these keys and defaults may never change."""
    assert Settings().query() == (
        "model=xxz&delta=2&setup=junction&state=neel&theta=pi/6&state_right=dimer&a1_end=0&a1_length=100"
        "&a2_start=0&a2_length=100&t_max=150&rule=crossing&seed=1&realizations=4000&frames=60&step=2.5"
        "&length=0&view=entanglement&axes=raw&guides=false&string=1&side=left"
    )


def test_every_figure_of_the_paper_runs(visitor):
    for name, (*_, link) in gallery().items():
        visitor.ask(lambda status: drawn(status) and status["state"] != "solving", load=dict(parse_qsl(link)))
        assert (recipe_of(visitor.link).scenario, visitor.problems) == (PRESETS[name].scenario, [])


def test_a_figure_is_one_click(tab):
    links = {name: link for name, (*_, link) in gallery().items()}
    tab.open("realizations=4&t_max=20")
    menu = tab["[data-preset]"].evaluate_all("(all) => all.map((one) => [one.dataset.preset, one.search])")
    assert dict(menu) == {name: f"?{link}" for name, link in links.items()}
    for name in ("dressing", "domain-wall"):
        tab["[popovertarget=figures-menu]"].click()
        tab[f"[data-preset={name}]"].click()
        wait_for_link(tab, links[name])
    tab.page.go_back()
    wait_for_link(tab, links["dressing"])


def test_a_link_opens_a_lesson_at_its_step(tab):
    tab.page.goto(f"{tab.url}?lesson=distance&lesson_step=2&seed=4")
    wait_for_link(tab, lessons()["distance"].steps[1].link + "&seed=4")
    expect(tab["#lesson h2:visible"]).to_contain_text("Step 2 of 3")
