"""The real server, as clients without a browser meet it."""

import asyncio
import base64
import inspect
import json
import random
import signal
import subprocess
import sys
from contextlib import AsyncExitStack, suppress

import psutil
import pytest
from bokeh.document import Document
from panel.custom import JSComponent
from tornado.httpclient import HTTPClientError

from dashboards import page
from dashboards.server import site
from dashboards.work.limits import Limits
from dashboards.work.pool import Pool
from drivers.client import Client, done, drawn, run
from drivers.serving import ROOT, Server, get, until
from fleagas.files.scenarios import MAX_BYTES
from fleagas.gas.ensemble import Ensemble

SMALL = {"t_max": "20", "realizations": "500"}


async def visit(url, link=SMALL, **headers):
    async with Client(url, **headers) as client:
        await client.until(done, load=link)
    return client.known


def test_it_prints_its_address(server):
    assert f"fleagas is at {server.url}\n" in server.log


def test_only_its_own_origin_opens_the_websocket(server):
    assert run(visit(server.url, Origin=server.root))["problems"] == []
    for foreign in ("http://elsewhere.example", "http://127.0.0.1:1", "null"):
        with pytest.raises(HTTPClientError, match="403"):
            run(visit(server.url, Origin=foreign))
    assert "'http://elsewhere.example'" in server.log
    assert "FLEAGAS_ORIGINS" in server.log


def test_a_message_may_hold_a_scenario_file_and_not_much_more(server):
    async def talk():
        async with Client(server.url) as client:
            text = (ROOT / "examples/neel.toml").read_bytes()
            await client.ask(load=SMALL)
            reply = await client.ask(open=base64.b64encode(text.ljust(MAX_BYTES)).decode())
            assert reply["controls"]["texts"]["setup"] == "homogeneous"
            with pytest.raises(ConnectionError):
                await client.ask(open="A" * site.MAX_MESSAGE_BYTES)

    run(talk())
    assert server.health() == (200, "ok\n")


def test_malformed_requests_leave_the_visit_working(server):
    async def talk():
        async with Client(server.url) as client:
            for text in ("", "[]", "{}", '{"id": null}', '{"id": 1e999}', "[" * 10_000, 5):
                await client.send_raw(text)
            for request in ({"load": 5}, {"take": -1}, {"download": []}, {"open": "?a"}, {"open": "é"}):
                assert (await client.ask(**request))["problems"]
            await client.until(done, load=SMALL)

    before = len(server.log)
    run(talk())
    assert "Traceback" not in server.log[before:]


def test_a_client_that_does_not_ask_is_sent_nothing_and_then_only_the_latest(server):
    async def talk():
        link = SMALL | {"seed": "404", "realizations": "5000"}
        async with Client(server.url) as slow:
            await slow.ask(load=link)
            finished = await visit(server.url, link)
            assert await slow.receive(0.2) is None
            assert (await slow.ask())["plots"] == finished["plots"]

    run(talk())


def test_tabs_that_vanish_in_mid_reply_leave_the_log_quiet(server):
    async def glance(number):
        async with Client(server.url) as client:
            await client.send(load=SMALL)
            await asyncio.sleep(number / 2000)
            client.vanish()

    async def many():
        await asyncio.gather(*map(glance, range(30)))
        await visit(server.url)

    before = len(server.log)
    run(many())
    assert server.log[before:] == ""


def test_the_private_method_that_link_overrides_still_only_adds_the_busy_indicator():
    """If this fails, compare Link._process_bokeh_event with Panel's new one."""
    panels, ours = JSComponent._process_bokeh_event, page.Link._process_bokeh_event
    assert list(inspect.signature(panels).parameters) == list(inspect.signature(ours).parameters)
    left_out = {"_log", "uuid", "uuid4", "hex", "state", "_add_busy_event", "_remove_busy_event"}
    assert set(panels.__code__.co_names) - left_out == set(ours.__code__.co_names)
    for caller in (JSComponent._comm_event, JSComponent._event_coroutine):
        assert "_process_bokeh_event" in inspect.getsource(caller)


def test_what_comes_soon_after_a_change_comes_in_one_reply(monkeypatch):
    pool, replies = Pool(Limits(workers=1)), []
    pool.warm_up().result()
    monkeypatch.setattr(page, "shared_pool", lambda: pool)
    monkeypatch.setattr(page, "GRACE", 60)
    monkeypatch.setattr(page.Link, "_send_msg", lambda _, text: replies.append(json.loads(text)))

    async def talk():
        link = page.Link()
        link._handle_msg(json.dumps({"id": 1, "load": SMALL}))
        await link._answering
        link.hang_up(None)

    run(talk())
    [reply] = replies
    assert "movie" in reply
    assert {one["kind"] for one in reply["plots"]["charts"][0]["series"]} == {"gas", "exact"}


def test_building_the_page_starts_no_work(monkeypatch):
    pool = Pool(Limits())
    monkeypatch.setattr(page, "shared_pool", lambda: pool)
    monkeypatch.setattr(Pool, "want", lambda *_: pytest.fail("a task was submitted"))
    page.build(Document())
    assert pool.running == 0


@pytest.mark.parametrize(
    ("owner", "name", "stand_in", "fault"),
    [
        (page, "build", lambda *_: 1 / 0, "the page does not build"),
        (Ensemble, "trace", lambda *_: 1 / 0, "the kernels did not compile"),
        (Pool, "responds", lambda *_: False, "the workers do not respond"),
    ],
)
def test_health_names_what_is_broken(monkeypatch, owner, name, stand_in, fault):
    monkeypatch.setattr(owner, name, stand_in)
    pool = Pool(Limits())
    pool.warm_up().exception()
    monkeypatch.setattr(site, "shared_pool", lambda: pool)
    site._build_once.cache_clear()
    assert run(site.fault()) == fault


def probe(server):
    environment = server.environment | {"FLEAGAS_PORT": str(server.port)}
    command = [sys.executable, "-m", "dashboards.server.probe"]
    return subprocess.run(command, cwd=ROOT, env=environment, capture_output=True).returncode


async def crowd(url):
    """Four runs at once."""
    links = [SMALL | {"seed": str(seed), "rule": rule} for seed in (1, 2) for rule in ("crossing", "cascade")]
    return [known["plots"] for known in await asyncio.gather(*(visit(url, link) for link in links))]


async def fill_the_seats_and_stop(server):
    """Only open pages have one of the four, and SIGTERM ends a server in mid-run."""
    assert get(f"{server.url}?realizations=20000")[0] == 200
    async with Client(server.url) as last:
        async with AsyncExitStack() as seated:
            for _ in range(4):
                client = await seated.enter_async_context(Client(server.url))
                await client.until(lambda status: status["state"] != "full", load=SMALL)
            assert (await last.ask(load=SMALL))["status"] == {"state": "full", "limit": 4}
        await last.until(drawn, change={"t_max": "150", "realizations": "1000000"})
        assert last.known["status"]["state"] != "done"
        assert probe(server) == 0
        assert server.stop() == 0


def test_a_small_server_under_numbas_workqueue_gives_the_same_numbers_fills_and_ends(server):
    limits = {"FLEAGAS_MAX_VISITORS": 4, "FLEAGAS_MAX_SECONDS": 10**6, "FLEAGAS_WORKERS": 4}
    with Server(NUMBA_THREADING_LAYER="workqueue", **limits) as small:
        assert run(crowd(small.url)) == run(crowd(server.url))
        run(fill_the_seats_and_stop(small))
        assert probe(small) == 1
        assert small.log == f"fleagas is at {small.url}\nIt asks for no password.\n"


def has_ended(process):
    with suppress(psutil.NoSuchProcess):
        return process.status() == psutil.STATUS_ZOMBIE
    return True


def test_the_page_opens_and_sigterm_ends_it_while_the_kernels_compile(tmp_path):
    with Server(NUMBA_CACHE_DIR=tmp_path, FLEAGAS_WORKERS=2).start(wait=False) as server:
        assert until(lambda: (health := server.health())[0] and health) == (
            503,
            "the kernels are compiling\n",
        )
        assert get(server.url)[0] == 200
        [compiler] = psutil.Process(server.process.pid).children()
        assert server.stop() == 0
        until(lambda: has_ended(compiler))


def test_ctrl_c_ends_it_quietly_and_it_says_that_it_asks_for_a_password(tmp_path):
    (tmp_path / ".env").write_text("FLEAGAS_PASSWORD='$ecret'\n")
    server = Server()
    server.command += ("--env-file", str(tmp_path / ".env"))
    with server.start(wait=False):
        until(lambda: server.health()[0] and server.log)
        assert 'type="password"' in get(server.url)[1]
        server.process.send_signal(signal.SIGINT)
        assert server.process.wait(60) == 0
        assert server.log == f"fleagas is at {server.url}\nIt asks for a password.\n"


def test_the_token_holds_no_cookie_header_or_link(server):
    noise = base64.b32encode(random.Random(1).randbytes(4000)).decode()
    headers = {"Cookie": f"login={noise}", "Authorization": f"Bearer {noise}"}
    assert len(run(Client(f"{server.url}?from={noise}", **headers).token())) < 400
    assert run(visit(server.url, **headers))["problems"] == []
