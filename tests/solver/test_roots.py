"""The core's polynomial roots against mpmath at high precision."""

import mpmath
import numpy as np
import pytest

from swipt._core import cubic_roots


def exact_roots(coefficients):
    with mpmath.workdps(80):
        companion = mpmath.matrix([[0, 0, 0], [1, 0, 0], [0, 1, 0]])
        for column, coefficient in enumerate(coefficients[1:]):
            companion[0, column] = -mpmath.mpf(coefficient) / coefficients[0]
        roots = mpmath.eig(companion, right=False)
        return sorted(float(root.real) for root in roots if abs(root.imag) <= 1e-40 * abs(root))


def assert_exact(coefficients, rtol=1e-12):
    coefficients = [float(c) for c in coefficients]
    found, expected = cubic_roots(*coefficients), exact_roots(coefficients)
    assert len(found) == len(expected), coefficients
    np.testing.assert_allclose(found, expected, rtol=rtol, err_msg=str(coefficients))


@pytest.mark.parametrize("decades", [1, 6, 15])
def test_three_real_roots_of_any_sizes(decades):
    rng = np.random.default_rng(decades)
    for _ in range(25):
        roots = rng.choice([-1, 1], 3) * 10 ** rng.uniform(-decades, decades, 3)
        assert_exact(np.poly(roots) * 10 ** rng.uniform(-30, 30), rtol=1e-11)


@pytest.mark.parametrize("decades", [1, 12])
def test_random_coefficients(decades):
    rng = np.random.default_rng(decades)
    for _ in range(40):
        assert_exact(rng.choice([-1, 1], 4) * 10 ** rng.uniform(-decades, decades, 4))


@pytest.mark.parametrize("leading", [1e-6, -1e-12, 1e-17, 1e-30])
def test_a_vanishing_leading_coefficient(leading):
    assert_exact([leading, 1, -3, 2])
    assert_exact([leading, 1, 1, 1])
    assert_exact([leading**2, leading, 2, -1])


@pytest.mark.parametrize(
    ("coefficients", "roots"),
    [
        ((0, 1, -3, 2), [1, 2]),
        ((0, 1, -1e12, 1), [1e-12, 1e12]),
        ((0, 1, 0, 1), []),
        ((0, 0, 2, -1), [0.5]),
        ((0, 0, 0, 1), []),
        ((0, 0, 0, 0), []),
        ((1, 0, -4, 0), [-2, 0, 2]),
        ((1, 0, 0, -8), [2]),
    ],
)
def test_zero_coefficients(coefficients, roots):
    assert cubic_roots(*coefficients) == pytest.approx(roots, rel=1e-14, abs=0)


@pytest.mark.parametrize("scale", [2.0**-40, 1.0, 2.0**40])
@pytest.mark.parametrize("roots", [(1, 1, 3), (-2, 5, 5), (0, 0, 7), (3, 3, 3), (1, 1, 2**30)])
def test_coinciding_roots(roots, scale):
    """The coefficients are exact. A root of multiplicity m moves by the m-th root of rounding."""
    roots = scale * np.array(roots)
    found = np.array(cubic_roots(*np.poly(roots)))
    multiplicity = (roots == roots[:, None]).sum(axis=1)
    close = np.abs(found[:, None] - roots) <= 1e-14 ** (1 / multiplicity) * np.abs(roots)
    assert close.any(axis=0).all(), "a root is missing"
    assert close.any(axis=1).all(), "a root is spurious"


def test_nearly_coinciding_roots():
    assert_exact(np.poly([1, 1 + 1e-5, -4]), rtol=1e-9)
    assert_exact(np.poly([1 - 1e-3, 1, 1 + 1e-3]), rtol=1e-8)
