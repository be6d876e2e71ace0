"""The protocol client for plain, synchronous code."""

import asyncio
import base64
import threading
from urllib.parse import parse_qsl

from drivers.client import Client, drawn


def settled(status):
    """Whether nothing more will change by itself."""
    return status["state"] == "failed" or (status["state"] in ("done", "paused") and drawn(status))


def sketched(status):
    """Whether there are first curves of the gas and of the theory."""
    return settled(status) or (status["state"] == "running" and drawn(status))


class Visitor:
    """`with Visitor(url) as visitor`. Each action returns once the status meets `until`."""

    def __init__(self, url):
        self._client, self._loop = Client(url), asyncio.new_event_loop()
        self._thread = threading.Thread(target=self._loop.run_forever, daemon=True)
        self.known, self.until = self._client.known, settled

    def __enter__(self):
        self._thread.start()
        self._run(self._client.__aenter__())
        return self

    def __exit__(self, *_):
        self._run(self._client.__aexit__())
        self._run(asyncio.sleep(0.01))  # for the goodbye to leave
        self._loop.call_soon_threadsafe(self._loop.stop)
        self._thread.join()
        self._loop.close()

    def ask(self, until=None, **request):
        self._run(self._client.until(until or self.until, **request))
        return self

    def load(self, query):
        return self.ask(load=dict(parse_qsl(query)))

    def change(self, **texts):
        return self.ask(change=texts)

    def open(self, text):
        return self.ask(open=base64.b64encode(text.encode()).decode())

    def files(self, *requests):
        """Send the requests without a pause, and return the content of each file by its name."""

        async def collect():
            for request in requests[:-1]:
                await self._client.send(**request)
            await self._client.until(lambda _: self.known["files"] == 0, **requests[-1])

        self._client.files.clear()
        self._run(collect())
        return {file["name"]: base64.b64decode(file["base64"]) for file in self._client.files}

    @property
    def address(self):
        return self.known["controls"]["query"]

    @property
    def link(self):
        return dict(parse_qsl(self.address))

    @property
    def problems(self):
        return self.known["problems"]

    @property
    def note(self):
        return self.known["plots"]["note"]

    @property
    def charts(self):
        return {chart["key"]: chart for chart in self.known["plots"]["charts"]}

    def curves(self, chart, kind="exact", pinned=False):
        """The values of each curve, by label."""
        series = [one for one in self.charts[chart]["series"] if one["kind"] == kind]
        return {one["label"]: one["y"] for one in series if bool(one["pinned"]) == pinned}

    def _run(self, coroutine):
        return asyncio.run_coroutine_threadsafe(coroutine, self._loop).result()
