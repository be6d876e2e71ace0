"""Jobs that the worker process can import."""

import itertools
import os
import time
from typing import NamedTuple

from fleagas.checks import Refusal


class Progress(NamedTuple):
    count: int
    process: int


def echo(value, stop):
    return value


def count(name, stop):
    for number in itertools.count(1):
        yield Progress(number, os.getpid())


def wait(sign, stop):
    sign.touch()
    while True:
        stop.check()
        time.sleep(0.01)


def refuse(stop):
    raise Refusal("n", 3, "even")


def slip(stop):
    return list(zip([1], [], strict=True))


def die(stop):
    os._exit(1)
