"""When to stop working and buy a life annuity: the model of Birungi and Hyndman, solved."""

from .mortality import ConstantForce, Gompertz, LifeTable, Makeham

__all__ = ["ConstantForce", "Gompertz", "LifeTable", "Makeham"]
