"""The process behind `images.Press`: descriptions in, files out, until the server closes the pipe or ends."""

import contextlib
import os
import pickle
import signal
import sys


def main() -> None:
    signal.signal(signal.SIGINT, signal.SIG_IGN)  # Ctrl-C is for the server
    with contextlib.suppress(AttributeError, OSError):
        os.nice(5)
    files, sys.stdout = sys.stdout.buffer, sys.stderr  # so that no library's message gets into a file

    from fleagas.charts import paper

    with contextlib.suppress(EOFError, BrokenPipeError):
        while True:
            chart, caption, ending = pickle.load(sys.stdin.buffer)
            figure = paper.sheet([chart], width=4.6, height=2.3, caption=caption)
            pickle.dump(paper.render(figure, ending), files)
            files.flush()


if __name__ == "__main__":
    main()
