"""Mortality laws: survival probabilities and annuity factors."""

from .base import Mortality
from .laws import ConstantForce, Gompertz, Makeham

__all__ = ["ConstantForce", "Gompertz", "Makeham", "Mortality"]
