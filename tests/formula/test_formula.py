"""The parser against Python and against noise, and the intervals against mpmath."""

import mpmath
import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from tropfit._formula import FUNCTIONS, enclosure_at, parsed, strays_on, values_at

NAMES = ["x", "y"]
EXACT = {name: getattr(mpmath, name, abs) for name in [*FUNCTIONS, "sqrt"] if name != "log2"}
EXACT |= {"abs": abs, "min": min, "max": max}

formulas = st.recursive(
    st.sampled_from(["x", "y", "x", "y", "0.5", "2", "3"]),
    lambda inner: st.one_of(
        st.builds("({} {} {})".format, inner, st.sampled_from("+-*/"), inner),
        st.builds("({})**{}".format, inner, st.sampled_from([2, 3, -1, -2, 0.5, 1.5, -0.25])),
        st.builds("{}({})".format, st.sampled_from(sorted(set(EXACT) - {"min", "max"})), inner),
        st.builds("{}({}, {})".format, st.sampled_from(["min", "max"]), inner, inner),
    ),
    max_leaves=5,
)


def exactly(text, point):
    """The test's own text at 60 digits, or None where it has no real value."""
    with mpmath.workdps(60):
        try:
            value = eval(text, EXACT | dict(zip(NAMES, map(mpmath.mpf, point), strict=True)))
        except (ArithmeticError, TypeError, ValueError):
            return None
    value = mpmath.mpf(value) if isinstance(value, int | float) else value
    return value if isinstance(value, mpmath.mpf) and mpmath.isfinite(value) else None


@settings(max_examples=400)
@given(formulas, st.integers(0, 2**32))
def test_intervals_hold_the_exact_values_and_strays(text, seed):
    text = text.replace("0.5", "(0.5 + 0*x)").replace("**(0.5 + 0*x)", "**0.5")
    text = text.replace("(2)", "(2 + 0*x)").replace("(3)", "(3 + 0*y)")
    random = np.random.default_rng(seed)
    low = random.uniform(-2, 2, 2)
    high = low + 10.0 ** random.uniform(-6, 0.5, 2)
    try:
        tree = parsed(text, NAMES)
    except ValueError:
        return
    span, is_doubtful = enclosure_at(tree, low[None], high[None])
    _, over, under = strays_on(tree, low[None], high[None])
    corners = [exactly(text, (a, b)) for a in (low[0], high[0]) for b in (low[1], high[1])]
    for point in [low, high, *random.uniform(low, high, (4, 2))]:
        value = exactly(text, point)
        if is_doubtful[0] or tree.kind == "constant":
            continue
        slack = (
            1e-15 * abs(value) * ("/ 3" in text or "2)" in text or "3)" in text)
        )  # Folded constants.
        assert span.low[0] - slack <= value <= span.high[0] + slack
        with mpmath.workdps(60):
            s, t = (
                (mpmath.mpf(p) - a) / (mpmath.mpf(b) - a)
                for p, a, b in zip(point, low, high, strict=True)
            )
            weights = [(1 - s) * (1 - t), (1 - s) * t, s * (1 - t), s * t]
            stray = value - sum(w * c for w, c in zip(weights, corners, strict=True))
            slack += 1e-50 * (1 + abs(value))
            assert -under.sum() - slack <= stray <= over.sum() + slack


@pytest.mark.parametrize(
    ("text", "value"),
    [
        ("-x^2", -9),
        ("2*x^2^2 + 1", 163),
        ("x ^ y", 9),
        (" max(x, y, 7) -\n min(x, abs(-y))", 5),
        ("ln(e) + log10(100) + cos(pi) + arctan(0) + sqrt(x*x)", 5),
        ("+".join(["x"] * 900), 2700),
    ],
    ids=range(6),
)
def test_formulas_mean_what_people_mean(text, value):
    assert values_at(parsed(text, NAMES), np.array([[3.0, 2.0]]))[0] == pytest.approx(value)


@pytest.mark.parametrize(
    ("text", "complaint"),
    [
        ("x^2 + zz", "character 7, 'zz'.*has no bounds"),
        ("x + sine(y)", "character 5.*Did you mean 'sin'"),
        ("2x", "character [12].*2\\*x"),
        ("x +", "at its end"),
        ("", "at its end"),
        ("x % 2", "character 1"),
        ("__import__('os').system('false')", "character 1"),
        ("x if y else 1", "only numbers"),
        ("x + 9**9**9", "character 5.*no finite number"),
        ("x # y", "character 3"),
        ("max(x)", "2 or more arguments"),
        ("-" * 1999 + "x", "nested more than 50 deep"),
        ("x" * 2001, "limit is 2,000"),
    ],
    ids=range(13),
)
def test_anything_else_is_refused_with_its_place(text, complaint):
    with pytest.raises(ValueError, match=complaint):
        parsed(text, NAMES)


@settings(max_examples=500)
@given(st.text("xy019.e+-*/^(), sinmaxµ_[]'\"\0j:=\\\n", max_size=25) | st.text(max_size=8))
def test_noise_is_a_tree_or_a_clear_error(text):
    try:
        tree = parsed(text, NAMES)
    except ValueError as error:
        assert str(error).startswith("The formula is wrong at")
    else:
        assert values_at(tree, np.ones((2, 2))).shape == (2,)
