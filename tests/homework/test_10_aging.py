from homework.harness import Homework, edit


class TestAging(Homework):
    name = "10_aging"

    wrong = {
        1: {
            "ignores accidents": edit(" - accident", ""),
            "no factor of two": edit("(2 * gamma)", "gamma"),
            "buys in the past": edit("max(age, ", "max(0, "),
            "logarithm of a negative gap": """
                def best_age(age, theta, gamma, accident, modal_age, dispersion):
                    gap = theta**2 / (2 * gamma) - accident
                    return np.maximum(age, modal_age + dispersion * np.log(dispersion * gap))
            """,
        },
        2: {
            "frozen force": edit("np.expm1(years / dispersion)", "years / dispersion"),
            "no Ito term": edit(" - theta**2 / 2", ""),
            "the variance": edit("theta * np.sqrt(years)", "theta**2 * years"),
        },
        3: {
            "leisure": edit("1 - L * (capped", "L * (capped"),
            "sign of the power": edit("-1 / gamma", "1 / gamma"),
            "no shift in the probability": edit("M / sd + n * sd", "M / sd"),
            "ignores the cap's price": edit(" - np.log(y_tilde)", ""),
        },
        4: {
            "loading in the growth of k": edit("+ 1 / insurer_annuity", "+ k"),
            "no mortality credit": edit(" - insurer_force", ""),
            "full-time pay": edit("w * (1 - L)", "w"),
            "assumes gamma above 1": edit("cost > 0", "L ** (1 - gamma / gamma1) > D"),
        },
        5: {
            "stop-loss premium": edit("mean * ndtr(d)", "(mean - level) * ndtr(d)"),
            "no discount": edit("np.exp(-rho * ahead) * ", ""),
            "later boundary taken as zero": edit("b[i + 1 :]", "0"),
            "marches forward": edit("reversed(range(n))", "range(n)"),
        },
        6: {
            "blames the conclusion": edit('"b"', '"f"'),
            "blames the equation": edit('"b"', '"a"'),
            "the lecture's worker": edit("alpha=0.3", ""),
            "the lecture's age": edit("threshold(65)", "threshold(60)"),
        },
        7: {
            "hedges": 'latest_deadline, level_modal_age, true_claims = 90, 88.18, "abcde"',
            "overlooks the deadline": edit('"ace"', '"abce"'),
            "savings of 55": edit("threshold(60) - 60", "threshold(60) - 55"),
        },
    }

    right = {
        1: {
            "a root search": """
                def best_age(age, theta, gamma, accident, modal_age, dispersion):
                    def gain(t):
                        force = accident + np.exp((t - modal_age) / dispersion) / dispersion
                        return theta**2 / 2 / gamma - force

                    return brentq(gain, age, 150) if gain(age) > 0 else age
            """,
        },
        2: {
            "quadrature and a list": """
                from scipy.integrate import quad

                def log_price(y, age, years, r, beta, theta, modal_age, dispersion):
                    def drift(t):
                        force = np.exp((t - modal_age) / dispersion) / dispersion
                        return beta + force - r - theta**2 / 2

                    return [np.log(y) + quad(drift, age, age + years)[0], theta * years**0.5]
            """,
        },
        3: {
            "a fine sum": """
                def expected_labor(mean, sd, y_tilde, L, gamma):
                    z = np.linspace(-9, 9, 40001)
                    leisure = L * np.minimum(1, (y_tilde / np.exp(mean + sd * z)) ** (1 / gamma))
                    return np.average(1 - leisure, weights=np.exp(-z * z / 2))
            """,
        },
        4: {"Python's infinity": edit("np.inf", 'float("inf")')},
        5: {
            "loops and the error function": """
                from math import erfc, exp, pi, sqrt

                def partial_mean(mean, sd, level):
                    z = (level - mean) / sd
                    return mean * erfc(z / sqrt(2)) / 2 + sd * exp(-z * z / 2) / sqrt(2 * pi)

                def closing_boundary(sigma, rho, T, n):
                    def worth(x):
                        total = x
                        for j, level in enumerate(found, 1):
                            s = j * T / n
                            total += exp(-rho * s) * partial_mean(x, sigma * sqrt(s), level)
                        return total

                    found = [0]
                    for _ in range(n):
                        found.insert(0, brentq(worth, -2 * sigma * sqrt(T), 0))
                    return found
            """,
        },
        6: {"a capital letter": edit('"b"', '"B"')},
        7: {"a list of letters": edit('"ace"', '["e", "c", "a"]')},
    }
