"""A model reaches the page by its declarations alone."""

import re
import sys
from pathlib import Path

import numpy as np
import pytest
from playwright.sync_api import expect

from drivers.serving import ROOT, Server

SMALL = "realizations=8&t_max=20&frames=4"


@pytest.fixture(scope="module")
def server():
    extended = Server(PYTHONPATH=ROOT)
    extended.command = (sys.executable, Path(__file__).with_name("third_model.py"))
    with extended:
        yield extended


def test_it_has_its_own_link_keys_words_and_views(visitor):
    visitor.load(f"{SMALL}&model=ghosts&speed=2&twins_density=1")
    assert visitor.address.startswith(
        "model=ghosts&speed=2&setup=junction&state=twins&twins_density=1&state_right=twins&twins_density_right=0.4&a1"
    )
    assert visitor.known["plots"]["caption"][:2] == ["Ghost gas, u = 2", "twins (n = 1) | twins (n = 0.4)"]
    assert visitor.known["movie"]["particleWords"] == "ghosts"
    assert np.ptp(visitor.curves("velocity")["ghosts"]) == pytest.approx(4, rel=0.05)

    visitor.ask(pin=True).change(speed="1", state_right="loners")
    assert (visitor.link["crowding_right"], "a1_end" in visitor.link) == ("0.2", False)
    assert visitor.curves("velocity", pinned=True).keys() == {"u = 2, Twins (right), n = 0.4 (right)…"}
    views = visitor.known["controls"]["offered"]["view"]
    assert "quantum" not in views
    for view in views:
        visitor.change(view=view)
        said = str([visitor.known["plots"], visitor.problems])
        assert not re.search(
            r"(?i)\brods?\b|spin|Δ|string|per site", re.sub(r"'(color|key)': '[^']*'", "", said)
        ), view
    assert visitor.known["maps"] == ["distance", "spacetime"]

    (file,) = visitor.files({"download": "scenario"}).values()
    address = visitor.address
    assert visitor.load("view=explore&realizations=2").open(file.decode()).address == address
    assert (
        "one of twins, loners in this model" in visitor.load(f"{SMALL}&model=ghosts&state=dimer").problems[0]
    )


def test_it_has_its_own_controls_and_hamiltonian(tab):
    tab.open(f"{SMALL}&state=ferro&view=quantum&theta=1")["summary"].click()
    tab.choose("model", "ghosts")
    expect(tab["#model-name"]).to_have_text("Ghost gas")
    expect(tab["#hamiltonian p:visible"]).to_contain_text("H=u")
    assert tab["#state option:enabled"].all_inner_texts() == ["Twins", "Loners"]
    expect(
        tab[":is(#delta, #diameter, #theta, #density, #string, .spins, [value=quantum]):visible"]
    ).to_have_count(0)
    tab.slider("speed").press("End")
    tab.page.wait_for_url("**speed=2*")
    assert "rod" not in tab.settle()["main"].inner_text()

    tab.choose("model", "xxz")
    tab.page.wait_for_url("**state=ferro&theta=1*view=quantum*")
