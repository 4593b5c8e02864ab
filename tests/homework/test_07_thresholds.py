from homework.harness import Homework, edit


class TestThresholds(Homework):
    name = "07_thresholds"

    wrong = {
        1: {
            "no Ito term": edit("mu - sigma**2 / 2", "mu"),
            "positive root": edit(".min()", ".max()"),
            "holds on below z": edit("s <= z", "False"),
            "rent does not grow": edit("s / (rho - mu)", "s / rho"),
            "short-sighted": edit("(rho - mu) * n / (n - 1)", "rho"),
        },
        2: {
            "no option value": edit(" * (n_plus - p) / (n_plus - 1)", ""),
            "K for K1": edit("-Q(p)", "-Q(1 - 1 / gamma)"),
            "paid for leisure": edit("w * (1 - L)", "w * L"),
            "negative threshold for never": edit("loss <= 0", "False"),
            "the paper's m for n": edit("Q.roots.max()", "Q.roots.max() - 1"),
        },
        3: {
            "root of h": "def stopping_price(h, n_plus): return brentq(h, 1e-4, 1e4)",
            "wrong weight": edit("(n_plus - 1)", "n_plus"),
            "forgets never": edit("h(1e-4) >= 0", "False"),
            "narrow search": edit("np.log(1e-4), np.log(1e4)", "np.log(0.1), np.log(10)"),
        },
        4: {
            "assumes gamma above 1": edit("/ (1 - gamma1) >= 0", "<= 0"),
            "always the paper's shape": edit("work > stop", "True"),
            "reversed": edit("work > stop", "work < stop"),
            "sign of h": edit("n_plus, K1 = Q.roots.max()", "n_plus, K1 = 1e9"),
        },
        5: {
            "ignores leisure": edit(" * L ** ((1 - alpha) * (1 - gamma))", ""),
            "sign of the power": edit("(1 - gamma)", "(gamma - 1)"),
            "gamma alone decides": edit('"ad"', '"abd"'),
        },
        6: {
            "blames smooth pasting": edit('"e"', '"c"'),
            "Merton's rule, as printed": edit(
                "2 * (rho * value_over_y - r * x_star - f_over_y) / (sigma * theta)",
                "theta * x_star / (sigma * gamma1)",
            ),
            "loses the half": edit("return 2 * ", "return "),
            "paid for leisure": edit("w * (1 - L)", "w * L"),
        },
        7: {
            "loading off the payout": edit("0.04 / critical_k - 1", "1 - critical_k / 0.04"),
            "a percentage": edit("0.04 / critical_k - 1", "86.1"),
            "triples": edit("- 2 * loaded", "- 3 * loaded"),
            "wrong power": edit('"c"', '"d"'),
        },
    }

    right = {
        1: {
            "quadratic formula": """
                def exponent(rho, mu, sigma):
                    shift = 0.5 - mu / sigma**2
                    return shift - (shift**2 + 2 * rho / sigma**2) ** 0.5

                def sale_value(s, z, offer, rho, mu, sigma):
                    s = max(s, z)
                    discount = (s / z) ** exponent(rho, mu, sigma)
                    return (s - discount * z) / (rho - mu) + discount * offer

                def best_sale_rent(offer, rho, mu, sigma):
                    return offer * (rho - mu) / (1 - 1 / exponent(rho, mu, sigma))
            """,
        },
        2: {
            "pastes with the negative root": """
                def fixed_hours_thresholds(r, rho, theta, gamma, alpha, w, L, k):
                    g = 1 - alpha * (1 - gamma)
                    K1 = r + (rho - r) / g + (g - 1) * theta**2 / (2 * g**2)
                    n = min(np.roots([theta**2 / 2, rho - r - theta**2 / 2, -rho]))
                    gap = g / (1 - g) * (K1 - L ** (1 - gamma / g) * k * (rho / k) ** (1 / g))
                    first = w * (1 - L) / gap if gap > 0 else float("inf")
                    return [first, first * K1 / r * (1 - n) / (1 - 1 / g - n)]
            """,
        },
        3: {
            "Gauss-Laguerre and bisection": """
                def stopping_price(h, n_plus):
                    if h(1e-4) >= 0:
                        return 0
                    nodes, weights = np.polynomial.laguerre.laggauss(30)
                    low, high = 1e-4, 1e4
                    for _ in range(30):
                        y = (low * high) ** 0.5
                        total = weights @ [h(y * np.exp(t / n_plus)) for t in nodes]
                        low, high = (y, high) if total < 0 else (low, y)
                    return y
            """,
        },
        4: {
            "quadrature": """
                def solution_shape(r, rho, theta, gamma, alpha, w, L, k):
                    g = 1 - alpha * (1 - gamma)
                    K1 = r + (rho - r) / g + (g - 1) * theta**2 / (2 * g**2)
                    n = max(np.roots([theta**2 / 2, rho - r - theta**2 / 2, -rho]))
                    cost = K1 * (k / rho) ** (1 / g) / k
                    if (cost > L ** (1 - gamma / g)) == (gamma > 1):
                        return "never"
                    kappa = (1 - alpha) / (alpha * w)

                    def weighted(y):
                        a0 = gamma * kappa ** (g / gamma - 1)
                        gain = a0 * y ** (-1 / gamma) - g * cost * y ** (-1 / g)
                        return (gain / (1 - g) + w) * y**-n

                    total = quad(weighted, kappa**g * L**-gamma, np.inf)[0]
                    return "direct" if total <= 0 else "cap"
            """,
        },
        5: {
            "through gamma1": """
                def level_payout(rho, gamma, alpha, L):
                    return rho / L ** (gamma - (1 - alpha * (1 - gamma)))

                certain_to_fall = {"d", "a"}
            """,
        },
        6: {
            "through h": """
                flawed_step = "E"

                def stock_before_stopping(x_star, r, rho, theta, sigma, gamma, alpha, w, L, k):
                    g = 1 - alpha * (1 - gamma)
                    K1 = r + (rho - r) / g + (g - 1) * theta**2 / (2 * g**2)
                    rate = L ** (1 - gamma / g) * k * (rho / k) ** (1 / g)
                    h_over_y = w * (1 - L) + g / (1 - g) * (rate - K1) * x_star
                    return theta * x_star / (sigma * g) - 2 * h_over_y / (sigma * theta)
            """,
        },
        7: {"rounded": 'doubling_loading, critical_loading, approach = 0.381, 0.861, "c"'},
    }
