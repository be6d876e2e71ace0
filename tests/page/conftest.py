import pytest

from drivers.tab import Tab
from drivers.visitor import Visitor


@pytest.fixture
def new_tab(browser, server):
    """Makes tabs. A test fails if one of them, or the server, reports an error."""
    tabs, logged = [], len(server.log)

    def make(reduced_motion="reduce", **options):  # a still picture leaves the processor to the server
        tabs.append(Tab(browser, server.url, reduced_motion=reduced_motion, **options))
        return tabs[-1]

    yield make
    for tab in tabs:
        tab.page.close()
    assert [error for tab in tabs for error in tab.errors] == []
    assert "Traceback" not in server.log[logged:]


@pytest.fixture
def tab(new_tab):
    return new_tab()


@pytest.fixture
def visitor(server):
    """One without a browser, which costs far less."""
    logged = len(server.log)
    with Visitor(server.url) as connected:
        yield connected
    assert "Traceback" not in server.log[logged:]
