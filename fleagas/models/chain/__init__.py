"""The XXZ chain."""

from fleagas.models.chain.gapped import XXZ

__all__ = ["XXZ"]
