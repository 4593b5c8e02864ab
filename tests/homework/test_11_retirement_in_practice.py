from homework.harness import Homework, edit


class TestRetirementInPractice(Homework):
    name = "11_retirement_in_practice"

    wrong = {
        1: {
            "averages the forces": edit(
                "np.sum(weights / (r + forces))", "1 / (r + weights @ forces)"
            ),
            "no loading": edit("(1 + loading) * ", ""),
            "equal weights": edit("np.sum(weights / ", "np.mean(1 / "),
            "no interest": edit("payout / (r + force)", "payout / force"),
        },
        2: {
            "no interest": edit("-np.log(1 - r / rate) / r", "1 / rate"),
            "right only at twice the interest": edit("-np.log(1 - r / rate)", "np.log(rate / r)"),
            "NaN when the money lasts": edit("if rate <= r", "if False"),
            "frozen force": edit("(np.exp(years / lam) - 1)", "years / lam"),
        },
        3: {
            "adds the variances": edit(
                "loss.std(ddof=1)", "np.hypot(best.std(ddof=1), rule.std(ddof=1)) / marginal_value"
            ),
            "left in utility": edit(" / marginal_value", ""),
            "sign": edit("best - rule", "rule - best"),
            "separate futures": edit(" * (1 - 0.98)", ""),
        },
        4: {
            "total wealth": edit("return brentq", "return wealth + brentq"),
            "gives up early": edit("1e9", "1e6"),
            "never infinite": edit("return np.inf", "return 1e9"),
            "a straight line": edit("brentq(gap, 0, 1e9)", "-gap(0) * 1e-6 / (gap(1e-6) - gap(0))"),
        },
        5: {
            "no pension at work": edit("+ pension - c", "- c"),
            "loads the pension": edit(
                "+ pension - c + (1 + model.loading) * z",
                "- c + (1 + model.loading) * (z + pension)",
            ),
            "gamma for gamma1": edit("model.gamma1", "model.gamma"),
            "the paper's annuity factor": edit(
                "law.annuity(age, model.beta)", "1 / model.discount_rate(age)"
            ),
            "only the total matters": edit('"b"', '"c"'),
        },
        6: {
            "blames the formula": edit('"e"', '"b"'),
            "gamma for gamma1": edit("example.gamma1", "example.gamma"),
            "upside down": edit("frozen_years / true_years", "true_years / frozen_years"),
        },
        7: {
            "ignores death": edit(" * survival[j]", ""),
            "ruined many times": edit("np.maximum(chance,", "np.add(chance,"),
            "misses the last date": edit("range(n + 1)", "range(n)"),
            "the bank pays nothing": edit(" + (1 - share) * bank", ""),
            "the bank is safest": edit('"bce"', '"abce"'),
        },
    }

    right = {
        1: {
            "a loop and an integral": """
                from scipy.integrate import quad

                def moneys_worth(payout, force, r):
                    return quad(lambda s: payout * np.exp(-(r + force) * s), 0, np.inf)[0]

                def pooled_payout(weights, forces, r, loading):
                    price = sum(w * moneys_worth(1, f, r) for w, f in zip(weights, forces))
                    return 1 / price / (1 + loading)
            """,
        },
        2: {
            "the math module": """
                import math

                def years_it_lasts(rate, r):
                    return math.log(rate / (rate - r)) / r if rate > r else math.inf

                def chance_of_outliving(years, age, m, lam):
                    return math.exp(math.exp((age - m) / lam) - math.exp((age + years - m) / lam))
            """,
        },
        3: {
            "the covariance matrix": """
                def estimate_cost(best, rule, marginal_value):
                    (a, both), (_, b) = np.cov(best, rule)
                    error = ((a + b - 2 * both) / len(best)) ** 0.5
                    return [(best.mean() - rule.mean()) / marginal_value, error / marginal_value]

                paths_needed = 6401
            """,
        },
        4: {
            "bisection": """
                def exact_cost(score, best_value, wealth):
                    low, high = 0, 1e9
                    if score(wealth + high) < best_value:
                        return float("inf")
                    for _ in range(60):
                        middle = (low + high) / 2
                        if score(wealth + middle) < best_value:
                            low = middle
                        else:
                            high = middle
                    return high
            """,
        },
        5: {
            "numerical derivatives": """
                def gain_from_working(x, c, pension, age, model):
                    def G(t, x):
                        years = model.mortality.annuity(t, model.beta)
                        return years * model.utility(model.payout(t) * x + pension, 1)

                    L, dt = model.max_leisure, 1e-4
                    dx = (model.r * x + model.wage * (1 - L) + pension - c) * dt
                    change = (G(age + dt, x + dx) - G(age - dt, x - dx)) / (2 * dt)
                    return model.utility(c, L) + change - model.discount_rate(age) * G(age, x)

                own_annuity, total_income = 0.69, "B"
            """,
        },
        6: {"rounded": 'flawed_step = "E"\nfalse_factor = 15.0'},
        7: {
            "one future at a time": """
                def ruin_probability(rate, share, returns, bank, survival):
                    total = 0
                    for future in returns:
                        x = 1
                        for alive, stock in zip(survival, [*future, 0]):
                            if x < rate:
                                total += alive
                                break
                            x = (x - rate) * (1 + bank + share * (stock - bank))
                    return total / len(returns)

                safe_rate, true_claims = 0.038, ["e", "c", "b"]
            """,
        },
    }
