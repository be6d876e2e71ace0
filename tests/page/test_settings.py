"""Settings as they are typed, linked and saved. These need no browser."""

import math
from urllib.parse import parse_qsl

import pytest

import fleagas as fg
from dashboards.settings import (
    PARAMETERS,
    Settings,
    Slider,
    gallery,
    nearest_texts,
    pin_names,
    shown,
    texts_of,
    worded,
)
from fleagas.gas.layout import Layout
from fleagas.presets import PRESETS
from fleagas.recipe import Recipe


def linked(query):
    return Settings(dict(parse_qsl(query)))


def typed(key, text, query=""):
    return linked(query).changed({key: text})


@pytest.mark.parametrize(
    ("key", "text", "value"),
    [
        ("realizations", "1,000", 1000),
        ("realizations", "10 000", 10_000),
        ("realizations", "1e3", 1000),
        ("seed", "9223372036854775807", 2**63 - 1),
        ("delta", "1,5", 1.5),
        ("delta", "3/2", 1.5),
        ("delta", "1,500", 1.5),
        ("delta", "0,707", math.cos(math.pi / 4)),
        ("delta", "cos(pi/5)", math.cos(math.pi / 5)),
        ("theta", "0,5", 0.5),
        ("theta_right", "30°", math.pi / 6),
        ("a1_end", "−12,5", -12.5),
        ("drift", "1/3", 1 / 3),
        ("cell", "[0, 1, −1/2, 0]", "0, 1, -0.5, 0"),
        ("cell", "0 1 0.5i 0", "0, 1, 0.5j, 0"),
        ("cell_right", "(1+1j); 0; 0; 1", "1+1j, 0, 0, 1"),
    ],
)
def test_a_number_is_read_as_people_type_it(key, text, value):
    settings = typed(key, text)
    assert (getattr(settings, key), settings.problems) == (value, {})


@pytest.mark.parametrize(
    ("key", "text", "message", "offers"),
    [
        ("theta", "30", "Tilt θ must be an angle from −2π to 2π, not 30. For degrees, write 30°", ["30°"]),
        ("delta", "-0.8", "Anisotropy Δ must be ±1 or ±cos(π/p)", ["-0.809", "-0.707"]),
        ("delta", "0.7", "Anisotropy Δ must be ±1 or ±cos(π/p)", ["0.5", "0.707"]),
        ("a1_length", "1,500", "A₁ length must be a number with one reading", ["1500", "1.5"]),
        ("drift_right", "2", "Drift u (right) must be a number from −0.3333 to 0.3333, not 2", []),
        ("a1_end", "far", "“A₁ ends at” must be a number from −2,000 to 2,000, not 'far'", []),
        ("realizations", "2.5", "Realizations must be a whole number from 2 to 10,000,000", []),
    ],
)
def test_a_refusal_uses_the_label_and_offers_what_was_meant(key, text, message, offers):
    settings = typed(key, text)
    assert settings.problems[key].startswith(message)
    assert settings.offers == [(f"Use {offer}", {key: offer}) for offer in offers]
    assert settings.texts() == Settings().texts()
    assert not any(typed(key, offer).problems for offer in offers)


def test_a_refusal_of_the_library_names_the_block():
    with pytest.raises(ValueError, match="density") as refused:
        linked("model=rods&density_right=3").recipe()
    assert worded(refused.value).startswith("Density ρ (right) must be at most")


@pytest.mark.parametrize(
    ("query", "key", "message", "limit"),
    [
        ("setup=slab", "diameter", "Rod length d can be at most 1.14 with density = 0.7 (middle)", "1.14"),
        ("diameter=1.1", "density", "Density ρ can be at most 0.727 with these settings", "0.727"),
        ("diameter=1", "density_right", "Density ρ (right) can be at most 0.8 with these settings", "0.8"),
    ],
)
def test_a_slider_that_goes_too_far_is_told_its_own_limit(query, key, message, limit):
    settings = typed(key, "1.3", f"model=rods&{query}")
    assert (settings.problems, settings.offers) == ({key: message}, [(f"Use {limit}", {key: limit})])
    assert settings.recipe() == linked(f"model=rods&{query}").recipe()
    assert not settings.changed({key: limit}).problems


def test_rounding_never_shows():
    scenario = fg.Scenario(fg.XXZ(2), fg.Neel(), (0.1, 0.4), (-30.3, 0.1))
    texts = texts_of(Recipe(scenario))
    assert (texts["a1_length"], texts["a2_length"]) == ("0.3", "30.4")
    assert Settings(texts).recipe().scenario == scenario
    assert typed("a2_length", "33.3", "a1_end=0.4&a1_length=0.3&a2_start=-30.3&a2_length=1").a1_end == 3.3


def test_a_line_that_is_too_short_is_refused_in_the_words_of_the_page():
    with pytest.raises(ValueError, match="length") as refused:
        Layout(typed("length", "10").recipe())
    assert worded(refused.value).startswith("Line length must be 0 or at least")


def test_every_stop_reads_back_as_it_is_written():
    for key, parameter in PARAMETERS.items():
        for _, text in parameter.labelled_stops() if isinstance(parameter, Slider) else ():
            assert Settings({key: text}).texts()[key] == text


@pytest.mark.parametrize(
    ("query", "key", "text", "a1", "a2"),
    [
        ("", "a1_end", "50", (-50, 50), (50, 150)),
        ("", "a1_end", "500", (400, 500), (500, 600)),
        ("", "a2_start", "-30", (-130, -30), (-30, 70)),
        ("a2_start=20", "a1_end", "10", (-90, 10), (20, 120)),
        ("a1_end=200", "a1_length", "150", (50, 200), (-50, 50)),
        ("a1_end=200", "a2_length", "130", (130, 230), (0, 130)),
    ],
)
def test_a_typed_interval_pushes_the_other_along(query, key, text, a1, a2):
    scenario = typed(key, text, query).recipe().scenario
    assert (scenario.a1, scenario.a2) == (a1, a2)


def test_a_typed_edge_takes_the_middle_block_along():
    assert typed("middle_start", "80", "setup=slab").recipe().scenario.edges == (80, 180)
    assert typed("middle_end", "-50", "setup=slab").recipe().scenario.edges == (-150, -50)
    assert typed("middle_end", "0", "setup=slab").recipe().scenario.edges == (-50, 0)


@pytest.mark.parametrize(
    "state",
    [
        fg.Blocks([fg.Dimer(), fg.Cell((0, 1, 0.5j, 0)), fg.Ferro(1.0)], [-7.5, 20]),
        fg.Blocks([fg.Thermal(1, 2), fg.Neel()], [30]),
        fg.Junction(fg.Neel(math.pi / 3), fg.Dimer()),
    ],
)
def test_a_link_holds_up_to_three_blocks(state):
    recipe = Recipe(fg.Scenario(fg.XXZ(3), state), realizations=10)
    assert linked(Settings(texts_of(recipe)).query()).recipe() == recipe


@pytest.mark.parametrize("query", ["", "realizations=64", "fineness=8&births=even&realizations=40"])
def test_coming_back_to_a_fineness_gives_the_same_run(query):
    settings = start = linked(query)
    for stop in ("1.5", "32", "0.1", start.texts()["fineness"]):
        settings = settings.changed({"fineness": stop})
        assert settings.births == start.births
    assert settings.recipe() == start.recipe()


def test_the_slider_of_the_fineness_trades_realizations_but_a_link_does_not():
    fine = typed("fineness", "16")
    assert (fine.births, fine.realizations) == ("random", 62)
    assert fine.changed({"fineness": "0.1"}).realizations == 4000
    assert typed("fineness", "2", "realizations=64").realizations == 64
    assert linked(fine.query()).recipe() == fine.recipe()
    recipe = linked("fineness=16").recipe()
    assert (recipe.fineness, recipe.births, recipe.realizations) == (16, "random", 4000)


def test_the_cascade_is_set_aside_where_it_cannot_run_and_comes_back():
    gapless = linked(typed("delta", "-0.5", "rule=cascade").query())
    assert gapless.recipe().rule == "crossing"
    assert "set aside" in shown(gapless)["remarks"]["delta"]
    assert gapless.changed({"delta": "2"}).recipe() == linked("rule=cascade").recipe()


@pytest.mark.parametrize(
    ("query", "ran", "button"),
    [
        ("theta=1", fg.Neel(), "Apply θ = 1"),
        ("state=ferro&theta=pi/2", fg.Ferro(), "Apply θ = π/2"),
        ("state=ferro&theta=2&state_right=neel", fg.Ferro(math.pi), "Apply the tilts"),
        ("state=cell&cell=1,1,0,1", fg.Neel(), "Apply the cell"),
        ("state=cell&cell=0,1,0.5i,0", fg.Neel(), "Apply the cell"),
    ],
)
def test_a_released_link_runs_as_it_did_and_offers_what_it_names(query, ran, button):
    old, slid = linked(f"delta=0.5&{query}"), typed("delta", "0.5", query)
    assert old.recipe().scenario.blocks[0] == ran
    assert "as it always has" in old.problems["v"]
    assert not linked(old.query()).problems

    ((label, texts),) = old.offers
    assert (label, old.changed(texts).recipe()) == (button, slid.recipe())
    assert slid.recipe().scenario.state == linked(query).recipe().scenario.state
    for new in (linked(slid.query()), Settings(nearest_texts(slid.recipe()))):
        assert (new.recipe(), new.problems) == (slid.recipe(), {})


@pytest.mark.parametrize(
    "query",
    ["delta=1", "delta=-0.5", "delta=0&theta=0", "delta=0.5&state=ferro&theta=3.1416", "delta=0&model=rods"],
)
def test_a_link_has_no_version_where_it_does_not_matter(query):
    assert not linked(query).problems
    assert "v" not in dict(parse_qsl(linked(query).query()))


@pytest.mark.parametrize("cell", ["0,1,2,0", "0,1,1%2B0.001j,0"])
def test_a_cell_that_the_release_ran_still_runs(cell):
    old = linked(f"delta=0.5&state=cell&cell={cell}")
    assert (type(old.recipe().scenario.blocks[0]), old.problems) == (fg.Cell, {})


@pytest.mark.parametrize(
    ("delta", "name"),
    [
        ("0", "free fermions"),
        ("0.959", "cos(π/11)"),
        ("1", "Heisenberg"),
        ("1.02", "Gapped"),
        ("−0.5", "−cos(π/3)"),
        ("-1", "ferromagnetic Heisenberg"),
        ("-2.5", "a ferromagnet"),
    ],
)
def test_the_regime_is_named(delta, name):
    assert name in shown(typed("delta", delta))["remarks"]["delta"]


def test_a_longer_row_names_the_command_line():
    row = fg.Blocks([fg.Neel()] * 4, [0, 1, 2])
    with pytest.raises(ValueError, match=r"this row has 4.*fleagas run"):
        texts_of(Recipe(fg.Scenario(fg.XXZ(2), row)))


def test_a_figure_is_named_until_its_scenario_changes():
    for name, (_, title, link) in gallery().items():
        assert linked(link).query() == linked(f"figure={name}").query()
        assert linked(link).recipe().scenario == PRESETS[name].scenario
        assert shown(linked(link))["figure"].endswith(title)
    assert linked(typed("view", "profiles", "figure=neel").query()).figure == "neel"
    assert typed("delta", "3", "figure=neel").changed({"delta": "2"}).figure == ""
    assert "figure" in linked("figure=nine").problems


def test_the_arrows_of_a_cell_are_those_of_the_same_named_state():
    cell = ",".join(map(str, fg.Neel(0.4).amplitudes))
    spins = shown(Settings({"state": "cell", "cell": cell, "state_right": "cell"}))["spins"]
    assert spins[""]["arrows"][:2] == [pytest.approx((0.4, 1)), pytest.approx((0.4 - math.pi, 1))]
    assert (spins[""]["bonded"], spins["_right"]["bonded"]) == (False, True)


@pytest.mark.parametrize(
    ("texts", "label"),
    [({"a1_end": "-50"}, "A₁ ends at −50"), ({"delta": "3", "t_max": "80"}, "Δ = 3, duration = 80")],
)
def test_a_pin_is_named_in_the_words_of_the_controls(texts, label):
    assert pin_names([Settings(texts)], Settings()) == [label]


def test_each_pin_is_named_by_what_sets_its_run_apart():
    pins = [linked(f"a1_length={length}&t_max=80") for length in (30, 40, 50)]
    assert pin_names(pins, linked("delta=3&theta=1&a1_length=50")) == [
        f"Δ = 2, θ = π/6, ℓ₁ = {length}…" for length in (30, 40, 50)
    ]
    assert pin_names([typed("fineness", "4")], Settings()) == ["fineness = 4"]
    assert pin_names([linked("rule=cascade&delta=0.5&theta=0")], linked("theta=0")) == ["Δ = 0.5"]
