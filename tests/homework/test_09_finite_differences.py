from homework.harness import Homework, edit


class TestFiniteDifferences(Homework):
    name = "09_finite_differences"

    wrong = {
        1: {
            "weights swapped": edit(
                "right * backward + left * forward", "left * backward + right * forward"
            ),
            "no factor of two": edit("2 * (forward", "(forward"),
            "sign": edit("forward - backward", "backward - forward"),
        },
        2: {
            "always central": edit("max(variance, abs(drift) * dx)", "variance"),
            "always upwind": edit("max(variance, abs(drift) * dx)", "variance + abs(drift) * dx"),
            "upward drift only": edit("abs(drift)", "drift"),
            "step not squared": edit("dx**2", "dx"),
        },
        3: {
            "never moves down": edit("down[:-1]", "0 * down[:-1]"),
            "matrix transposed": edit("solve(matrix,", "solve(matrix.T,"),
            "counts moves, not years": edit("np.ones(len(a))", "a + b"),
        },
        4: {
            "no discounting": edit(" - rho * V", ""),
            "quietest node": edit("np.max", "np.min"),
            "limit without rho": edit("rho + up", "up"),
            "counts only time steps": edit("= 8", "= 4"),
        },
        5: {
            "natural logarithm": edit("np.log2", "np.log"),
            "assumes order one": edit("second / (first / second - 1)", "second"),
            "accepts a zigzag": edit("first * second <= 0 or ", ""),
        },
        6: {
            "blames the scheme": edit('"c"', '"d"'),
            "blames the conclusion": edit('"c"', '"f"'),
            "whole wealth": edit("50) - 10", "50)"),
        },
        7: {
            "one round only": edit("2 * len(pay) + 3", "2"),
            "gain with the rates switched off": edit("pay + up * ", "pay + a * "),
            "never goes back to work": edit("reward - V >= gain", "reward >= V - 1e-9"),
            "reward as a yearly payment": edit("rho * reward", "reward"),
            "no warm start": edit("x_fine >= guess", "x_fine >= 0"),
        },
    }

    right = {
        1: {
            "a fitted parabola": """
                def uneven_differences(below, here, above, left, right):
                    a, b, _ = np.polyfit([-left, 0, right], [below, here, above], 2)
                    return [b, 2 * a]
            """,
        },
        2: {
            "central, then both rates raised": """
                def least_blur(drift, variance, dx):
                    rates = variance / (2 * dx * dx) + np.array([1, -1]) * drift / (2 * dx)
                    return rates - min(rates.min(), 0)
            """,
        },
        3: {
            "a recursion": """
                def years_to_stop(up, down):
                    climbs = [0]
                    for a, b in zip(up[:-1], down):
                        climbs.append((1 + b * climbs[-1]) / a)
                    return [sum(climbs[i + 1 :]) for i in range(len(up))]
            """,
        },
        4: {
            "weights on the old values": """
                def explicit_step(V, pay, up, down, rho, dt):
                    own = 1 - dt * (rho + up + down)
                    return own * V + dt * (pay + up * np.roll(V, -1) + down * np.roll(V, 1))

                def longest_step(up, down, rho):
                    return min(1 / (rho + a + b) for a, b in zip(up, down))

                work_factor = 2**3
            """,
        },
        5: {
            "Aitken's formula": """
                import math

                def observed_order(a, b, c):
                    return math.log(abs(a - b) / abs(b - c), 2)

                def extrapolate(a, b, c):
                    if not 0 < (c - b) / (b - a) < 1:
                        raise ValueError
                    return (a * c - b * b) / (a - 2 * b + c)
            """,
        },
        6: {
            "by interpolation": """
                flawed_step = "C"
                wealth = np.linspace(10, 50, 81)
                values = al.solve_frozen(al.Model(borrowing=False)).value(wealth, 60)
                target = al.solve_frozen(al.Model()).value(10, 60)
                compensation = round(np.interp(target, values, wealth) - 10, 1)
            """,
        },
        7: {
            "dense matrices and lists": """
                def best_stopping(rho, up, down, pay, reward, stop):
                    A = np.diag(rho + up + down) - np.diag(up[:-1], 1) - np.diag(down[1:], -1)
                    plans = [None, list(stop)]
                    while plans[-1] != plans[-2]:
                        rows = np.where(np.c_[plans[-1]], np.eye(len(A)), A)
                        V = np.linalg.solve(rows, np.where(plans[-1], reward, pay))
                        plans.append(list(reward - V >= pay - A @ V))
                    return list(V), plans[-1], len(plans) - 2

                x, chain = worker_chain(320)
                _, stop, cold_rounds = best_stopping(*chain, x > 0)
                fine_threshold = x[stop].min()
                warm_rounds = 2
            """,
        },
    }
