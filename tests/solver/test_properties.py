"""What must hold for every problem."""

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from solver_oracles import assert_keeps_its_promises
from solver_problems import (
    PAPER_CELL,
    PROVEN_SCHEMES,
    allow_normalised_gains,
    feasible_problems,
    restriction,
)

import swipt
from swipt import reference

pytestmark = allow_normalised_gains

schemes = st.sampled_from(list(PROVEN_SCHEMES.values()))
factors = st.floats(-25, 25).map(lambda exponent: 10**exponent)


def assert_at_most(lower, higher):
    """The optimum of one result is at most that of the other."""
    assert lower.status == higher.status == "optimal"
    assert lower.objective <= higher.upper_bound * (1 + 1e-8) + 1e-9


def assert_same_optimum(first, second):
    assert_at_most(first, second)
    assert_at_most(second, first)


@given(feasible_problems(), schemes)
def test_a_feasible_problem_is_solved_with_a_proof(problem, options):
    result = swipt.solve(problem, **options)
    assert result.status == "optimal"
    assert_keeps_its_promises(result)
    prices = result.power_price, result.harvest_prices
    dual = reference.dual_function(problem, *prices, **restriction(problem, options))
    rounding = 1e-12 * result.power_price * problem.max_power
    assert result.dual_bound == pytest.approx(dual, rel=1e-8, abs=1e-9 + rounding)


@given(feasible_problems(), schemes)
def test_the_subgradient_method_brackets_the_optimum(problem, options):
    result = swipt.solve(problem, method="subgradient", **options)
    optimum = swipt.solve(problem, **options)
    assert_keeps_its_promises(result)
    assert result.objective <= optimum.upper_bound * (1 + 1e-8) + 1e-9
    assert optimum.objective <= result.upper_bound * (1 + 1e-8) + 1e-9


@given(feasible_problems(), schemes, factors, factors)
def test_units_do_not_matter(problem, options, gain_unit, power_unit):
    rescaled = problem.replace(
        ir_gains=problem.ir_gains * gain_unit,
        er_gains=problem.er_gains * gain_unit,
        noise_power=problem.noise_power * gain_unit * power_unit,
        min_harvest=problem.min_harvest * gain_unit * power_unit,
        max_power=problem.max_power * power_unit,
        peak_power=problem.peak_power * power_unit,
    )
    assert_same_optimum(swipt.solve(problem, **options), swipt.solve(rescaled, **options))


@pytest.mark.parametrize("method", ["certified", "subgradient"])
def test_units_that_are_powers_of_two_change_no_bit(method):
    drawn = PAPER_CELL.draw(20)

    def solve_in(gain, power):
        problem = swipt.Problem(
            drawn.ir_gains * gain,
            drawn.er_gains * gain,
            noise_power=drawn.noise_power * gain * power,
            max_power=drawn.max_power * power,
            min_harvest=drawn.min_harvest * gain * power,
        )
        result = swipt.solve(problem, method=method)
        prices = result.power_price * power, result.harvest_prices * gain * power
        return result.objective, result.power / power, *prices

    np.testing.assert_equal(solve_in(2.0**70, 2.0**-30), solve_in(1.0, 1.0))


@given(feasible_problems(), st.data())
def test_the_order_of_receivers_and_subcarriers_does_not_matter(problem, data):
    irs, ers, subcarriers = (
        np.array(data.draw(st.permutations(range(count))), dtype=int)
        for count in (problem.num_irs, problem.num_ers, problem.num_subcarriers)
    )
    shuffled = problem.replace(
        ir_gains=problem.ir_gains[np.ix_(irs, subcarriers)],
        er_gains=problem.er_gains[np.ix_(ers, subcarriers)],
        weights=problem.weights[irs],
        min_harvest=problem.min_harvest[ers],
    )
    assert_same_optimum(swipt.solve(problem), swipt.solve(shuffled))


@given(feasible_problems(), schemes, st.floats(1, 10))
def test_looser_limits_never_lower_the_rate(problem, options, factor):
    result = swipt.solve(problem, **options)
    for looser in (
        problem.replace(max_power=problem.max_power * factor),
        problem.replace(peak_power=problem.peak_power * factor),
        problem.replace(min_harvest=problem.min_harvest / factor),
    ):
        assert_at_most(result, swipt.solve(looser, **options))


@given(feasible_problems(), schemes)
def test_no_scheme_beats_the_optimal_one(problem, options):
    optimum = swipt.solve(problem)
    assert_at_most(swipt.solve(problem, **options), optimum)
    heuristic = swipt.solve(problem, scheme="suboptimal")
    assert not heuristic.objective > optimum.upper_bound * (1 + 1e-8) + 1e-9
