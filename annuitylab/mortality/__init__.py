"""Mortality laws: survival probabilities and annuity factors."""

from .base import Mortality
from .laws import ConstantForce, Gompertz, Makeham
from .table import LifeTable

__all__ = ["ConstantForce", "Gompertz", "LifeTable", "Makeham", "Mortality"]
