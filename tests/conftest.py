import os

import pytest

from drivers.serving import CHROMIUM, NO_CHROMIUM, Server, chromium


@pytest.fixture(scope="session")
def server():
    with Server() as running:
        yield running


@pytest.fixture(scope="session")
def browser():
    if not CHROMIUM:
        pytest.skip(NO_CHROMIUM)
    with chromium() as running:
        yield running


def pytest_configure(config):
    config.addinivalue_line("markers", "browser: needs Chromium. The fixture `browser` sets it.")
    config.addinivalue_line("markers", "cluster: starts a Dask scheduler")


def pytest_itemcollected(item):
    if "browser" in item.fixturenames:
        item.add_marker("browser")


def _fail_if_skipped(report):
    """In CI a missing tool must not pass for a success."""
    if os.environ.get("CI") and report.skipped and not hasattr(report, "wasxfail"):
        report.outcome, report.longrepr = "failed", f"No test may be skipped in CI. {report.longrepr[-1]}"
    return report


@pytest.hookimpl(wrapper=True)
def pytest_runtest_makereport():
    return _fail_if_skipped((yield))


@pytest.hookimpl(wrapper=True)
def pytest_make_collect_report():
    return _fail_if_skipped((yield))
