"""The pool as visitors meet it, without a server. Tests count batches, and never time them."""

import base64
import io
import threading
import time
from collections import Counter
from dataclasses import replace

import pytest
import xarray as xr

import fleagas as fg
from dashboards.settings import Settings
from dashboards.views import VIEWS
from dashboards.visit import feed
from dashboards.visit.visit import Visit
from dashboards.work import pool as pool_module
from dashboards.work.jobs import Priority
from dashboards.work.limits import Limits
from dashboards.work.pool import Pool
from drivers.client import done, drawn
from drivers.serving import until
from fleagas.gas.ensemble import Ensemble
from fleagas.theory import predict

SMALL = {"setup": "homogeneous", "t_max": "20", "frames": "4", "realizations": "3000"}
LONG = SMALL | {"realizations": "1000000"}


class Tab:
    """A visit, and what its page would show."""

    def __init__(self, pool, link, **changes):
        self.visit, self.known = Visit(pool), {}
        self.ask(load=link | changes)

    def ask(self, **request):
        self.visit.hear(request)
        self.known |= self.visit.news()
        return self.known["status"]

    def until(self, condition):
        until(lambda: condition(self.ask()))
        return self.known["status"]


class Turnstile:
    """Records the batches that start, and while shut lets them through one at a time."""

    def __init__(self):
        self.batches, self.failing = [], set()
        self._open, self._passes = True, threading.Semaphore(0)

    def enter(self, ensemble, seed, batch, count):
        self.batches.append((seed, batch, ensemble.work * count))
        if not self._open and batch >= self._first_held:
            self._passes.acquire(timeout=60)
        if seed in self.failing:
            raise ZeroDivisionError("a fault in a kernel")

    def shut(self, first_held=0):
        self._open, self._first_held = False, first_held

    def open(self):
        self._open = True
        self._passes.release(100)

    def let_through(self):
        before = len(self.batches)
        self._passes.release()
        until(lambda: len(self.batches) > before)


@pytest.fixture
def make_pool(monkeypatch):
    monkeypatch.setattr(pool_module, "WISH_SECONDS", 600)
    monkeypatch.setattr(pool_module, "SEAT_SECONDS", 600)
    monkeypatch.setattr(pool_module, "STUCK_SECONDS", 600)  # a step that a test holds keeps its thread
    pools = []

    def make(workers=1, **limits):
        pools.append(pool := Pool(Limits(workers=workers, **limits)))
        pool.warm_up().exception()
        return pool

    yield make
    for pool in pools:
        for visitor, _ in list(pool._wishes):
            pool.dismiss(visitor)


@pytest.fixture
def turnstile(make_pool, monkeypatch):
    turnstile, run = Turnstile(), Ensemble.run

    def recorded(ensemble, seed, batch, count, stop=None):
        if seed:  # seed 0 is the warm-up
            turnstile.enter(ensemble, seed, batch, count)
        return run(ensemble, seed, batch, count, stop)

    monkeypatch.setattr(Ensemble, "run", recorded)
    yield turnstile
    turnstile.open()


def finish_the_batch(pool, turnstile):
    """Afterwards, the workers have ended their batches and would have begun any that was to follow."""
    turnstile.open()
    assert pool.responds(60)
    assert pool.responds(60)


@pytest.mark.parametrize("rule", ["crossing", "cascade"])
def test_numbers_are_those_of_simulate(make_pool, rule):
    pool, link = make_pool(workers=3), SMALL | {"rule": rule, "seed": "7", "realizations": "1100"}
    Tab(pool, link).until(done)
    recipe = Settings(link).recipe()
    tally = pool.run_of(recipe).tally
    assert tally.count > tally.batch_size
    expected = fg.simulate(recipe.scenario, realizations=1100, seed=7, rule=rule, workers=1)
    xr.testing.assert_equal(tally.dataset(), expected)


def test_visitors_with_one_scenario_and_seed_share_its_batches(make_pool, turnstile):
    pool = make_pool(workers=2)
    tabs = [Tab(pool, SMALL) for _ in range(3)]
    for tab in tabs:
        tab.until(done)
    Tab(pool, SMALL).until(done)
    assert set(Counter(turnstile.batches).values()) == {1}
    assert tabs[0].known["plots"] == tabs[1].known["plots"] == tabs[2].known["plots"]


@pytest.mark.parametrize(
    "request_", [{"pause": True}, {"change": {"delta": "3"}}, {"restart": True}], ids=str
)
def test_one_visitor_does_not_affect_another(make_pool, turnstile, request_):
    alone = Tab(make_pool(), SMALL)
    alone.until(done)

    pool = make_pool()
    turnstile.shut()
    quiet, restless = Tab(pool, SMALL), Tab(pool, SMALL)
    restless.until(lambda status: status["state"] == "running")
    restless.ask(**request_)
    turnstile.open()
    quiet.until(done)
    assert quiet.known == alone.known


def test_a_pause_holds_while_another_visitor_finishes_the_run(make_pool, turnstile):
    pool = make_pool()
    turnstile.shut()
    going, paused = Tab(pool, SMALL), Tab(pool, SMALL)
    paused.until(lambda status: status["state"] == "running")
    paused.ask(pause=True)
    turnstile.open()
    going.until(done)
    assert (paused.ask()["state"], paused.ask()["count"]) == ("paused", 0)
    paused.ask(pause=False)
    assert paused.until(done)["count"] == 3000


def test_a_heavy_run_gets_no_more_work_than_a_light_one_and_holds_up_no_newcomer(make_pool, turnstile):
    pool = make_pool(max_seconds=10**6)
    turnstile.shut(first_held=1)
    for link in (LONG | {"seed": "1", "t_max": "700", "rule": "cascade"}, LONG | {"seed": "2"}):
        Tab(pool, link).until(lambda status: status["state"] == "running")
    until(lambda: len(turnstile.batches) == 3)
    for _ in range(30):
        turnstile.let_through()
    each = {seed: work for seed, _, work in turnstile.batches}
    total = {seed: sum(work for whose, _, work in turnstile.batches if whose == seed) for seed in each}
    assert each[1] > 3 * each[2]
    assert abs(total[1] - total[2]) <= 2 * each[1]  # the heavy one had a turn to itself

    assert Tab(pool, LONG, seed="3").until(drawn)["count"] > 0  # while the one worker is still held


def test_a_slow_theory_holds_up_no_gas(make_pool, monkeypatch):
    pool, ready, solve = make_pool(), threading.Event(), feed.exact_curves
    monkeypatch.setattr(
        feed, "exact_curves", lambda *asked, stop: ready.wait(120) and (yield from solve(*asked, stop=stop))
    )
    tabs = [Tab(pool, SMALL, t_max=str(t), realizations="2") for t in range(1, 6)]
    try:
        assert {tab.until(drawn)["state"] for tab in tabs} == {"solving"}
        assert all(tab.known["plots"]["awaited"] for tab in tabs)
    finally:
        ready.set()
    assert {tab.until(done)["count"] for tab in tabs} == {2}
    assert not any(tab.known["plots"]["awaited"] for tab in tabs)


def test_pins_come_back_on_another_server_as_they_were(make_pool, turnstile):
    first = Tab(make_pool(), SMALL)
    first.until(done)
    first.ask(pin=True)
    turnstile.shut(first_held=1)
    first.ask(change={"delta": "3"})
    first.until(lambda status: status["state"] == "running" and status["count"])
    first.ask(pin=True)  # in mid-run
    turnstile.open()
    first.ask(change={"delta": "4", "view": "profiles"})
    first.until(done)
    assert {one["label"] for one in first.known["plots"]["charts"][0]["series"]} >= {"Δ = 2", "Δ = 3"}

    second = Tab(make_pool(), SMALL, delta="4", view="profiles")
    second.ask(pins=first.known["pins"])
    second.until(done)
    assert second.known == first.known


@pytest.mark.parametrize("pins", [5, ["a"] * 4, ["delta=-30"], ["pinned_at=x"], ["length=900000"]], ids=str)
def test_pins_that_cannot_run_are_refused_and_the_page_goes_on(make_pool, pins):
    tab = Tab(make_pool(), SMALL, realizations="2")
    tab.ask(pins=pins)
    tab.until(done)
    assert (len(tab.known["problems"]), tab.known["pins"]) == (1, [])


@pytest.mark.parametrize("how", ["closes", "vanishes", "pauses"])
def test_work_stops_when_its_only_tab(make_pool, turnstile, monkeypatch, how):
    if how == "vanishes":
        monkeypatch.setattr(pool_module, "WISH_SECONDS", 0.5)
    pool = make_pool()
    turnstile.shut()
    tab = Tab(pool, LONG)
    tab.until(lambda _: len(turnstile.batches) == 2)
    if how == "pauses":
        tab.ask(pause=True)
    else:
        if how == "closes":
            pool.dismiss(tab.visit)
        until(lambda: pool.running == 0)
    finish_the_batch(pool, turnstile)
    assert [batch for _, batch, _ in turnstile.batches] == [0, 1]


def test_a_change_stops_the_run_that_it_leaves(make_pool, turnstile):
    turnstile.shut()
    tab = Tab(make_pool(), LONG)
    tab.until(lambda _: len(turnstile.batches) == 2)
    tab.ask(change={"seed": "2", "realizations": "3000"})
    turnstile.open()
    tab.until(done)
    assert [seed for seed, *_ in turnstile.batches].count(1) == 2


@pytest.mark.parametrize(
    ("limits", "change", "message"),
    [
        ({"max_particles": 500}, {"length": "5000"}, "particles, and this server allows 500"),
        ({"max_seconds": 5}, {"realizations": "10000000"}, "this server allows 5 s. Set realizations to"),
        ({"max_particles": 10**6}, {"t_max": "1000", "rule": "cascade", "length": "3e5"}, "One realization"),
    ],
)
def test_too_large_a_run_is_refused_before_any_batch(make_pool, turnstile, limits, change, message):
    tab = Tab(make_pool(**limits), SMALL)
    tab.until(done)
    before = tab.known["plots"], tab.known["controls"]["query"]
    tab.ask(change=change | {"seed": "2"})
    tab.until(lambda status: tab.known["problems"] and done(status))
    [problem] = tab.known["problems"]
    assert message in problem
    assert (tab.known["plots"], tab.known["controls"]["query"]) == before
    assert {seed for seed, *_ in turnstile.batches} == {1}


def test_a_visitor_beyond_the_limit_waits_for_a_seat(make_pool, turnstile):
    pool = make_pool(max_visitors=1)
    first, second = Tab(pool, SMALL), Tab(pool, SMALL, seed="2")
    first.until(done)
    assert second.ask() == {"state": "full", "limit": 1}
    assert {seed for seed, *_ in turnstile.batches} == {1}
    pool.dismiss(first.visit)
    assert second.until(done)["count"] == 3000


def test_a_silent_visitor_loses_the_seat(make_pool, monkeypatch):
    monkeypatch.setattr(pool_module, "SEAT_SECONDS", 0.2)
    pool = make_pool(max_visitors=1)
    assert pool.admit("silent")
    time.sleep(0.3)
    assert pool.admit("next")


def test_a_failed_run_is_told_to_its_visitors_logged_once_and_harms_no_other(make_pool, turnstile, caplog):
    pool = make_pool(workers=2)
    turnstile.failing.add(13)
    turnstile.shut()
    unlucky = [Tab(pool, SMALL, seed="13") for _ in range(2)]
    for tab in unlucky:
        tab.until(lambda status: status["state"] == "running")
    until(lambda: len(turnstile.batches) >= 2)
    other = Tab(pool, SMALL)
    turnstile.open()
    for tab in unlucky:
        tab.until(lambda status: status["state"] == "failed")
        assert "failed on the server" in tab.known["problems"][0]
    other.until(done)
    assert other.known["problems"] == []
    assert [record.exc_info[0] for record in caplog.records] == [ZeroDivisionError]

    unlucky[0].ask(change={"seed": "14"})
    unlucky[0].until(drawn)
    assert unlucky[0].known["problems"] == []


def test_a_view_that_fails_is_told_and_logged_and_the_others_still_work(make_pool, monkeypatch, caplog):
    monkeypatch.setitem(VIEWS, "profiles", replace(VIEWS["profiles"], charts=lambda *_: 1 / 0))
    tab = Tab(make_pool(), SMALL, view="profiles", realizations="2")
    tab.until(done)
    assert "failed on the server" in tab.known["problems"][0]
    assert caplog.records[0].exc_info[0] is ZeroDivisionError
    tab.ask(change={"view": "collisions"})
    tab.until(done)
    assert (tab.known["problems"], len(tab.known["plots"]["charts"])) == ([], 3)


def test_only_what_is_shown_is_solved_and_only_the_full_accuracy_is_done_or_saved(make_pool, monkeypatch):
    pool, asked, allowed = make_pool(workers=2), [], threading.Event()

    def predict_only(scenario, quantities, rough=False, *, stop):
        asked.append((quantities, rough))
        assert rough or allowed.wait(60)
        return predict.predict_only(scenario, quantities, rough)

    monkeypatch.setattr(feed, "predict_only", predict_only)
    link = SMALL | {"setup": "junction", "realizations": "2", "view": "profiles"}
    tab = Tab(pool, link)
    assert tab.until(lambda status: drawn(status) and status["state"] != "solving")["state"] == "running"
    tab.ask(download="netcdf")
    tab.until(lambda _: "file" in tab.known)
    allowed.set()
    tab.until(done)
    assert asked == [(VIEWS["profiles"].quantities, rough) for rough in (True, False)]
    saved = xr.load_dataset(io.BytesIO(base64.b64decode(tab.known["file"]["base64"])))
    for name, exact in fg.predict(Settings(link).recipe().scenario)[["density", "entropy_a1"]].items():
        assert (saved[f"{name}_theory"] == exact).all()


def test_a_job_is_shared_comes_in_steps_and_goes_on_where_it_was_left(make_pool):
    pool, steps, gate = make_pool(), [], threading.Semaphore(1)

    def count(to, stop):
        for number in range(to):
            gate.acquire(timeout=60)
            steps.append(number)
            yield number

    assert pool.ask("one", "map", count, 4) is pool.ask("other", "map", count, 4)
    until(lambda: (job := pool.ask("one", "map", count, 4)).result == 0 and job.priority is None)
    for visitor in ("one", "other"):
        pool.dismiss(visitor)
    gate.release(3)
    assert pool.responds(60)
    assert steps == [0, 1]
    until(lambda: pool.ask("third", "map", count, 4).finished)
    assert (steps, pool.ask("third", "map", count, 4).result) == ([0, 1, 2, 3], 3)


def test_jobs_hold_up_no_first_curves(make_pool):
    pool, ready = make_pool(), threading.Event()
    for number in range(5):
        pool.ask(number, "file", lambda stop: ready.wait(120))
    try:
        Tab(pool, SMALL).until(lambda status: drawn(status) and status["state"] == "running")
    finally:
        ready.set()


def test_steps_that_nobody_wants_are_interrupted_and_taken_again_on_a_return(make_pool, monkeypatch):
    pool, run, trace, held = make_pool(workers=2), Ensemble.run, Ensemble.trace, {}

    def holding(kernel):
        def stand_in(*arguments):
            if kernel not in held:
                held[kernel] = stop = arguments[-1]
                until(lambda: stop.flag[0])
            return kernel(*arguments)

        return stand_in

    monkeypatch.setattr(Ensemble, "run", holding(run))
    monkeypatch.setattr(Ensemble, "trace", holding(trace))
    tab = Tab(pool, SMALL)
    tab.until(lambda _: len(held) == 2)
    pool.dismiss(tab.visit)
    assert all(stop.flag[0] for stop in held.values())
    tab.until(done)
    expected = fg.simulate(Settings(SMALL).recipe().scenario, 3000, seed=1, workers=1)
    xr.testing.assert_equal(pool.run_of(Settings(SMALL).recipe()).tally.dataset(), expected)


def test_the_first_picture_waits_for_no_other_kernel(monkeypatch):
    ready = threading.Event()
    first, *others = pool_module.WARM_UPS
    monkeypatch.setattr(pool_module, "WARM_UPS", [first, ((), lambda: ready.wait(120)), *others])
    tab = Tab(Pool(Limits(workers=1)), SMALL, realizations="2")
    try:
        assert tab.until(lambda status: status.get("freshMovie"))["count"] == 0
    finally:
        ready.set()
    tab.until(done)


def test_the_longest_wait_is_served_to_its_end_first(make_pool):
    pool, order, gate = make_pool(), [], threading.Semaphore(0)
    for number in range(3):  # takes every thread that serves first steps
        job = pool.ask(number, "wait", lambda stop: gate.acquire(timeout=60), priority=Priority.PICTURE)
        until(lambda job=job: job.priority is None)
    pool.ask("late", "picture", lambda stop: order.append("late"), priority=Priority.PICTURE)
    pool.ask("early", "gas", lambda stop: order.append("early"), priority=Priority.GAS, since=0)
    gate.release()
    until(lambda: len(order) == 2)
    gate.release(2)
    assert order == ["early", "late"]


def test_kernels_that_do_not_compile_are_told_and_logged_once(make_pool, monkeypatch, caplog):
    monkeypatch.setattr(Ensemble, "trace", lambda *_: 1 / 0)
    pool = make_pool()
    tab = Tab(pool, SMALL)
    tab.until(lambda status: status["state"] == "failed")
    assert "did not compile" in tab.known["problems"][0]
    assert not pool.responds(60)
    assert len(caplog.records) == 1


def test_a_stuck_worker_does_not_respond(make_pool, turnstile):
    pool = make_pool()
    turnstile.shut()
    Tab(pool, SMALL).until(lambda _: len(turnstile.batches) == 2)
    assert not pool.responds(0.1)
    turnstile.open()
    assert pool.responds(60)


def test_a_long_batch_gives_way_to_a_file_and_not_to_more_batches(make_pool, turnstile, monkeypatch):
    pool = make_pool()
    monkeypatch.setattr(pool_module, "STUCK_SECONDS", 0)
    turnstile.shut(first_held=1)
    tab = Tab(pool, LONG)
    tab.until(lambda _: len(turnstile.batches) == 2)
    tab.ask(download="scenario")
    tab.until(lambda _: "file" in tab.known)
    assert pool.responds(60)
    assert len(turnstile.batches) == 2


def test_finished_runs_are_kept_up_to_a_size(make_pool, turnstile, monkeypatch):
    link = SMALL | {"realizations": "2"}
    monkeypatch.setattr(pool_module, "RECENT_BYTES", 6 * Ensemble(Settings(link).recipe().scenario).nbytes)
    tab = Tab(make_pool(), link)
    for seed in (*range(1, 11), 8, 1):
        tab.ask(change={"seed": str(seed)})
        tab.until(done)
    assert [seed for seed, *_ in turnstile.batches] == [*range(1, 11), 1]
