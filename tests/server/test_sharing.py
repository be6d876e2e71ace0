"""Long steps, fair shares and the worker process. Jobs stand in for the theory, so that nothing is timed."""

import os
import threading
import time
from collections import Counter
from types import SimpleNamespace

import numpy as np
import pytest

from dashboards.work import pool as pool_module
from dashboards.work import turns, worker
from dashboards.work.jobs import Job, Priority, explain
from dashboards.work.limits import Limits
from dashboards.work.pool import Pool
from dashboards.work.worker import WORKER, Call
from drivers.serving import until
from fleagas import checks
from fleagas.stop import Stop
from tests.server import errands


@pytest.fixture
def pool(monkeypatch):
    monkeypatch.setattr(pool_module, "WARM_UPS", [(tuple(Priority), int)])
    monkeypatch.setattr(pool_module, "WISH_SECONDS", 600)
    monkeypatch.setattr(pool_module, "STUCK_SECONDS", 600)
    yield (pool := Pool(Limits(workers=1)))
    for visitor, _ in list(pool._wishes):
        pool.dismiss(visitor)


@pytest.fixture(params=["works", "waits"])
def endless(request, pool, monkeypatch):
    """A job of one step that ends only when it is stopped. It waits, or its waiting counts as work."""
    monkeypatch.setattr(pool_module, "LONG_SECONDS", 0.03)
    if request.param == "waits":
        monkeypatch.setattr(pool_module, "STUCK_SECONDS", 0.03)
    else:
        monkeypatch.setattr(turns, "_thread_clock", lambda: time.monotonic)

    def job(name, stop):
        job.running.add(name)
        until(lambda: stop.flag[0])
        job.running.remove(name)
        stop.check()

    job.running = set()
    return job


@pytest.mark.parametrize("priority", [Priority.PICTURE, Priority.THEORY, Priority.ASKED, Priority.MORE])
def test_long_steps_hold_up_nobody_and_end_with_their_visitors(pool, endless, priority):
    for visitor in "abc":
        for slot in "1234":
            pool.ask(visitor, slot, endless, visitor + slot, priority=priority)
    until(lambda: len(endless.running) == 6)
    until(lambda: pool.ask("student", "curves", errands.echo, 1, priority=priority).finished)
    assert pool.responds(60)
    assert Counter(name[0] for name in endless.running) == dict.fromkeys("abc", 2)
    for visitor in "abc":
        pool.dismiss(visitor)
    until(lambda: not endless.running)


def test_a_long_step_ends_when_its_visitor_falls_silent(pool, endless, monkeypatch):
    pool.ask("silent", "theory", endless, "slow", priority=Priority.THEORY)
    until(lambda: endless.running)
    monkeypatch.setattr(pool_module, "WISH_SECONDS", 0.05)
    pool.ask("silent", "theory", endless, "slow", priority=Priority.THEORY)
    until(lambda: not endless.running)


def test_a_visitor_with_lapsed_wishes_is_dismissed(pool, monkeypatch):
    monkeypatch.setattr(pool_module, "WISH_SECONDS", -1)
    with pool._queue:  # so that no thread tidies them away first
        for slot in "ab":
            pool.ask("gone", slot, errands.echo, slot)
        pool.dismiss("gone")
    assert not pool._wishes


@pytest.mark.parametrize("greedy", [Priority.ASKED, Priority.MORE])
def test_shares_are_by_visitor_however_many_jobs_one_has(pool, monkeypatch, greedy):
    monkeypatch.setattr(turns.Turn, "seconds", 0.1)
    order, go = [], threading.Event()

    def steps(visitor, _, stop):
        go.wait(60)
        while len(order) < 200:
            order.append(visitor)
            yield None

    for slot in range(5):
        pool.ask("greedy", str(slot), steps, "greedy", slot, priority=greedy)
    pool.ask("modest", "gas", steps, "modest", 0, priority=Priority.MORE)
    go.set()
    until(lambda: len(order) >= 200)
    assert 95 <= order.count("modest") <= 101


def test_generators_in_the_worker_keep_their_state_take_turns_and_let_a_file_pass(pool, monkeypatch):
    monkeypatch.setattr(pool_module, "MAX_GENERATORS", 2)
    jobs = [pool.ask(n, "chain", errands.count, n, priority=Priority.MORE, in_worker=True) for n in range(3)]
    until(lambda: all(job.result and job.result.count > 20 for job in jobs[:2]))
    assert {job.result.process for job in jobs[:2]} == {WORKER._process.pid} != {os.getpid()}
    assert jobs[2].result is None
    until(lambda: pool.ask("saver", "file", errands.echo, "saved", in_worker=True).result == "saved")

    pool.dismiss(0)
    until(lambda: jobs[2].result)
    left_at = jobs[0].result.count
    until(lambda: jobs[2].result.count > 20)
    assert jobs[0].result.count == left_at


def test_the_worker_forgets_the_generators_that_nobody_wants():
    own, numbers = worker.Worker(), range(worker.SPARE_GENERATORS + 3)
    own.wanted = frozenset([0])

    def count(number):
        return own.step(number, Call(errands.count, (number,)), Stop())[0].count

    assert {count(number) for number in numbers} == {1}
    assert [count(number) for number in (numbers[-1], numbers[0], numbers[1])] == [2, 2, 1]
    own.close()


def test_a_step_in_the_worker_is_stopped_and_a_failure_there_is_told(pool, tmp_path, caplog):
    pool.ask("leaver", "chain", errands.wait, tmp_path / "begun", in_worker=True)
    until((tmp_path / "begun").exists)
    pool.dismiss("leaver")
    for function, words in [
        (errands.refuse, "n must be even, not 3"),
        (errands.slip, "failed on the server"),
        (errands.die, "failed on the server"),
    ]:
        pool.want("visitor", "file", job := Job(function, in_worker=True))
        assert words in until(lambda job=job: job.failure)
    assert "zip()" in caplog.text
    until(lambda: pool.ask("visitor", "file", errands.echo, 1, in_worker=True).finished)


@pytest.mark.parametrize(
    ("action", "told"),
    [
        (lambda: checks.number("size", "x", 0, 1), True),
        (lambda: Limits(max_particles=1).check(SimpleNamespace(particles=2), 1), True),
        (lambda: list(zip([1], [], strict=True)), False),
        (lambda: Limits().check(SimpleNamespace(particles=1, work=np.ones(2)), 1), False),
    ],
)
def test_a_visitor_reads_refusals_and_none_of_pythons_words(action, told, caplog):
    with pytest.raises(ValueError) as caught:  # noqa: PT011
        action()
    assert ("failed on the server" not in explain(caught.value, "a test")) == told == (not caplog.records)
