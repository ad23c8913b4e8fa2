"""Floors that lie within a rounding error of what can be met, or of nothing."""

import numpy as np

import swipt


def test_the_rates_of_a_result_are_floors_that_can_be_met():
    problem = swipt.Scenario(num_irs=2, num_subcarriers=8, peak_power=1).draw(200)
    margin = swipt.harvest_margin(problem)[:, None]
    problem = problem.replace(min_harvest=0.99 * margin * problem.min_harvest)
    rates = swipt.solve(problem.replace(goal="max_min")).ir_rates
    result = swipt.solve(problem.replace(min_rate=rates), max_nodes=300)
    assert (result.upper_bound >= rates.sum(axis=-1) * (1 - 1e-9)).all()


def test_a_floor_just_past_the_onset_of_the_rate_holds():
    problem = swipt.Scenario(num_irs=1, num_subcarriers=4, min_harvest=0, max_power=100).draw(100)
    problem = problem.replace(goal="min_power", min_rate=1e-8)
    result = swipt.solve(problem, scheme="fixed_an", max_nodes=300)
    scored = swipt.evaluate(problem, result.power, result.an_ratio, result.assignment)
    assert np.all(scored.ir_rates >= 1e-8 * (1 - 1e-9))
