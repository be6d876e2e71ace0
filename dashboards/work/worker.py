"""A process for whatever would hold the server's GIL, or fill its memory for good with imports.

It runs one step of one call at a time. The process pools of the libraries do not fit: they cannot stop a call
without losing the generators of the others, and their processes outlive a server that ends at once.
"""

import contextlib
import gc
import inspect
import os
import pickle
import queue
import signal
import subprocess
import sys
import threading
import traceback
from collections.abc import Callable, Iterator
from concurrent.futures import CancelledError, Future, wait
from pathlib import Path
from typing import IO, Any, NamedTuple

from dashboards.work.faults import is_refusal
from fleagas.stop import Stop

IDLE_SECONDS = 60.0
SPARE_GENERATORS = 4
"""Of those that nobody wants, the latest are kept for a visitor who comes back."""
NICENESS = 5
RARE_COLLECTIONS = 100_000
"""A threshold for `gc`. With the usual one, imports and the compiler lose a fifth of their time to it."""


class Call(NamedTuple):
    """Of `function(*arguments, stop=stop)`. If that is a generator, each `yield` ends a step."""

    function: Callable[..., Any]
    arguments: tuple[Any, ...] = ()
    in_worker: bool = False
    """For a function that would hold the GIL. It is pickled, as are its arguments and results."""

    def steps(self, stop: Stop) -> Iterator[tuple[Any, bool]]:
        """The result of each step, and whether it is the last."""
        outcome = self.function(*self.arguments, stop=stop)
        while inspect.isgenerator(outcome):
            try:
                yield next(outcome), False
            except StopIteration as end:
                outcome = end.value
        yield outcome, True


class Worker:
    """The server's end. The process starts when it is needed, and ends when it has been idle."""

    def __init__(self) -> None:
        self.wanted: frozenset[int] = frozenset()
        """The numbers of the calls whose generators it must keep."""
        self._lock = threading.Lock()
        self._process: subprocess.Popen[bytes] | None = None
        self._idle = threading.Timer(0, int)

    def step(self, number: int, call: Call, stop: Stop) -> tuple[Any, bool]:
        """The next of the `steps` of the call with this number. One that the process has lost begins anew."""
        with self._lock:
            self._idle.cancel()
            try:
                outcome = self._exchange((number, pickle.dumps(call), self.wanted), stop)
            except Exception:
                self._end()
                raise
            self._idle = threading.Timer(IDLE_SECONDS, self.close)
            self._idle.daemon = True
            self._idle.start()
        if isinstance(outcome, BaseException):
            raise outcome
        return outcome

    def close(self) -> None:
        with self._lock:
            self._end()

    def _exchange(self, request: object, stop: Stop) -> Any:
        if not self._process or self._process.poll() is not None:
            self._end()
            self._process = subprocess.Popen(
                [sys.executable, "-c", f"from {__name__} import serve; serve()"],
                cwd=Path(__file__).parents[2],
                env=os.environ | {"OPENBLAS_NUM_THREADS": "1"},
                stdin=subprocess.PIPE,
                stdout=subprocess.PIPE,
            )
        requests, replies = self._process.stdin, self._process.stdout
        assert requests
        assert replies
        _send(request, requests)
        reply = Future[Any]()
        threading.Thread(target=_receive, args=(replies, reply), daemon=True).start()
        while not wait([reply], 0.1).done:
            if stop.flag[0]:
                _send(None, requests)
                break
        return reply.result()

    def _end(self) -> None:
        if process := self._process:
            self._process = None
            with contextlib.suppress(OSError), process:
                process.kill()


WORKER = Worker()


def lower_priority(niceness: int = NICENESS, thread: int = 0) -> None:
    """Let pages and first steps go before a thread, by default this one. Only Linux tells threads apart."""
    if sys.platform == "linux":
        with contextlib.suppress(OSError):  # it may be lower already, or have ended
            os.setpriority(os.PRIO_PROCESS, thread, max(niceness, os.getpriority(os.PRIO_PROCESS, thread)))


def serve() -> None:
    """The process's end."""
    signal.signal(signal.SIGINT, signal.SIG_IGN)  # Ctrl-C is for the server
    gc.set_threshold(RARE_COLLECTIONS)
    replies = os.fdopen(os.dup(1), "wb")
    os.dup2(2, 1)  # so that no library's message gets into a reply
    requests, stop = queue.SimpleQueue[Any](), Stop()
    threading.Thread(target=_listen, args=(requests, stop), daemon=True).start()
    begun: dict[int, Iterator[tuple[Any, bool]]] = {}
    with contextlib.suppress(BrokenPipeError):
        while True:
            number, call, wanted = requests.get()
            try:
                steps = begun.pop(number, None) or pickle.loads(call).steps(stop)
                for spare in [other for other in begun if other not in wanted][:-SPARE_GENERATORS]:
                    del begun[spare]
                result, finished = next(steps)
                if not finished:
                    begun[number] = steps
                    lower_priority()
                _send((result, finished), replies)
            except Exception as error:
                _send(_portable(error), replies)


def _listen(requests: queue.SimpleQueue[Any], stop: Stop) -> None:
    """None stops the present step. The process ends with its server, even in the middle of one."""
    with contextlib.suppress(EOFError, pickle.UnpicklingError):
        while True:
            request = pickle.load(sys.stdin.buffer)
            stop.flag[0] = request is None
            if request:
                requests.put(request)
    os._exit(0)


def _send(message: object, pipe: IO[bytes]) -> None:
    pipe.write(pickle.dumps(message))
    pipe.flush()


def _receive(pipe: IO[bytes], reply: Future[Any]) -> None:
    try:
        reply.set_result(pickle.load(pipe))
    except Exception as error:
        reply.set_exception(error)


def _portable(error: Exception) -> Exception:
    """Not every error can be pickled, and none takes its traceback along."""
    if isinstance(error, CancelledError):
        return CancelledError()
    if is_refusal(error):
        return ValueError(str(error))
    return ChildProcessError("".join(traceback.format_exception(error)))
