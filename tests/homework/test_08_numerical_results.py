from homework.harness import Homework, edit


class TestNumericalResults(Homework):
    name = "08_numerical_results"

    wrong = {
        1: {
            "no factor in front": edit("np.log(beta * dispersion)", "np.log(beta)"),
            "half of beta": edit("beta * dispersion", "beta * dispersion / 2"),
            "sign": edit("first / second", "second / first"),
            "assumes an order": edit("(1 / first - 1 / second)", "abs(1 / first - 1 / second)"),
        },
        2: {
            "slope taken for a jump": edit("right - left,", "f(a + step) - f(a - step),"),
            "size without sign": edit("right - left,", "abs(right - left),"),
            "slope across the break": edit("f(a + 2 * step) - f(a + step)", "f(a + step) - f(a)"),
            "differences for slopes": edit(") / step", ")"),
        },
        3: {
            "negative root": edit(".max()", ".min()"),
            "no product rule": edit("return n / ", "return 1 / "),
            "per unit of r": edit("return r * ", "return "),
            "the paper's root": edit("rho - r - theta**2 / 2", "rho - r + theta**2 / 2"),
        },
        4: {
            "percentages added": edit(
                "np.prod(factors**sensitivities)", "(1 + sensitivities @ (factors - 1))"
            ),
            "theta as a rate": edit("s_theta / 2", "s_theta"),
            "wage left out": edit(" + s_wage", ""),
        },
        5: {
            "sign of the power": edit("1 / elasticity - 1", "1 - 1 / elasticity"),
            "weights not normalised": edit("odds / (1 + odds)", "odds"),
            "elasticity for its inverse": edit("1 / elasticity - 1", "1 - elasticity"),
            "wage at which c equals l": edit(
                "brentq(effect_of_elasticity, 2, 3, xtol=1e-3)", "0.7 / 0.3"
            ),
        },
        6: {
            "blames the conclusion": edit('"d"', '"f"'),
            "doubts the factor": edit('"d"', '"b"'),
            "age 60": edit("threshold(65)", "threshold(60)"),
        },
        7: {
            "compares the ends": edit("np.diff(values)", "values[-1] - values[0]"),
            "no tolerance": edit("changes < -tolerance", "changes < 0"),
            "claims judged by their ends": edit('"bcf"', '"bcdf"'),
            "age 70": edit("threshold(55)", "threshold(70)"),
        },
    }

    right = {
        1: {
            "root finding": """
                def log_force(t, m, spread):
                    return (t - m) / spread - np.log(spread)

                def overtaking_age(beta, m, spread):
                    return brentq(lambda t: log_force(t, m, spread) - np.log(beta), 0, 150)

                def crossing_age(m, a, b):
                    return brentq(lambda t: log_force(t, m, a) - log_force(t, m, b), 0, 150)
            """,
        },
        2: {
            "fitted lines": """
                def jump_and_kink(f, a, step):
                    sides = [-step, -2 * step], [step, 2 * step]
                    left, right = (np.polyfit(d, [f(a + e) for e in d], 1) for d in sides)
                    return (right - left)[::-1]
            """,
        },
        3: {
            "numerical derivatives": """
                def root(r, rho, theta):
                    b = rho - r - theta**2 / 2
                    return (np.sqrt(b * b + 2 * theta**2 * rho) - b) / theta**2

                def root_slope(r, rho, theta):
                    return (root(r + 1e-5, rho, theta) - root(r - 1e-5, rho, theta)) / 2e-5

                def multiplier_sensitivity(r, rho, theta, gamma1):
                    n = root(r * np.array([1 / 1.01, 1.01]), rho, theta)
                    low, high = 1 + 1 / (gamma1 * (n - 1))
                    return np.log(high / low) / (2 * np.log(1.01))
            """,
        },
        4: {
            "a loop": """
                def predicted_threshold(x, sensitivities, factors):
                    for s, factor in zip(sensitivities, factors):
                        x *= np.exp(s * np.log(factor))
                    return x

                def mortality_sensitivity(s_r, s_beta, s_wage, s_theta):
                    return -1 - s_r - s_beta - 0.5 * s_theta
            """,
        },
        5: {
            "weights and a rounded wage": """
                def equivalent_alpha(alpha, elasticity, scale):
                    return alpha / (alpha + (1 - alpha) * scale ** (1 - 1 / elasticity))

                neutral_wage = 2.26
            """,
        },
        6: {"typed in": 'flawed_step = "D"\nimplied_alpha = 0.34'},
        7: {
            "a set of signs": """
                def direction(values, tolerance):
                    signs = {b > a for a, b in zip(values, values[1:]) if abs(b - a) > tolerance}
                    if len(signs) == 1:
                        return "rises" if True in signs else "falls"
                    return "mixed" if signs else "flat"

                true_claims = "fcb"
                keenest_beta = 0.028
            """,
        },
    }
