from homework.harness import Homework, edit


class TestDynamicProgramming(Homework):
    name = "04_dynamic_programming"

    wrong = {
        1: {
            "no discount": edit("D * (next_values @ probs)", "next_values @ probs"),
            "sees the outcome first": edit("next_values @ probs", "next_values.max(0) @ probs"),
            "never stops": edit("max(stop, working.max())", "working.max()"),
            "always two outcomes": edit("count**outcomes", "count**2"),
        },
        2: {
            "a forecast taken for foresight": edit('"bcef"', '"bce"'),
            "last visit": edit('"bcef"', '"abcef"'),
            "age taken for a new state": edit('"bd"', '"abd"'),
        },
        3: {
            "latest date first": edit("values[::-1]", "values"),
            "maximum of the mean": edit(
                "np.maximum(offers, values[-1]) @ probs", "max(offers @ probs, values[-1])"
            ),
            "no discount": edit("D * ", ""),
        },
        4: {
            "never stops early": edit("np.maximum(reward(i, wealth(i)), waiting)", "waiting"),
            "G for V": edit(
                "waiting = flow", "value = reward(i + 1, wealth(i + 1)); waiting = flow"
            ),
            "discounts reversed": edit("discounts[i]", "discounts[n - 1 - i]"),
            "stops twice": edit("working[stops] = 0", "pass"),
            "strict threshold": edit(">= threshold", "> threshold"),
        },
        5: {
            "gamma for its reciprocal": edit("(1 / gamma)", "gamma"),
            "even odds": edit("p * gain / ((1 - p) * loss)", "gain / loss"),
            "discounts forward": edit("discounts[::-1]", "discounts"),
        },
        6: {
            "blames the conclusion": edit('"c"', '"e"'),
            "no discount": edit("1 + 0.9 * (1 + 0.9 * 70)", "70"),
            "waits to the end": edit("0.9 * 70", "0.9 * (1 + 0.9 * 72)"),
        },
        7: {
            "illness as death": edit("illness * reward(later) + ", ""),
            "G for V, as printed": edit("* well", "* reward(later)"),
            "ill before the step": edit("reward(later)", "reward(x)"),
            "threat hastens retirement": edit('"d"', '"a"'),
        },
    }

    right = {
        1: {
            "loops and recursion": """
                def bellman_step(stop, utilities, next_values, probs, A, D):
                    for u, row in zip(utilities, next_values):
                        stop = max(stop, A * u + D * sum(p * v for p, v in zip(probs, row)))
                    return stop

                def count_plans(n, m, b):
                    return 1 + m * count_plans(n - 1, m, b) ** b if n else 1
            """,
        },
        2: {"another order": edit('"bcef"', '"fecb"')},
        3: {
            "best cut-off in closed form": """
                def reservation_values(offers, probs, D, n):
                    C = np.zeros(n)
                    for t in range(n - 2, -1, -1):
                        C[t] = D * sum(p * max(q, C[t + 1]) for q, p in zip(offers, probs))
                    return C[:-1]

                def endless_reservation(q, p, D):
                    return max(D * sum((p * q)[q >= c]) / (1 - D * sum(p[q < c])) for c in q)
            """,
        },
        4: {
            "memoised recursion and a convolution": """
                from functools import cache

                def stopping_value(x0, up, down, p, discounts, flow, reward):
                    @cache
                    def V(i, j):
                        now = reward(i, x0 * up**j * down ** (i - j))
                        if i == len(discounts):
                            return now
                        mean = p * V(i + 1, j + 1) + (1 - p) * V(i + 1, j)
                        return max(now, flow + discounts[i] * mean)
                    return V(0, 0)

                def stopping_probabilities(x0, up, down, p, thresholds):
                    mass, x, left = np.ones(1), np.array([x0]), [1.0]
                    for b in thresholds:
                        mass = np.convolve(mass * (x < b), [p, 1 - p])
                        x = np.append(x[0] * up, x * down)
                        left.append(mass.sum())
                    return -np.diff(left + [0.0])
            """,
        },
        5: {"another form": edit("bank * (ratio - 1)", "(bank * ratio - bank)")},
        6: {"typed in": 'flawed_step = "c"\nloss = 8.60'},
        7: {
            "a backward loop": """
                def healthy_value(x, steps, q, flow, D, growth, saving, G):
                    path = [x]
                    for _ in range(steps):
                        path.append(growth * path[-1] + saving)
                    v = G(path[-1])
                    for i in reversed(range(steps)):
                        v = max(G(path[i]), flow + D * (v + q * (G(path[i + 1]) - v)))
                    return v

                threshold, effect_of_illness = 26.5, "d"
            """,
        },
    }
