"""Lieb and Liniger's Bose gas."""

from fleagas.models.bose.lieb_liniger import LiebLiniger
from fleagas.models.bose.states import Bosons, Cloud, Condensate

__all__ = ["Bosons", "Cloud", "Condensate", "LiebLiniger"]
