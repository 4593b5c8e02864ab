from homework.harness import Homework, edit


class TestClosedForm(Homework):
    name = "06_closed_form"

    wrong = {
        1: {
            "sign of the shift": edit("+ b * y", "- b * y"),
            "V at the best wealth": edit(" - a + b * y", ""),
            "smallest": edit("np.max", "np.min"),
            "adds the cost": edit("values - wealth", "values + wealth"),
        },
        2: {
            "school formula": edit("-rho / (a * safe)", "-b / a - safe"),
            "safe only if rho exceeds r": edit("if b > 0", "if True"),
            "n squared": edit("rho - r - a", "rho - r"),
            "the paper's m": edit("min(safe, other), max(safe, other)", "safe - 1, other - 1"),
            "unordered": edit("min(safe, other), max(safe, other)", "safe, other"),
        },
        3: {
            "no floor": edit("max(wanted, low)", "wanted"),
            "no cap": edit("min(max(wanted, low), high)", "max(wanted, low)"),
            "gamma for gamma1": edit("(-1 / gamma1)", "(-1 / gamma)"),
            "keeps the free consumption": edit("return c, l,", "return wanted / kappa, l,"),
            "paid for leisure": edit("w * (1 - l)", "w * l"),
        },
        4: {
            "no Ito term": edit(" + theta**2 / 2", ""),
            "no wage": edit(" + w", ""),
            "rho for r": edit("a * r)", "a * rho)"),
            "the visible test's constant": edit("theta / (sigma * a * r)", "50.0"),
        },
        5: {
            "returns the dual": edit(" + x * y", ""),
            "extra power of y": edit("y ** (n - 1)", "y**n"),
            "n squared": edit("n * (n - 1) * y", "n * n * y"),
            "narrow search": edit("-14, 14", "-3, 3"),
        },
        6: {
            "blames the last step": edit('"b"', '"e"'),
            "stock jumps at the cap": edit('"bef"', '"bcef"'),
            "the printed retiree": edit('"bef"', '"bdef"'),
        },
        7: {
            "particular solution alone": edit(" - n_minus * A", ""),
            "roots swapped": edit("n_minus, n_plus = ", "n_plus, n_minus = "),
            "K for K1": edit("-Q(p)", "-Q(q)"),
            "wrong scaling": edit('"d"', '"a"'),
        },
    }

    right = {
        1: {
            "through the best wealth, and broadcasting": """
                def log_dual(y, a, b):
                    x = a / y - b
                    return a * np.log(x + b) - x * y

                def grid_dual(wealth, values, prices):
                    return list((values - np.outer(prices, wealth)).max(axis=1))
            """,
        },
        2: {
            "many digits": """
                from decimal import Decimal, localcontext

                def characteristic_roots(r, rho, theta):
                    with localcontext(prec=60):
                        a = Decimal(theta) ** 2 / 2
                        b = Decimal(rho - r) - a
                        root = (b * b + 4 * a * Decimal(rho)).sqrt()
                        return [float((sign * root - b) / (2 * a)) for sign in (-1, 1)]
            """,
        },
        3: {
            "best of three candidates": """
                def best_flow(y, gamma, alpha, w, low, high):
                    g = 1 - alpha * (1 - gamma)
                    free = ((1 - alpha) / (alpha * w)) ** (g / gamma) * y ** (-1 / gamma)
                    plans = []
                    for l in [low, high] + [free] * (low < free < high):
                        c = (l ** (g - gamma) / y) ** (1 / g)
                        u = c ** (1 - g) * l ** (g - gamma) / (1 - g)
                        plans.append([c, l, u + y * (w - w * l - c)])
                    return max(plans, key=lambda plan: plan[2])
            """,
        },
        4: {
            "through the constants": """
                def exponential_plan(x, a, r, rho, theta, sigma, w):
                    C = 1 / (a * r)
                    D = ((theta**2 / 2 + rho - r) * C - 1 / a + w) / r
                    return np.array([(x + C + D) / (C * a), theta * C / sigma])
            """,
        },
        5: {
            "bisection": """
                def from_dual(x, coefficients, powers, theta, sigma):
                    low, high = 1e-6, 1e6
                    for _ in range(60):
                        y = (low * high) ** 0.5
                        terms = coefficients * y**powers
                        low, high = (y, high) if -(terms @ powers) / y > x else (low, y)
                    curvature = terms @ (powers**2 - powers)
                    return [y, terms.sum() + x * y, theta * curvature / (sigma * y)]
            """,
        },
        6: {"capitals and a list": 'flawed_step = "B"\ntrue_claims = ["f", "b", "e"]'},
        7: {
            "matches wealth and its slope": """
                def cap_wealth(r, rho, theta, gamma, alpha, w, L):
                    g, half = 1 - alpha * (1 - gamma), theta**2 / 2
                    K, K1 = (r + (rho - r) / a + (a - 1) * half / a**2 for a in (gamma, g))
                    low, high = sorted(np.roots([half, rho - r + half, -r]))
                    c = w * L * alpha / (1 - alpha)
                    free, capped = c / (alpha * K), c / K1
                    gaps = [capped + w * L / r - free, free / gamma - capped / g]
                    return free - w / r + np.linalg.solve([[1, -1], [low, -high]], gaps)[0]

                break_even_cap, scaling = 0.883, "d"
            """,
        },
    }
