from homework.harness import Homework, edit


class TestMortalityAndAnnuities(Homework):
    name = "02_mortality_and_annuities"

    wrong = {
        1: {
            "force held at the starting age": edit("(c**years - 1) / np.log(c)", "years"),
            "no constant risk": edit("-a * years - aging", "-aging"),
            "counts from birth": edit("b * c**age", "b"),
            "no factor in front of the force": edit("np.log(b * lam)", "np.log(b)"),
        },
        2: {
            "chance of dying": edit("np.log(chance)", "np.log(1 - chance)"),
            "counts from birth": edit("np.exp((age - m) / lam) - ", "-"),
            "years for age": edit("return m +", "return m - age +"),
            "the median at birth": edit("1 - np.log(2)", "np.log(2)"),
        },
        3: {
            "force for effective rate": edit("/ (1 + interest)", "* np.exp(-interest)"),
            "forgets earlier years": edit("weight *=", "weight ="),
            "q taken as the force": edit("rate - np.log(1 - q)", "rate + q"),
            "years in the wrong order": edit("reversed(qx)", "qx"),
            "trapezium rule": edit("(1 - np.exp(-decay)) / decay", "(1 + np.exp(-decay)) / 2"),
        },
        4: {
            "no wait": edit("wait, 100", "0, 100"),
            "no interest while waiting": edit("-rate * s", "-rate * (s - wait)"),
            "loading taken off the income": edit("/ (1 + loading)", "* (1 - loading)"),
            "stops after forty years": edit("wait, 100", "wait, 40"),
            "calls the package": edit(
                "payout / (rate + own_force)",
                "payout * __import__('annuitylab').ConstantForce(own_force).annuity(60, rate)",
            ),
        },
        5: {
            "no refund": edit(" * (1 - q * refund)", ""),
            "multiplies by 1 + q": edit("/ (1 - q)", "* (1 + q)"),
            "credits as a free gain": edit('"bde"', '"abde"'),
            "prices at the life expectancy": edit('"bde"', '"bcde"'),
        },
        6: {
            "blames Thiele": edit('"c"', '"b"'),
            "forgets interest": edit("1 / true_price - 0.03", "1 / true_price"),
            "printed factor equal to a half": edit("(s - 1) * accumulated", "s * accumulated"),
        },
        7: {
            "ignores the loading": edit(" - loading * payout", ""),
            "fair payout": edit("((1 + loading) * annuity)", "annuity"),
            "loading raises the hurdle": edit("- loading * payout", "+ loading * payout"),
            "never buys at an unfair price": edit('"b"', '"d"'),
        },
    }

    right = {
        1: {
            "quadrature": """
                def makeham_survival(a, b, c, age, years):
                    return np.exp(-quad(lambda t: a + b * c**t, age, age + years)[0])

                def gompertz_parameters(b, c):
                    return [np.log(np.log(c) / b) / np.log(c), 1 / np.log(c)]
            """,
        },
        2: {
            "root finding and a rounded age": """
                def planning_age(age, chance, m, lam):
                    def alive(t):
                        return np.exp(np.exp((age - m) / lam) - np.exp((t - m) / lam))

                    return brentq(lambda t: alive(t) - chance, age, 150)

                median_meets_mode = 75.37
            """,
        },
        3: {
            "arrays": """
                def alive(qx):
                    return np.append(1, np.cumprod(1 - qx)[:-1])

                def annuity_due(qx, interest):
                    return alive(qx) @ (1 + interest) ** -np.arange(len(qx))

                def continuous_annuity(qx, rate):
                    d = rate - np.log1p(-qx)
                    return alive(qx) * np.exp(-rate * np.arange(len(qx))) @ (-np.expm1(-d) / d)
            """,
        },
        4: {
            "monthly midpoints": """
                def deferred_payout(survival, wait, rate, loading):
                    s = np.arange(wait + 1 / 24, 100, 1 / 12)
                    return 12 / np.sum(np.exp(-rate * s) * survival(s)) / (1 + loading)

                def moneys_worth(own_force, insurer_force, rate, loading):
                    return (1 / (rate + own_force)) / ((1 + loading) / (rate + insurer_force))
            """,
        },
        5: {
            "interest plus a credit": """
                def survivor_return(q, interest, refund):
                    return interest + q * (1 - refund) * (1 + interest) / (1 - q)

                true_claims = "edb"
            """,
        },
        6: {"Gompertz inverted another way": edit("np.log(9 * (", "np.log(9) + 9 * np.log((")},
        7: {
            "from the slope of the price": edit(
                "rate + force - loading * payout",
                "(1 + (1 + loading) * ((rate + force) * annuity - 1)) * payout",
            ),
        },
    }
