"""The XXZ chain, with a file for each regime of Δ."""

from fleagas.models.chain.xxz import GAPPED, STOPS, XXZ

__all__ = ["GAPPED", "STOPS", "XXZ"]
