"""A soft maximum as Python and as C: Newton's method, up from the highest plane."""

PYTHON = """
def _maximum(heights, planes):
    top = max(heights)
    rise = 0.0
    for _ in range(1000):
        total = 0.0
        rate = 0.0
        for height, plane in zip(heights, planes):
            term = math.exp(plane[-1] * (height - top - rise))
            total += term
            rate += plane[-1] * term
        if total <= 1 + 1e-15:
            break
        rise += math.log(total) * total / rate
    return top + rise
"""


def c_body(sign: int, table: list[list[float]], log: bool) -> list[str]:
    """A function's body, for rows that each hold slopes, an intercept and a sharpness."""
    count = len(table)
    d = len(table[0]) - 2
    value = "top + rise" if sign > 0 else "-(top + rise)"
    return [
        "    /* The slopes of each plane, its intercept and its sharpness. */",
        f"    static const double planes[{count}][{d + 2}] = {{",
        *(f"        {{{', '.join(map(repr, row))}}}," for row in table),
        "    };",
        f"    double heights[{count}], top = 0, rise = 0;",
        f"    for (int j = 0; j < {count}; j++) {{",
        f"        heights[j] = planes[j][{d}];",
        f"        for (int k = 0; k < {d}; k++)",
        f"            heights[j] += planes[j][k] * {'log(x[k])' if log else 'x[k]'};",
        "        if (j == 0 || heights[j] > top)",
        "            top = heights[j];",
        "    }",
        "    for (int step = 0; step < 1000; step++) {",
        "        double total = 0, rate = 0;",
        f"        for (int j = 0; j < {count}; j++) {{",
        f"            double term = exp(planes[j][{d + 1}] * (heights[j] - top - rise));",
        "            total += term;",
        f"            rate += planes[j][{d + 1}] * term;",
        "        }",
        "        if (total <= 1 + 1e-15)",
        "            break;",
        "        rise += log(total) * total / rate;",
        "    }",
        f"    return {f'exp({value})' if log else value};",
    ]
