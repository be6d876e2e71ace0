"""Ending long work from another thread."""

from concurrent.futures import CancelledError

import numpy as np
from numpy.typing import NDArray

Flag = NDArray[np.bool_]


class Stop:
    """A flag that the kernels watch, even in the middle of a step. One may serve any number of calls."""

    def __init__(self) -> None:
        self.flag: Flag = np.zeros(1, np.bool_)

    def set(self) -> None:
        self.flag[0] = True

    def check(self) -> None:
        """A kernel that saw the flag has left its work half done."""
        if self.flag[0]:
            raise CancelledError("the work was stopped")


NEVER = Stop()
"""For work that nobody can stop. It is never set."""
