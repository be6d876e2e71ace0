"""The models, their states, and the macrostates that those relax to. Importing a model declares its kind."""

from fleagas.models import chain, rods

__all__ = ["chain", "rods"]
