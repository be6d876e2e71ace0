"""The gapped chain on a finer grid of rapidities."""

from dataclasses import dataclass
from functools import cached_property

import fleagas as fg
from fleagas.models.chain.gapped import graded_grid


@dataclass(frozen=True)
class FineChain(fg.XXZ):
    refinement: int

    @cached_property
    def grid(self):
        return graded_grid(self.eta, self.refinement)


def refined(chain, refinement):
    return FineChain(chain.delta, refinement)
