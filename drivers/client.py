"""A visitor without a browser: it speaks the page's protocol over Bokeh's websocket.

It needs only Tornado, so that scripts/check-image can run it inside the image: `python client.py URL`.
"""

import asyncio
import base64
import json
import re
import sys
from concurrent.futures import ThreadPoolExecutor

from tornado.httpclient import AsyncHTTPClient, HTTPRequest
from tornado.websocket import websocket_connect


class Client:
    """`async with Client(url) as client`. In `known` is the latest of each part of a reply."""

    def __init__(self, url, **headers):
        self.url, self.headers, self.known = url, headers, {}
        self.files = []
        self._id, self._reading = 0, None

    async def token(self):
        page = await AsyncHTTPClient().fetch(self.url, headers=self.headers, request_timeout=60)
        return re.search(r'"token":"([^"]+)"', page.body.decode())[1]

    async def connect(self, token):
        request = HTTPRequest(
            f"ws{self.url.removeprefix('http')}/ws", headers=self.headers, request_timeout=60
        )
        self._socket = await websocket_connect(request, subprotocols=["bokeh", token])
        self._socket.protocol.set_nodelay(True)  # as a browser does
        await self._read("ACK")
        await self._write("PULL-DOC-REQ", {})
        self._link = (await self._read("PULL-DOC-REPLY"))["doc"]["roots"][0]["id"]
        await self._event("document_ready", [])

    async def __aenter__(self):
        await self.connect(await self.token())
        return self

    async def __aexit__(self, *_):
        if self._reading:
            self._reading.cancel()
        self._socket.close()

    def vanish(self):
        """Drop the line without a goodbye."""
        self._socket.protocol.stream.close()

    async def send(self, **request):
        self._id += 1
        await self.send_raw(json.dumps({"id": self._id, **request}))

    async def send_raw(self, data):
        await self._event("data_event", [["model", {"id": self._link}], ["data", data]])

    async def receive(self, seconds=120):
        """The reply to the last request, or None if it takes longer. Then the next call goes on reading."""
        self._reading = self._reading or asyncio.create_task(self._reply())
        if not (await asyncio.wait([self._reading], timeout=seconds))[0]:
            return None
        reading, self._reading = self._reading, None
        reply = reading.result()
        return reply if reply["id"] == self._id else await self.receive(seconds)

    async def _reply(self):
        while True:
            for event in (await self._read("PATCH-DOC"))["events"]:
                if event["kind"] == "MessageSent":
                    reply = json.loads(dict(event["msg_data"]["values"]["entries"])["data"])
                    self.known |= reply
                    if "file" in reply:
                        self.files.append(reply["file"])
                    if "movie" in reply:
                        self.positions = memoryview(base64.b64decode(reply["movie"]["paths"])).cast("h")
                    return reply

    async def ask(self, **request):
        await self.send(**request)
        return await self.receive()

    async def until(self, condition, **request):
        """Send a request, and go on asking as the page does until `condition(status)` holds."""
        async with asyncio.timeout(120):
            await self.ask(**request)
            while not condition(self.known["status"]):
                await self.ask()

    async def _event(self, name, entries):
        event = {"type": "event", "name": name, "values": {"type": "map", "entries": entries}}
        await self._write(
            "PATCH-DOC", {"events": [{"kind": "MessageSent", "msg_type": "bokeh_event", "msg_data": event}]}
        )

    async def _write(self, kind, content):
        parts = {"msgid": str(self._id), "msgtype": kind}, {}, content
        await asyncio.gather(*[self._socket.write_message(json.dumps(part)) for part in parts])

    async def _read(self, kind):
        while True:
            parts = []
            for _ in range(3):
                if (part := await self._socket.read_message()) is None:
                    raise ConnectionError(
                        f"the server closed the websocket with code {self._socket.close_code}"
                    )
                parts.append(json.loads(part))
            header, _, content = parts
            if header["msgtype"] == "ERROR":
                raise RuntimeError(content["text"])
            if header["msgtype"] == kind:
                return content


def run(coroutine):
    """Like `asyncio.run`, but on another thread: Playwright keeps an event loop running on this one."""
    with ThreadPoolExecutor(1) as thread:
        return thread.submit(asyncio.run, coroutine).result()


def drawn(status):
    """Whether the page has the movie and the gas's curves for its present settings."""
    return bool(status.get("count") and status["freshPlots"] and status["freshMovie"])


def done(status):
    return status["state"] == "done" and drawn(status)


async def _visit(url):
    async with Client(url) as client:
        await client.until(done, load={"realizations": "200"})
    charts, count = client.known["plots"]["charts"], client.known["status"]["count"]
    print(f"{len(charts)} plots of {count} realizations, and a movie of {len(client.positions):,} positions")


if __name__ == "__main__":
    asyncio.run(_visit(sys.argv[1]))
