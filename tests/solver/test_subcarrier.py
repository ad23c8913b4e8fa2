"""Algorithm 1, in C++ and in the reference, against a grid over power and AN share."""

import numpy as np
import pytest
from solver_oracles import best_rate_by_search, secrecy_rate

import swipt
from swipt import reference

both = pytest.mark.parametrize(
    "solve_subcarrier", [swipt.solve_subcarrier, reference.solve_subcarrier], ids=["core", "numpy"]
)

# (IR gain, eavesdropper gain, peak power) at unit noise. The threshold is |1/ir - 1/eve|.
SCENARIOS = {
    "a: weaker IR, peak above the threshold": (1.0, 5.0, 12.0),
    "b: weaker IR, peak below the threshold": (0.2, 5.0, 3.0),
    "c: equal gains": (2.0, 2.0, 8.0),
    "d: stronger IR, peak above the threshold": (4.0, 0.5, 10.0),
    "d: concave, convex, then concave": (1.2, 1.0, 10.0),
    "e: stronger IR, peak below the threshold": (4.0, 0.1, 5.0),
    "no eavesdropper": (3.0, 0.0, 6.0),
    "null subcarrier": (0.0, 1.0, 6.0),
    "nobody hears": (0.0, 0.0, 6.0),
}


@both
@pytest.mark.parametrize("scenario", SCENARIOS)
@pytest.mark.parametrize("an_ratio", [None, 0.0, 0.2, 0.5, 0.9, 1.0])
def test_no_grid_point_beats_the_answer(solve_subcarrier, scenario, an_ratio):
    ir, eve, peak = SCENARIOS[scenario]
    prices, weight, noise = np.append([-0.3, 0.0], np.geomspace(0.005, 10, 60)), 1.7, 1e-3
    power, share, rate, value = solve_subcarrier(
        ir * noise,
        eve * noise,
        prices,
        noise_power=noise,
        peak_power=peak,
        weights=weight,
        an_ratio=an_ratio,
    )
    assert ((power >= 0) & (power <= peak) & (share >= 0) & (share <= 1)).all()
    np.testing.assert_allclose(rate, secrecy_rate(power, share, ir, eve), atol=1e-13)
    np.testing.assert_allclose(value, weight * rate - prices * power, atol=1e-13)
    if an_ratio is not None:
        assert (share[rate > 0] == an_ratio).all()

    powers = np.linspace(0, peak, 1201)
    shares = np.linspace(0, 1, 201) if an_ratio is None else np.array([an_ratio])
    best_rates = secrecy_rate(powers[:, None], shares, ir, eve).max(axis=1)
    on_grid = (weight * best_rates - prices[:, None] * powers).max(axis=1)
    assert (value >= on_grid - 1e-12).all()


@both
@pytest.mark.parametrize("an_ratio", [None, 0.0, 1e-9, 0.01, 0.5, 1 - 1e-6])
def test_gains_twelve_orders_of_magnitude_apart(solve_subcarrier, an_ratio):
    rng = np.random.default_rng(1)
    ir, eve, peak = 10 ** rng.uniform(-6, 6, (3, 300))
    eve[:20], eve[20:40] = ir[:20] * 1e12, ir[20:40] * 1e-12
    price = 10 ** rng.uniform(-2, 3, 300) / (peak + 1 / ir)
    power, share, _, value = solve_subcarrier(
        ir, eve, price, noise_power=1.0, peak_power=peak, an_ratio=an_ratio
    )
    achieved = secrecy_rate(power, share, ir, eve) - price * power
    np.testing.assert_allclose(value, achieved, rtol=1e-9, atol=1e-13)

    # A grid over all scales, and a fine one around the answer.
    near = np.minimum(np.outer(np.linspace(0.99, 1.01, 21), power), peak)
    powers = np.vstack([np.outer(np.geomspace(1e-9, 1, 150), peak), near])
    if an_ratio is None:
        rates = best_rate_by_search(powers, ir, eve)
    else:
        rates = secrecy_rate(powers, an_ratio, ir, eve)
    assert (value >= (rates - price * powers).max(axis=0) * (1 - 1e-10) - 1e-13).all()


@pytest.mark.parametrize("an_ratio", [None, 0.0, 0.3, 0.5])
def test_the_core_matches_the_reference(an_ratio):
    rng = np.random.default_rng(2)
    ir, eve, peak, weights = 10 ** rng.uniform(-2, 3, (4, 5000))
    arguments = ir, eve, weights * rng.normal(0.5, 0.5, 5000) / (1 / ir + 0.1 * peak)
    options = {"noise_power": 0.7, "peak_power": peak, "weights": weights, "an_ratio": an_ratio}
    found = swipt.solve_subcarrier(*arguments, **options)
    power, share, rate, value = reference.solve_subcarrier(*arguments, **options)
    np.testing.assert_allclose(found.power, power, rtol=1e-7)
    np.testing.assert_allclose(found.an_ratio[rate > 0], share[rate > 0], atol=1e-7)
    np.testing.assert_allclose(found.rate, rate, rtol=1e-7, atol=1e-13)
    np.testing.assert_allclose(found.lagrangian, value, rtol=1e-10, atol=1e-11)


def test_scalars_give_floats_and_the_water_level():
    found = swipt.solve_subcarrier(4.0, 0.0, 0.5, noise_power="1 W", peak_power="40 dBm")
    assert all(type(value) is float for value in found)
    assert found.power == pytest.approx(1 / (0.5 * np.log(2)) - 1 / 4, rel=1e-14)
    assert found.an_ratio == 0


def test_arguments_broadcast():
    ir, eve, price = np.array([[[2.0]], [[9.0]]]), np.array([[1.0], [4.0], [0.0]]), [0.1, 0.4]
    found = swipt.solve_subcarrier(ir, eve, price, noise_power=1, peak_power=20)
    assert found.power.shape == (2, 3, 2)
    for i, j, k in np.ndindex(2, 3, 2):
        one = swipt.solve_subcarrier(ir[i, 0, 0], eve[j, 0], price[k], noise_power=1, peak_power=20)
        assert one == tuple(field[i, j, k] for field in found)


@pytest.mark.parametrize(
    "change",
    [
        {"ir_gains": -1.0},
        {"eve_gains": [1.0, 2.0, 3.0]},
        {"price": np.nan},
        {"peak_power": np.inf},
        {"noise_power": 0.0},
        {"weights": -1.0},
        {"an_ratio": 1.5},
    ],
    ids=str,
)
def test_bad_input_is_named(change):
    good = {"ir_gains": [1, 2], "eve_gains": 1, "price": 1, "noise_power": 1, "peak_power": 1}
    with pytest.raises(ValueError, match=next(iter(change))):
        swipt.solve_subcarrier(**good | change)
