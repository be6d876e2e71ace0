"""What surrounds a long command: signals, warnings and the connection to a cluster."""

import logging
import re
import signal
import ssl
import threading
import warnings
from collections.abc import Iterator
from concurrent.futures import Future, wait
from contextlib import ExitStack, contextmanager
from typing import TYPE_CHECKING, Any

from fleagas import checks, jit
from fleagas.recipe import Recipe
from fleagas.runs.progress import Watcher, say
from fleagas.runs.tally import Tally

if TYPE_CHECKING:
    from distributed import Client

CONNECT_SECONDS = 10
SILENT_SECONDS = 2.0
STOPPING_SIGNALS = ("SIGTERM", "SIGHUP", "SIGUSR1", "SIGUSR2", "SIGXCPU", "SIGBREAK")
"""What batch queues and closing terminals send. Each system has only some."""


class Session(ExitStack):
    """Inside it, warnings are plain lines, and a stopping signal is Ctrl-C unless it was being ignored."""

    def __init__(self, scheduler: str | None, quiet: bool) -> None:
        super().__init__()
        self.client: Client | None = None
        self._scheduler, self._quiet, self._stopping = scheduler, quiet, False

    def __enter__(self) -> "Session":
        with ExitStack() as stack:
            for number in (getattr(signal, name) for name in STOPPING_SIGNALS if hasattr(signal, name)):
                if signal.getsignal(number) not in (signal.SIG_IGN, None):
                    stack.callback(signal.signal, number, signal.signal(number, self._stop))
            stack.enter_context(warnings.catch_warnings())
            warnings.showwarning = lambda message, *_, **__: say(f"Warning: {message}")
            if self._quiet:
                jit.quiet.set()
                stack.callback(jit.quiet.clear)
            if self._scheduler:
                self.client = stack.enter_context(_connected(self._scheduler))
                if not self.client.nthreads() and not self._quiet:
                    say("The cluster has no workers yet. Waiting for one.")
            self.push(stack.pop_all())
        return self

    @contextmanager
    def doing(self, words: str) -> Iterator[None]:
        """Say what is going on, if it takes long."""
        timer = threading.Timer(SILENT_SECONDS, say, [words])
        timer.daemon = True
        if not self._quiet:
            timer.start()
        try:
            yield
        finally:
            timer.cancel()

    def heeding_signals(self, watch: Watcher) -> Watcher:
        """Python drops an exception that a signal raises inside a destructor. This raises it again."""

        def heeding(recipe: Recipe, tally: Tally) -> None:
            if self._stopping:
                raise KeyboardInterrupt
            watch(recipe, tally)

        return heeding

    def _stop(self, *_: Any) -> None:
        """Only the first: a queue's warning is followed by its SIGTERM, which must not break off the save."""
        if not self._stopping:
            self._stopping = True
            raise KeyboardInterrupt


@contextmanager
def _connected(address: str) -> Iterator["Client"]:
    try:
        from distributed import Client
    except ImportError:
        raise ValueError('--scheduler needs Dask: pip install "dask[distributed]"') from None
    attempt: Future[Client] = Future()

    def connect() -> None:
        try:
            attempt.set_result(Client(address, timeout=CONNECT_SECONDS, set_as_default=False))
        except Exception as error:  # Dask lets through whatever its first exchange raises
            attempt.set_exception(error)

    # Dask logs a traceback for each broken connection. What ends a run also arrives as an exception.
    logging.disable(logging.CRITICAL)
    try:
        # In a thread, because Dask waits for ever on a port that is open and silent, such as its dashboard's.
        threading.Thread(target=connect, daemon=True).start()
        if not wait([attempt], 3 * CONNECT_SECONDS).done:
            raise ConnectionError(f"what listens at {address} is no Dask scheduler: check the port")
        if error := attempt.exception():
            raise _explained(error, address) from error
        with attempt.result() as client:
            yield client
    finally:
        logging.disable(logging.NOTSET)


def _explained(error: BaseException, address: str) -> Exception:
    cause = error.__cause__ or error
    if re.search(r"Worker|Nanny|register-client", str(error)):
        return ValueError(f"{address} is the address of a Dask worker: give that of its scheduler")
    if "ssl_context" in str(error):
        settings = "DASK_DISTRIBUTED__COMM__TLS__CA_FILE, …__CLIENT__CERT and …__CLIENT__KEY"
        return ValueError(f"{address} needs Dask's TLS settings, such as {settings}")
    if isinstance(cause, FileNotFoundError | PermissionError):
        return ValueError(f"a file of Dask's TLS settings cannot be read: {cause.strerror}")
    if isinstance(cause, ssl.SSLError):
        return ConnectionError(f"TLS with {address} failed: {cause}")
    if isinstance(error, OSError):
        return ConnectionError(f"no Dask scheduler answers at {address}")
    if isinstance(error, ValueError):
        allowed = "an address such as tcp://127.0.0.1:8786"
        return checks.Refusal("--scheduler", address, allowed, hint=f"Dask says: {error}")
    return ConnectionError(f"cannot connect to {address}: {error}")
