from homework.harness import Homework, edit


class TestPreferences(Homework):
    name = "03_preferences"

    wrong = {
        1: {
            "no logarithmic case": edit("if gamma == 1", "if False"),
            "equal chances": edit("np.sum(chances * outcomes", "np.mean(outcomes"),
            "stays in logarithms": edit("return np.exp(", "return ("),
            "the formula for small risks": edit("client_gamma = ", "client_gamma = 8 / 3 or "),
        },
        2: {
            "weight on leisure": edit("return c /", "return w * l /"),
            "labor for leisure": edit("w * l", "w * (1 - l)"),
            "ratio and leisure swapped": edit("return np.log(l)", "return np.log(ratio)"),
            "the visible test's constant": edit("c / (c + w * l)", "0.75"),
        },
        3: {
            "ignores the need": edit("(z - need)", "z"),
            "no cap": edit(", cap)", ", 1)"),
            "the visible test's cap": edit(", cap)", ", 0.5)"),
            "money left unspent": edit("z - w * l,", "need + alpha * (z - need),"),
        },
        4: {
            "gamma for gamma1": edit("1 - alpha * (1 - gamma)", "gamma"),
            "nobody dies": edit(" * (1 - q)", ""),
            "q taken as a force": edit("(1 - q)", "np.exp(-q)"),
            "forgets earlier years": edit("weight *=", "weight ="),
        },
        5: {
            "growth is free": edit("r + delta - growth", "r + delta"),
            "utility grows like income": edit("(1 - gamma1) * growth", "growth"),
            "priced at her impatience": edit("r + delta - growth", "beta + delta - growth"),
            "mortality on one side only": edit("(r - beta)", "(r - beta - delta)"),
        },
        6: {
            "blames the conclusion": edit('"d"', '"e"'),
            "believes the argument": edit("w * u_c + u_b", "w * u_c - u_b"),
            "gamma for gamma1": edit("c**-gamma1", "c**-gamma"),
        },
        7: {
            "the visible test's loading": edit("(1 + loading)", "1.1"),
            "Merton's rate as the payout": edit("return payout", "return merton"),
            "priced at her impatience": edit("(r + delta) /", "rho /"),
            "reward with no charge for risk": edit('"a"', '"b"'),
        },
    }

    right = {
        1: {
            "a loop and a rounded answer": """
                def certainty_equivalent(outcomes, chances, gamma):
                    pairs = list(zip(outcomes, chances))
                    if abs(gamma - 1) < 1e-9:
                        return np.prod([c**p for c, p in pairs])
                    return sum(p / c ** (gamma - 1) for c, p in pairs) ** (-1 / (gamma - 1))

                client_gamma = 3.07
            """,
        },
        2: {
            "from kappa, and by root finding": """
                def alpha_from_hours(c, l, w):
                    return 1 / (1 + w * l / c)

                def alpha_from_retirement(ratio, l):
                    return brentq(lambda a: ratio**a - l ** (1 - a), 0, 1)
            """,
        },
        3: {
            "a numerical search": """
                from scipy.optimize import minimize_scalar

                def best_split(z, alpha, w, cap, need):
                    l = minimize_scalar(
                        lambda l: -((z - need - w * l) ** alpha) * l ** (1 - alpha),
                        bounds=(0, min(cap, (z - need) / w)),
                    ).x
                    return [z - w * l, l]
            """,
        },
        4: {
            "backwards": """
                def plan_score(consumption, leisure, qx, beta, alpha, gamma):
                    bundle = consumption**alpha * leisure ** (1 - alpha)
                    u, later = bundle ** (1 - gamma) / (alpha * (1 - gamma)), 0
                    for j in range(len(u) - 1, -1, -1):
                        later = u[j] + np.exp(-beta) * (1 - qx[j]) * later
                    return later
            """,
        },
        5: {
            "a root of the first-order condition": edit(
                "(r - beta) / gamma1",
                "brentq(lambda n: r + delta - n - (beta + delta - (1 - gamma1) * n), -1, 1)",
            ),
        },
        6: {
            "a finite difference": """
                flawed_step = "D"

                def gain_from_work(c, b, w, alpha, gamma):
                    def u(h):
                        bundle = (c + w * h) ** alpha * (b + h) ** (1 - alpha)
                        return bundle ** (1 - gamma) / (alpha * (1 - gamma))

                    return (u(1e-6) - u(-1e-6)) / 2e-6
            """,
        },
        7: {
            "a ratio of scores": edit(
                "payout * (merton**gamma1 / rho) ** (1 / (1 - gamma1))",
                "(payout ** (1 - gamma1) / rho / merton**-gamma1) ** (1 / (1 - gamma1))",
            ),
        },
    }
