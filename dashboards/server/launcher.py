"""The process: it reads its options, serves the page, and ends when told."""

import asyncio
import logging
import os
import signal
import sys
from collections.abc import Sequence


def main(arguments: Sequence[str] | None = None) -> None:
    _end_on_signals()  # before the slow imports, since a container's first process ignores an unhandled one
    # The workers are threads already, and BLAS's own would only spin beside them.
    os.environ.setdefault("OPENBLAS_NUM_THREADS", "1")
    logging.basicConfig(format="%(asctime)s %(levelname)s %(message)s")
    asyncio.run(_serve(arguments))


def _end_on_signals() -> None:
    """The server has nothing to save, and an orderly exit would wait for a solve or for the compiler."""
    for number in (signal.SIGTERM, signal.SIGINT):
        signal.signal(number, lambda *_: os._exit(0))


async def _serve(arguments: Sequence[str] | None) -> None:
    from dashboards.server.options import ServerOptions
    from dashboards.work.limits import Limits

    try:
        options, _ = ServerOptions.read(arguments), Limits.from_environment()
    except ValueError as error:
        sys.exit(f"fleagas-dashboard: {error}")

    from dashboards.server import memory
    from dashboards.work import warming

    memory.share_one_heap()
    warming.begin()  # before the slow imports

    from dashboards.server.site import listen
    from dashboards.work.pool import shared_pool

    pool = shared_pool()

    try:
        port = listen(options)
    except (OSError, UnicodeError) as error:
        sys.exit(
            f"fleagas-dashboard: cannot listen on {options.address}, port {options.port}: "
            f"{getattr(error, 'strerror', error)}. Choose another with --port or --address"
        )
    _end_on_signals()  # Panel has taken Ctrl-C for itself
    pool.warm_up()
    host = "localhost" if options.address in ("0.0.0.0", "::") else options.address
    host = f"[{host}]" if ":" in host else host
    door = "It asks for a password." if options.password else "It asks for no password."
    print(f"fleagas is at http://{host}:{port}{options.prefix}/app\n{door}", flush=True)
    await memory.sweep(pool)


if __name__ == "__main__":
    main()
