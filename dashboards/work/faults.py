"""Telling what a visitor should read from what only the log should hold."""

import dis

from fleagas.checks import Refusal, SolverError


def is_refusal(error: BaseException) -> bool:
    """Whether its words are ours. A ValueError of Python's or of a library's is a fault like any other."""
    if isinstance(error, Refusal | SolverError):
        return True
    if not isinstance(error, ValueError) or not error.__traceback__:
        return False
    innermost = error.__traceback__
    while innermost.tb_next:
        innermost = innermost.tb_next
    frame = innermost.tb_frame
    ours = frame.f_globals.get("__name__", "").startswith(("fleagas.", "dashboards."))
    return ours and frame.f_code.co_code[innermost.tb_lasti] == dis.opmap["RAISE_VARARGS"]
