"""What a visitor takes away, opened and held against the plots."""

import runpy
from xml.etree import ElementTree

import numpy as np
import pandas as pd
import xarray as xr
from PIL import Image
from playwright.sync_api import expect

import fleagas as fg

QUERY = "realizations=64&delta=2.5&seed=3"


def saved(tab, kind, folder):
    tab["[popovertarget=save-menu]"].click()
    return tab.download(tab[f"[data-download={kind}]"], folder)


def test_each_download_holds_the_plotted_numbers(tab, tmp_path):
    tab.open(QUERY)
    gas, theory = tab.dots("entropy")["A₁"], tab.lines("entropy")["A₁"]

    with xr.open_dataset(saved(tab, "netcdf", tmp_path)) as result:
        np.testing.assert_allclose([result.entropy_a1, result.entropy_a1_theory], [gas, theory], rtol=1e-5)
        assert (int(result.seed), result.realizations) == (3, 64)

    table = pd.read_csv(saved(tab, "csv", tmp_path), comment="#").query("quantity == 'entropy_a1'")
    np.testing.assert_allclose([table.gas, table.theory], [gas, theory], rtol=1e-5)

    script = runpy.run_path(saved(tab, "python", tmp_path))
    np.testing.assert_allclose(
        [script["gas"].entropy_a1, script["theory"].entropy_a1], [gas, theory], rtol=1e-5
    )

    assert fg.load_scenario(saved(tab, "scenario", tmp_path)) == script["scenario"]


def image(tab, card, ending, folder):
    tab[card].hover()
    tab[f"{card} .save-image"].click()
    return tab.download(tab[f"[data-format={ending}]"], folder)


def test_each_plot_saves_as_a_large_image_that_names_its_scenario(tab, tmp_path):
    tab.open(QUERY).seek(0.5)
    cards = ["#stage", "#closeup", *(f"[data-chart={key}]" for key in ("entropy", "information", "velocity"))]
    images = {path.name: Image.open(path) for path in (image(tab, card, "png", tmp_path) for card in cards)}
    assert min(one.width for one in images.values()) >= 1600

    for card, key in {"#stage": "light cone", cards[2]: "exact"}.items():
        assert image(tab, card, "pdf", tmp_path).read_bytes().startswith(b"%PDF")
        path = image(tab, card, "svg", tmp_path)
        assert ElementTree.parse(path).getroot().tag.endswith("svg")
        assert all(words in path.read_text() for words in (key, "XXZ chain", "Δ = 2.5"))

    def share_of(name, color):
        body = np.array(images[f"fleagas-{name}.png"].convert("RGB"), int)[400:]
        return np.mean(np.abs(body - color).sum(axis=2) < 30)

    blue, green, gray = (0, 114, 178), (0, 158, 115), (90, 100, 117)
    assert share_of("entanglement-entropy", blue) > 0.001 > share_of("entanglement-entropy", green)
    assert share_of("mutual-information", green) > 0.001 > share_of("mutual-information", blue)
    for name in (
        "velocity-dressing-1-strings-in-the-left-half",
        "particles-in-space-and-time",
        "this-moment",
    ):
        assert share_of(name, gray) > 0.001


def test_a_bad_file_changes_nothing_and_a_saved_scenario_opens_again(tab, tmp_path):
    address = tab.open("realizations=8&seed=3&state=thermal&beta=0.3&rule=cascade&t_max=40").page.url
    path = saved(tab, "scenario", tmp_path)
    tab.choose("state", "dimer")
    tab.page.wait_for_url("**state=dimer&state_right*")
    before = tab.link
    for content, message in {
        b"\x00\xff\x10": "scenario",
        b"format = 1\ndleta = 2": "dleta",
        b"#" * 10**6: "over",
    }.items():
        tab["#file"].set_input_files({"name": "mine.toml", "mimeType": "text/plain", "buffer": content})
        expect(tab["#problems"]).to_contain_text(message)
        assert tab.settle().link == before
    tab["#file"].set_input_files(path)
    tab.page.wait_for_url(address)
    assert tab.problems == []
