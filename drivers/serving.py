"""The real server and a real browser, for tests and benchmarks. Everything stays on loopback."""

import os
import shutil
import socket
import subprocess
import sys
import tempfile
import time
import urllib.error
import urllib.request
from contextlib import contextmanager
from pathlib import Path

from playwright.sync_api import sync_playwright

ROOT = Path(__file__).parents[1]
# The headless shell draws no browser around each tab, which saves a third of a test's time.
BROWSERS = ("chromium-headless-shell", "chromium", "chromium-browser", "google-chrome")
CHROMIUM = next(filter(None, map(shutil.which, BROWSERS)), None)
NO_CHROMIUM = "needs Chromium on PATH: apt-get install chromium-headless-shell"


def free_port():
    with socket.socket() as probe:
        probe.bind(("127.0.0.1", 0))
        return probe.getsockname()[1]


def until(condition, seconds=60):
    """The first true value of `condition()`. The limit only keeps a failure from hanging."""
    deadline = time.monotonic() + seconds
    while not (value := condition()):
        if time.monotonic() > deadline:
            raise TimeoutError(f"{condition} was still false after {seconds} s")
        time.sleep(0.02)
    return value


def get(url):
    """The status and text at a URL, asked directly. The status is 0 if nothing answers."""
    try:
        with urllib.request.build_opener(urllib.request.ProxyHandler({})).open(url, timeout=30) as reply:
            return reply.status, reply.read().decode()
    except urllib.error.HTTPError as error:
        with error:
            return error.code, error.read().decode()
    except OSError as error:
        return 0, str(error)


class Server:
    """`fleagas-dashboard` on a free port, with these environment variables: `Server(FLEAGAS_WORKERS=1)`."""

    command = (sys.executable, "-m", "dashboards.server.launcher")
    checkout = ROOT

    def __init__(self, **environment):
        inherited = {name: value for name, value in os.environ.items() if not name.startswith("FLEAGAS_")}
        self.environment = inherited | {name: str(value) for name, value in environment.items()}
        self.port = free_port()
        self.root = f"http://127.0.0.1:{self.port}/{environment.get('FLEAGAS_PREFIX', '').strip('/')}".rstrip(
            "/"
        )
        self.url = f"{self.root}/app"
        self.process = None
        self._folder = tempfile.TemporaryDirectory(prefix="fleagas-server-")
        self._log = Path(self._folder.name, "log")

    @property
    def log(self):
        return self._log.read_text(errors="replace")

    def start(self, wait=True):
        """Start, and wait until it is healthy, which takes a compilation if numba's cache is cold."""
        with self._log.open("ab") as log:
            self.process = subprocess.Popen(
                [*self.command, "--port", str(self.port)],
                cwd=self.checkout,
                env=self.environment,
                stdin=subprocess.DEVNULL,
                stdout=log,
                stderr=log,
            )
        try:
            if wait:
                until(lambda: self.health()[0] == 200, 300)
        except BaseException:
            self.stop()
            raise
        return self

    def health(self):
        if self.process.poll() is not None:
            raise RuntimeError(f"The server ended with status {self.process.returncode}:\n{self.log}")
        return get(f"{self.root}/healthz")

    def stop(self):
        """Send SIGTERM, and return the exit status, which is -9 if that was not enough."""
        self.process.terminate()
        try:
            return self.process.wait(20)
        except subprocess.TimeoutExpired:
            self.process.kill()
            return self.process.wait()

    def __enter__(self):
        return self if self.process else self.start()

    def __exit__(self, *_):
        self.stop()


@contextmanager
def chromium():
    """A Playwright browser. One thread can have only one at a time."""
    if not CHROMIUM:
        raise FileNotFoundError(f"This {NO_CHROMIUM}")
    with sync_playwright() as playwright:
        flags = ["--no-proxy-server", "--disable-gpu"]
        browser = playwright.chromium.launch(executable_path=CHROMIUM, args=flags)
        try:
            yield browser
        finally:
            browser.close()
