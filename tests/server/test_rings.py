"""The Quantum view's live rings, and what it says about them."""

from pathlib import Path

import numpy as np
import psutil
import pytest
import xarray as xr

import fleagas as fg
from dashboards.references import tebd
from dashboards.views import VIEWS, draw
from dashboards.views.view import Options, Results, to_json
from dashboards.work.worker import Call
from drivers.client import Client, done, run
from fleagas.stop import NEVER
from validation.quenches import QUENCHES

DIMER = fg.Scenario(fg.XXZ(2), fg.Dimer())


def shown(scenario, t=None, entropy=None, side=0, **attributes):
    rings = None if t is None else xr.Dataset({"cut_entropy": ("t", entropy)}, {"t": t}, attributes)
    results, options = Results(scenario, None, None, scenario.bulks(), reference=rings), Options(side=side)
    charts = [to_json(chart) for chart in draw("quantum", results, [], options)]
    return charts, VIEWS["quantum"].note(results, options)


def test_rings_come_one_by_one_and_are_those_of_tenpys_own_engine(monkeypatch):
    monkeypatch.setattr(tebd, "BOND_DIMENSION", 32)
    monkeypatch.setattr(tebd, "STEP_SECONDS", -1)
    *earlier, last = (one for one, _ in Call(tebd.rings, (2, fg.Dimer())).steps(NEVER) if one is not None)
    assert [one.t.size for one in earlier] == list(range(1, last.t.size + 1))
    assert last.stopped_by == "bond_dimension"
    assert last.t[-1] >= 3
    _, entropy = QUENCHES[DIMER.model, DIMER.state]
    assert last.cut_entropy.values[1:] == pytest.approx(entropy[: last.t.size - 1], abs=1e-3)


def test_visitors_share_the_rings_of_a_block():
    junction = fg.Scenario(DIMER.model, fg.Junction(fg.Thermal(1), fg.Dimer()), t_max=20)
    assert VIEWS["quantum"].reference(junction, 1) == VIEWS["quantum"].reference(DIMER, 0)
    assert VIEWS["quantum"].reference(junction, 0) is None
    charts, note = shown(junction)
    assert "thermal state is mixed" in charts[0]["absent"]
    assert note == ""
    assert shown(junction, side=-1)[0][0]["title"].endswith("right half")


@pytest.mark.parametrize(
    ("slopes", "stopped_by", "words"),
    [
        ((1.5, 1.2), None, ["From t = 2 to 4", "20% above", "and nearer than before", "More rings"]),
        ((0.9, 0.7), "bond_dimension", ["30% below", "no nearer", "t = 4 is short", "outgrows"]),
        ((2, 1.005), "timeout", ["within 1% of", "computes no further"]),
        ((9, 3), "t_max", ["3.0 times the predicted"]),
    ],
)
def test_the_sentence_follows_from_the_rings(slopes, stopped_by, words):
    rate = DIMER.bulks()[0].production_rate
    entropy = 0.3 + 2 * rate * np.cumsum([0, *slopes])
    (curve, growth), note = shown(DIMER, [0.0, 2, 4], entropy, stopped_by=stopped_by)
    assert [one for one in [*words, f"predicted {rate:.3f}"] if one not in note] == []
    assert curve["series"][0]["y"] == pytest.approx([0, 6 * rate], abs=1e-4)
    assert growth["series"][1]["y"] == pytest.approx(rate * np.array(slopes), abs=1e-4)


def test_before_the_rings_and_where_nothing_grows():
    (curve, _), note = shown(DIMER)
    assert [len(one["x"]) for one in curve["series"]] == [2, 0]
    assert "being computed" in note
    still = fg.Scenario(fg.XXZ(1), fg.Ferro(1))
    assert shown(still, [0.0, 12], [0, 1e-9])[1].startswith("No entanglement grows")


def test_the_server_has_the_worker_compute_the_chosen_block(server):
    async def visit():
        async with Client(server.url) as client:
            link = {"view": "quantum", "state": "ferro", "theta": "0", "state_right": "dimer", "t_max": "5"}
            await client.until(done, load=link | {"realizations": "2"})
            left = client.known["plots"]["note"]
            await client.until(
                lambda _: "slope is" in client.known["plots"]["note"], change={"side": "right"}
            )
            return left, client.known["plots"]["charts"][0]["series"][1]

    left, rings = run(visit())
    assert left.startswith("No entanglement grows")
    assert rings["y"][:5] == pytest.approx(
        [np.log(2) / 2, *QUENCHES[DIMER.model, DIMER.state][1][:4]], abs=1e-3
    )
    if hasattr(process := psutil.Process(server.process.pid), "memory_maps"):
        assert not [one for one in process.memory_maps() if "tenpy" in Path(one.path).parts]
