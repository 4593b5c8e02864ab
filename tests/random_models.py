"""Seeded random models, spread well beyond the ranges that the lectures use."""

import numpy as np

import annuitylab as al


def log_uniform(rng, low, high):
    return float(np.exp(rng.uniform(np.log(low), np.log(high))))


def random_model(seed, **fixed):
    """A model that is well posed at every age."""
    rng = np.random.default_rng(seed)
    while True:
        model = al.Model(**(_draw(rng) | fixed))
        rates = [model._merton_rate(model.beta, gamma) for gamma in (model.gamma, model.gamma1)]
        if min(rates) > 0.003:
            return model


def _draw(rng):
    def law():
        return al.Gompertz(rng.uniform(80, 94), rng.uniform(8, 13))

    retirements = [
        {},
        {"loading": rng.uniform(0, 0.25)},
        {"payout_rate": rng.uniform(0.03, 0.09)},
        {"pricing_mortality": law()},
        {"retirement": "drawdown"},
    ]
    return retirements[rng.integers(5)] | {
        "r": rng.uniform(0.005, 0.06),
        "theta": log_uniform(rng, 0.005, 0.5),
        "sigma": rng.uniform(0.1, 0.35),
        "beta": rng.uniform(0.005, 0.08),
        "gamma": rng.uniform(0.4, 0.9) if rng.random() < 0.25 else log_uniform(rng, 1.1, 8),
        "alpha": 1.0 if rng.random() < 0.1 else rng.uniform(0.1, 0.9),
        "wage": log_uniform(rng, 0.5, 100),
        "max_leisure": 1.0 if rng.random() < 0.05 else rng.uniform(0.2, 0.95),
        "mortality": law(),
    }
