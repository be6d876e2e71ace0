"""A real browser: straight to the server, and through nginx with a prefix and a password."""

import base64
import os
import random
import re
import shutil
import subprocess
from urllib.parse import parse_qs, unquote, urlsplit

import pytest
from playwright.sync_api import expect
from tornado.httpclient import HTTPClientError

from drivers.client import Client, run
from drivers.serving import ROOT, Server, free_port, get, until

PASSWORD = "two wörds & more"
LINK = "delta=3&theta=pi/5&t_max=40&seed=5"
PATIENCE = 90_000

NGINX = """
daemon off; master_process off; pid nginx.pid; error_log stderr;
events {}
http {
    access_log off;
    client_body_temp_path temp; proxy_temp_path temp; fastcgi_temp_path temp;
    uwsgi_temp_path temp; scgi_temp_path temp;
    server {
        listen 127.0.0.1:PORT;
        location ~ \\.js$ { return 404; }  # the site's own rule
        LOCATION
        location ^~ /user/ada/ {  # strips its prefix, as JupyterHub's proxy does
            proxy_pass http://127.0.0.1:BACK/fleagas/;
            proxy_redirect off;
            proxy_http_version 1.1;
            proxy_set_header Upgrade $http_upgrade;
            proxy_set_header Connection "upgrade";
            proxy_set_header Host $http_host;
        }
    }
}
"""


@pytest.fixture(scope="module")
def proxied(tmp_path_factory):
    """A server behind the nginx configuration of the docs, and the address of its prefix there."""
    nginx = shutil.which("nginx", path=os.environ["PATH"] + os.pathsep + "/usr/sbin")
    if not nginx:
        pytest.skip("needs nginx: apt-get install nginx")
    folder, port = tmp_path_factory.mktemp("nginx"), free_port()
    server = Server(FLEAGAS_PREFIX="/fleagas", FLEAGAS_PASSWORD=PASSWORD, FLEAGAS_ORIGINS="lab.example")
    [location] = re.findall(r"```nginx\n(.*?)```", (ROOT / "docs/server.md").read_text(), re.DOTALL)
    location = location.replace(":5006", f":{server.port}")
    text = NGINX.replace("PORT", str(port)).replace("BACK", str(server.port)).replace("LOCATION", location)
    (folder / "nginx.conf").write_text(text)
    with server, subprocess.Popen([nginx, "-p", folder, "-c", "nginx.conf", "-e", "stderr"]) as proxy:
        try:
            front = f"http://127.0.0.1:{port}/fleagas"
            until(lambda: get(f"{front}/healthz")[0] == 200)
            yield server, front
        finally:
            proxy.terminate()


@pytest.fixture
def page(browser):
    """A page that may ask only this machine. Whatever else it asks for is stopped, and fails the test."""
    outside, errors = [], []
    with browser.new_context(reduced_motion="reduce") as context:
        context.set_default_timeout(PATIENCE)
        context.route(
            re.compile(r"^https?://(?!127\.0\.0\.1:)"),
            lambda route: (outside.append(route.request.url), route.abort()),
        )
        page = context.new_page()
        page.on("websocket", lambda line: line.url.startswith("ws://127.0.0.1:") or outside.append(line.url))
        page.on("pageerror", lambda error: errors.append(error))
        yield page
    assert outside == []
    assert errors == []


def runs_the_link(page):
    page.wait_for_selector("body[data-state=running], body[data-state=done]")
    page.wait_for_selector("#stage .plot:not(.stale)")
    assert page.input_value("#delta") == "3"
    assert parse_qs(urlsplit(page.url).query).items() >= parse_qs(LINK).items()
    assert page.is_hidden("#connection")


def log_in(page, password=PASSWORD):
    page.fill("#password", password)
    page.press("#password", "Enter")


def test_the_root_leads_to_the_link_and_a_reload_in_mid_run_keeps_it(server, page):
    before = len(server.log)
    page.goto(f"{server.root}/?{LINK}&realizations=200000")
    runs_the_link(page)
    assert page.get_attribute("body", "data-state") == "running"
    page.reload()
    runs_the_link(page)
    assert "Traceback" not in server.log[before:]


@pytest.mark.parametrize("path", ["", "/", "/app", "/app/"])
def test_every_way_in_leads_to_the_login(proxied, page, path):
    _, front = proxied
    page.goto(f"{front}{path}?{LINK}")
    assert unquote(page.url) == f"{front}/login?{LINK}"


@pytest.mark.parametrize("path", ["/", "/app/"])
def test_a_proxy_may_strip_its_prefix_and_the_host_may_have_other_cookies(proxied, page, path):
    host = proxied[1].removesuffix("/fleagas")
    noise = base64.b32encode(random.Random(1).randbytes(2000)).decode()
    page.context.add_cookies([{"name": name, "value": noise, "url": host} for name in ("user", "login")])
    page.goto(f"{host}/user/ada{path}?{LINK}&realizations=2")
    log_in(page)
    runs_the_link(page)
    assert page.url.startswith(f"{host}/user/ada/app?")


def test_a_visitor_logs_in_and_returns_to_the_same_page_after_a_restart(proxied, page):
    server, front = proxied
    broken = []
    page.on("response", lambda reply: reply.status == 404 and broken.append(reply.url))
    page.goto(f"{front}/app?{LINK.replace('delta=3', 'delta=5')}&realizations=100")
    log_in(page, "a guess")
    expect(page.get_by_role("alert")).to_contain_text("not the password", timeout=PATIENCE)
    log_in(page)
    page.wait_for_selector("body[data-state=done]")
    page.click("#pin")
    page.wait_for_selector("#unpin")
    page.fill("#delta", "3")
    page.press("#delta", "Enter")
    page.wait_for_url(re.compile("delta=3"))
    runs_the_link(page)

    page.click("#present")
    assert server.stop() == 0
    expect(page.locator("#connection")).to_contain_text("is lost", timeout=PATIENCE)
    page.wait_for_event("response", lambda reply: reply.status == 502)
    server.start()
    log_in(page)
    runs_the_link(page)
    expect(page.locator(".legend").get_by_text("Δ = 5").first).to_be_attached(timeout=PATIENCE)
    assert page.get_attribute("#present", "aria-pressed") == "true"
    assert broken == []
    assert "Traceback" not in server.log
    assert PASSWORD not in server.log


def test_head_is_answered_as_get_is_and_the_login_leads_on_once_it_is_done(proxied, browser):
    _, front = proxied
    with browser.new_context() as context:

        def ends(path):
            replies = (ask(f"{front}/{path}?delta=3") for ask in (context.request.head, context.request.get))
            return {(reply.status, reply.url.removeprefix(front)) for reply in replies}

        assert ends("app") == ends("login") == {(200, "/login?delta=3")}
        context.request.post(f"{front}/login", form={"password": PASSWORD}, max_redirects=0)
        assert ends("app") == ends("login") == {(200, "/app?delta=3")}


def test_the_websocket_needs_the_password_and_an_allowed_origin(proxied, browser):
    server, front = proxied
    with browser.new_context() as context:
        context.request.post(f"{front}/login", form={"password": PASSWORD})
        cookie = "; ".join(f"{one['name']}={one['value']}" for one in context.cookies())
    ours = front.removesuffix("/fleagas")

    async def opens(url, **headers):
        async with Client(url, Cookie=cookie) as member:
            token = await member.token()
        stranger = Client(url, **headers)
        try:
            await stranger.connect(token)
        except HTTPClientError as error:
            return error.code
        await stranger.__aexit__()
        return True

    def attempt(url, **headers):
        return run(opens(url, **headers))

    assert attempt(f"{front}/app", Cookie=cookie, Origin=ours) is True
    assert attempt(f"{front}/app", Origin=ours) == 403
    assert attempt(f"{front}/app", Cookie="fleagas-visitor=1", Origin=ours) == 403
    assert attempt(f"{front}/app", Cookie=cookie, Origin="http://elsewhere.example") == 403
    assert attempt(server.url, Cookie=cookie, Origin="https://lab.example") is True
    assert attempt(server.url, Cookie=cookie, Host="own.example:443", Origin="https://own.example") is True
    assert attempt(server.url, Cookie=cookie, Host="own.example:443", Origin="https://own.example:8") == 403


def test_a_page_that_hears_nothing_says_so_and_comes_back(server, page):
    """As when a network drops packets: the websocket stays open and silent."""
    lines, cut = [], set()

    def relay(near):
        lines.append(near)
        near.connect_to_server().on_message(lambda message: near in cut or near.send(message))

    page.route_web_socket(re.compile("/app/ws"), relay)
    page.clock.install()
    page.goto(f"{server.url}?{LINK}&realizations=100")
    runs_the_link(page)
    cut.update(lines)
    with page.expect_event("load"):
        until(lambda: page.clock.fast_forward(15_000) or "is lost" in page.text_content("#connection"))
    runs_the_link(page)
    assert len(lines) == 2


def test_a_hidden_tab_that_loses_its_line_waits_until_it_is_shown(server, page):
    lines, asked = [], []
    page.route_web_socket(re.compile("/app/ws"), lambda near: lines.append((near, near.connect_to_server())))
    page.clock.install()
    page.goto(f"{server.url}?{LINK}&realizations=2")
    runs_the_link(page)
    hide = """(hidden) => {
      Object.defineProperty(document, "hidden", { value: hidden, configurable: true });
      document.dispatchEvent(new Event("visibilitychange"));
    }"""
    page.evaluate(hide, True)
    page.on("request", lambda request: asked.append(request.url))
    lines[0][0].close()
    until(lambda: page.clock.fast_forward(15_000) or "is lost" in page.text_content("#connection"))
    for _ in range(5):
        page.clock.fast_forward(30_000)
    assert asked == []
    with page.expect_event("load"):
        page.evaluate(hide, False)
    runs_the_link(page)


def test_a_browser_that_cannot_run_the_page_is_told_what_it_needs(server, browser):
    with browser.new_page() as old:
        old.add_init_script("delete HTMLElement.prototype.popover")
        old.goto(server.url, wait_until="domcontentloaded", timeout=PATIENCE)
        [needs] = re.findall(r"too old for fleagas. It needs (.*), or a later", old.inner_text("body"))
        assert needs in (ROOT / "docs/server.md").read_text()
    with browser.new_page(java_script_enabled=False) as plain:
        plain.goto(server.url, timeout=PATIENCE)
        assert plain.is_visible("noscript p")


def test_the_styles_hold_in_the_oldest_browsers_that_the_page_names():
    """Chromium would pass without any of this."""
    styles = "".join(path.read_text() for path in (ROOT / "dashboards/static").glob("*.css"))
    assert styles.count(" user-select:") == styles.count(" -webkit-user-select:")  # Safari
    assert not re.search(r"text-decoration: [\w-]+ [^;]", styles)  # Safari before 26.2 takes one word
    assert re.search(r"::highlight\(term\) { background-color", styles)  # Firefox before 146 underlines none
    [firefox] = re.findall(r"Firefox (\d+) or", (ROOT / "docs/server.md").read_text())
    assert firefox == "140"  # an ESR, and the first with highlights


def test_the_page_runs_where_site_data_is_blocked(server, page):
    page.add_init_script("""for (const name of ["localStorage", "sessionStorage"]) {
      Object.defineProperty(window, name, { configurable: true, get() { throw new DOMException(); } });
    }""")
    page.goto(f"{server.url}?{LINK}&realizations=2")
    runs_the_link(page)
    assert page.is_hidden("#outdated")
