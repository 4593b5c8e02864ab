from homework.harness import Homework, edit


class TestMarketModel(Homework):
    name = "01_market_model"

    wrong = {
        1: {
            "no Ito term": edit("mu - 0.5 * sigma**2", "mu"),
            "Ito term added": edit("mu - 0.5", "mu + 0.5"),
            "divides by the variance": edit("/ sigma", "/ sigma**2"),
            "the visible test's constant": edit("(mu - r) / sigma", "0.07"),
        },
        2: {
            "buys and holds": """
                def portfolio_values(x0, share, bank, stock):
                    return x0 * (share * stock / stock[0] + (1 - share) * bank / bank[0])
            """,
            "share of the first wealth": edit("share * values[-1]", "share * x0"),
            "bank price taken as 1": edit(" / bank[i]", ""),
            "drops the first date": edit("return values", "return values[1:]"),
        },
        3: {
            "paid for leisure": edit("w * (1 - l)", "w * l"),
            "interest counted twice": edit("pi * (mu - r)", "pi * mu"),
            "pi as a fraction": edit("sigma * pi", "sigma * pi * x"),
            "savings earn nothing": edit("(np.exp(r * t) - 1) / r", "t"),
        },
        4: {
            "dt for its root": edit("np.sqrt(dt)", "dt"),
            "one draw for all paths": edit("standard_normal(paths)", "standard_normal()"),
            "policy at the mean wealth": edit("policy(x)", "policy(x.mean())"),
            "no excess return": edit(" + pi * (mu - r)", ""),
            "stops at zero": edit("return wealth", "return np.maximum(wealth, 0)"),
            "paths in columns": edit("return wealth", "return wealth.T"),
        },
        5: {
            "sign": edit("return -w", "return w"),
            "ignores the deadline": edit(" * (1 - np.exp(-r * years))", ""),
            "NaN at no interest": edit("if r == 0", "if False"),
            "thrift taken as safe": edit('"bdf"', '"bcdf"'),
            "picks everything": edit('"bdf"', '"abcdef"'),
        },
        6: {
            "blames the conclusion": edit('"e"', '"f"'),
            "hedges": edit('"e"', '"de"'),
            "no interest": edit("np.log(200 / 180) / 0.02", "20 / 4"),
            "constant drift": edit("np.log(200 / 180) / 0.02", "20 / 3.6"),
        },
        7: {
            "no Ito term": edit(" - 0.5 * (s * sigma) ** 2", ""),
            "Ito term of the stock": edit("(s * sigma) ** 2", "sigma**2"),
            "years for its root": edit("np.sqrt(years)", "years"),
            "more reward means more stock": edit('"c"', '"a"'),
        },
    }

    right = {
        1: {
            "math module and other names": """
                import math

                def market_price_of_risk(rate, drift, vol):
                    return drift / vol - rate / vol

                def stock_price(s0, mu, sigma, t, W):
                    return s0 * math.exp(mu * t) * math.exp(sigma * W - sigma * sigma * t / 2)
            """,
        },
        2: {
            "cumulative product that overwrites its input": """
                def portfolio_values(x0, share, bank, stock):
                    stock[1:] = share * stock[1:] / stock[:-1] + (1 - share) * bank[1:] / bank[:-1]
                    stock[0] = x0
                    return np.cumprod(stock)
            """,
        },
        3: {
            "an array and an ODE solver": """
                from scipy.integrate import odeint

                def wealth_coefficients(x, pi, c, l, r, mu, sigma, w):
                    return np.array([mu * pi + r * (x - pi) + w - w * l - c, pi * sigma])

                def expected_wealth(x0, pi, c, l, r, mu, w, t):
                    slope = lambda m, _: wealth_coefficients(m[0], pi, c, l, r, mu, 0, w)[0]
                    return odeint(slope, x0, [0, t])[-1, 0]
            """,
        },
        4: {
            "lists and another random stream": """
                import random

                def simulate_wealth(x0, policy, r, mu, sigma, w, years, steps, paths, rng):
                    gauss, h = random.Random(7).gauss, years / steps
                    rows = [[x0] for _ in range(paths)]
                    for row in rows:
                        for _ in range(steps):
                            x = row[-1]
                            pi, c, l = policy(x)
                            gain = pi * gauss(mu * h, sigma * h**0.5)
                            row.append(x + gain + (r * (x - pi) + w * (1 - l) - c) * h)
                    return rows
            """,
        },
        5: {
            "a harmless warning and a list of capitals": """
                def solvency_floor(w, r, years):
                    return np.where(r > 0, w * np.expm1(-r * years) / r, -w * years)

                admissible_plans = ["F", "B", "D"]
            """,
        },
        6: {"rounded": 'flawed_step = "(E)"\nyears_to_zero = 5.27'},
        7: {
            "the error function and calculus": """
                from math import erfc, log, sqrt

                def debt_probability(x0, s, q, r, mu, sigma, w, years):
                    shortfall = (q - r) * years - log(1 + r * x0 / w)
                    v = s * sigma * sqrt(years)
                    z = shortfall / v + v / 2 - (mu - r) / sigma * sqrt(years)
                    return erfc(-z / sqrt(2)) / 2

                safest_share, effect_of_mu = 0.51, "c"
            """,
        },
    }
