"""Reading the plots: values under the pointer, and pins that can be told apart."""

import re

import pytest
from playwright.sync_api import expect


def readout(tab, card):
    cells = tab[f"{card} .readout:visible > *"].all_inner_texts()
    numbers = (float(text.replace("−", "-").split(" ±")[0]) for text in cells[1::2])
    return dict(zip((label.strip() for label in cells[::2]), numbers, strict=True))


def test_every_plot_gives_its_values_under_the_pointer(tab):
    tab.open("realizations=16&t_max=60")
    tab["[data-chart=entropy] .bokeh"].hover()
    values = readout(tab, "[data-chart=entropy]")
    frame = round(values["time t"])
    assert values["A₂ exact"] == pytest.approx(tab.lines("entropy")["A₂"][frame], rel=1e-3)
    assert values["A₁ gas"] == pytest.approx(tab.dots("entropy")["A₁"][frame], rel=1e-3)

    for card, label in {"#stage": "time t", "#closeup": "position x"}.items():
        tab[f"{card} .plot canvas"].hover()
        assert label in readout(tab, card)
    assert readout(tab, "[data-chart=entropy]") == {}

    tab.choose("view", "macrostate")
    tab["[data-chart=filling] .bokeh"].hover()
    assert 0 < readout(tab, "[data-chart=filling]")["1-strings exact"] < 1


def test_each_pin_has_its_own_key(tab):
    tab.open("realizations=4&t_max=20")
    for length in ("30", "40", "50"):
        tab["#pin"].click()
        tab.type("a1_length", length)
        tab.settle()
    keys = tab["[data-chart=information] .legend canvas"]
    assert len(set(keys.evaluate_all("(keys) => keys.map((key) => key.toDataURL())"))) == keys.count() == 6


def test_a_view_with_spare_cards_says_that_it_awaits_the_theory(tab):
    def relay(near):
        far = near.connect_to_server()
        far.on_message(lambda text: near.send(re.sub(r'(awaited\\": ?)false', r"\1true", text)))

    tab.page.route_web_socket(re.compile("/app/ws"), relay)
    tab.open("realizations=8&view=quantum&state=ferro&theta=0")
    assert 0 < tab[".chart:visible"].count() < tab[".chart"].count()
    expect(tab[".awaited:visible"]).to_have_count(tab[".chart:visible"].count())
