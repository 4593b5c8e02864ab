from homework.harness import Homework, edit


class TestHjbEquation(Homework):
    name = "05_hjb_equation"

    wrong = {
        1: {
            "no Ito term": edit(" + 0.5 * S**2 * Fxx", ""),
            "no time derivative": edit("Ft + ", ""),
            "n squared": edit("n * (n - 1)", "n * n"),
        },
        2: {
            "sign": edit("-theta", "theta"),
            "clips a minimum": edit("return limit", "return 0.0"),
            "no cap": edit("min(psi / (w * Vx), L)", "psi / (w * Vx)"),
            "leisure is free of the wage": edit("(w * Vx)", "Vx"),
        },
        3: {
            "Merton's share": edit("theta / (sigma * a * r)", "theta * x / (sigma * a)"),
            "no cost of risk": edit("theta**2 / 2", "theta**2"),
            "the visible test's constant": edit("theta / (sigma * a * r)", "35.0"),
        },
        4: {
            "V_t on the wrong side": edit("K1 * E - 1", "1 - K1 * E"),
            "frozen force": edit("force(t)", "force(age)"),
            "gamma for gamma1": edit("(rho - r) / gamma1", "(rho - r) / 2"),
            "returns E": edit("1 / path", "path"),
        },
        5: {
            "blames continuity": edit('"d"', '"c"'),
            "no V_t, as printed": edit("(0.03 + 1 / 30) * true_value - 1", "0.0"),
            "no mortality in the rate": edit("(0.03 + 1 / 30)", "0.03"),
        },
        6: {
            "paths for means": edit('"bdf"', '"abdf"'),
            "forgets where to stop": edit('"bdf"', '"bcdf"'),
            "no square root": edit("np.sqrt", "float"),
        },
        7: {
            "the negative root": edit("(np.sqrt(", "(-np.sqrt("),
            "n squared": edit("m - s**2 / 2", "m"),
            "never sells": edit("x >= b", "False"),
            "misses the kink": edit('"c"', '"b"'),
        },
    }

    right = {
        1: {
            "drift of the logarithm": edit(
                "n * m + 0.5 * n * (n - 1) * s**2", "n * (m - s * s / 2) + (n * s) ** 2 / 2"
            )
        },
        2: {
            "compares candidates": """
                def best_investment(Vx, Vxx, theta, sigma, limit):
                    flat = np.clip(-theta / sigma * Vx / Vxx, 0, limit) if Vxx else 0
                    gain = lambda pi: sigma * theta * pi * Vx + (sigma * pi) ** 2 * Vxx / 2
                    return max([0, flat, limit], key=gain)

                def best_living(y, psi, w, L):
                    return np.array([1 / y, np.minimum(L, psi / w / y)])
            """,
        },
        3: {
            "expanded": edit(
                "(rho - r + theta**2 / 2) / (a * r)", "(rho / r - 1) / a + theta**2 / (2 * a * r)"
            )
        },
        4: {
            "an annuity factor by the midpoint rule": """
                def slope_of_E(E, rho, r, theta, g):
                    return (rho - (1 - g) * (r + theta**2 / (2 * g))) * E / g - 1

                def drawdown_rate(age, force, beta, r, theta, g, last_age):
                    dt = (last_age - age) / 2000
                    ages = age + dt * (np.arange(2000) + 0.5)
                    K = slope_of_E(1, beta + force(ages), r, theta, g) + 1
                    return 1 / (dt * np.exp(-dt * (np.cumsum(K) - K / 2)).sum())
            """,
        },
        5: {"typed in": 'flawed_step = "d"\nmissing_term = -0.281'},
        6: {"typed in": 'true_claims = "fdb"\nlargest_theta = 0.355'},
        7: {
            "polynomial roots": """
                def trial_value(x, b, fee, m, s, rho):
                    n = np.roots([s * s / 2, m - s * s / 2, -rho]).max()
                    return (max(x, b) - fee) * min(x / b, 1) ** n

                best_boundary, fault_at_18, fault_at_30 = 21.8, "c", "a"
            """,
        },
    }
