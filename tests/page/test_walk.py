"""A short random walk. `python -m drivers.walk` takes a long one."""

from drivers.walk import Browser, Protocol, walk


def test_a_walk_through_the_protocol(visitor, server):
    assert len(walk(Protocol(visitor), server, moves=40, seed=1)) >= 5


def test_a_walk_in_the_browser(tab, server):
    assert len(walk(Browser(tab), server, moves=10, seed=2)) >= 3
