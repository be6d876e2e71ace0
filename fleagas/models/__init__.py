"""The models, their states, and the macrostates that those relax to. Importing a model declares its kind."""

from fleagas.models import bose, chain, rods

__all__ = ["bose", "chain", "rods"]
