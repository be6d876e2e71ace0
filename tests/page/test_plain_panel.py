import sys

from drivers.serving import Server, get, until
from drivers.tab import Tab


def test_the_page_runs_under_plain_panel_serve(browser):
    server = Server()
    origin = f"--allow-websocket-origin=127.0.0.1:{server.port}"
    server.command = (sys.executable, "-m", "panel", "serve", "app.py", "--address=127.0.0.1", origin)
    with server.start(wait=False):
        until(lambda: get(server.url)[0] == 200)
        tab = Tab(browser, server.url, reduced_motion="reduce").open("realizations=8&frames=10")
        assert len(tab.dots("entropy")["A₁"]) == 11
        assert tab.errors == []
        tab.page.close()
