"""Allocations of one's own, residual AN, goals and floors, and how a run shows them."""

import dataclasses
import json

import numpy as np
import pytest
from click.testing import CliRunner
from link_cases import CLOSE, solved

import swipt
from swipt.cli import main
from swipt.link import simulate

HALF_AN = np.full(16, 0.01 / 16), 0.5, np.arange(16) % 2
SHORT = {"symbols": 300, "modulation": "qpsk"}
GOALS = {
    "max_min": ({}, "least rate over its weight"),
    "proportional_fair": ({}, "weighted geometric mean rate"),
    "min_power": ({"min_rate": 3}, "total power"),
    "energy_efficiency": ({"circuit_power": 0.01}, "weighted energy efficiency"),
}


def test_every_way_of_giving_an_allocation_sends_the_same_and_none_keeps_the_old_verdict():
    result = solved()
    weak = result.power / 100
    in_place = solved()
    in_place.power[:] = weak
    runs = [
        simulate(result.problem, weak, result.an_ratio, result.assignment, **SHORT),
        simulate(result, power=weak, **SHORT),
        simulate(dataclasses.replace(result, power=weak), **SHORT),
        simulate(in_place, **SHORT),
    ]
    expected = swipt.evaluate(result.problem, weak, result.an_ratio, result.assignment).objective
    assert expected < result.objective / 2
    for run in runs:
        assert run.summary() == runs[0].summary()
        assert run.predicted_secrecy_rate == run.result.objective == expected
        assert run.result.status == "feasible"
    for shown in (repr(run), run._repr_html_()):
        assert "own allocation" in shown
        assert "optimal" not in shown
    assert simulate(result, **SHORT).result is result


def test_an_allocation_that_breaks_a_constraint_is_sent_and_said_to():
    run = simulate(CLOSE.draw(), "10 dBm", 0.5, 0, symbols=1000)
    assert run.measured_power == pytest.approx(16 * 0.01, rel=0.02)
    assert "breaks a constraint" in run.summary()


def test_an_allocation_in_part_or_in_a_batch_is_refused():
    with pytest.raises(TypeError, match="give an_ratio and assignment too"):
        simulate(CLOSE.draw(), power=1)
    with pytest.raises(ValueError, match=r"problem is a batch.*problem\[0\]"):
        simulate(CLOSE.draw(2), *HALF_AN)
    with pytest.raises(ValueError, match=r"allocation is a batch of shape \(3,\)"):
        simulate(solved(), power=np.ones((3, 16)))


def test_the_waveform_leaves_the_problems_residual_unless_an_error_is_given():
    problem = CLOSE.replace(an_residual=0.05).draw()
    run = simulate(problem, *HALF_AN, symbols=4000, key_interval=4000, modulation="qpsk")
    np.testing.assert_allclose(run.an_residual, 0.05)
    scatter = np.sqrt(2 * run.predicted_ir_sinr / 4000)
    assert np.all(np.abs(run.measured_ir_sinr - run.predicted_ir_sinr) < 4 * scatter)
    assert run.measured_secrecy_rate == pytest.approx(run.predicted_secrecy_rate, rel=0.02)
    assert simulate(run.result, **run.options).summary() == run.summary()
    perfect = simulate(problem, *HALF_AN, symbols=1000, estimation_error=0)
    assert perfect.an_residual.max() < 1e-20
    assert perfect.measured_secrecy_rate > 1.1 * perfect.predicted_secrecy_rate


@pytest.mark.parametrize("impairment", [{}, {"estimation_error": 0.1, "key_interval": 50}])
def test_planning_for_the_residual_gains_on_the_waveform(impairment):
    ideal = swipt.Scenario(num_subcarriers=16).draw(seed=2)
    real = ideal.replace(an_residual=0.1)
    naive = swipt.solve(ideal)
    ignored = simulate(
        real, naive.power, naive.an_ratio, naive.assignment, symbols=1000, **impairment
    )
    planned = simulate(swipt.solve(real), symbols=1000, **impairment)
    assert planned.measured_secrecy_rate > 1.15 * ignored.measured_secrecy_rate
    # An estimation error also loses a few keys, which the model leaves out.
    for run in () if impairment else (ignored, planned):
        assert run.measured_secrecy_rate == pytest.approx(run.predicted_secrecy_rate, rel=0.03)


@pytest.mark.parametrize("goal", GOALS)
def test_every_goal_is_measured_in_its_own_unit(goal):
    settings, title = GOALS[goal]
    result = solved(CLOSE.replace(goal=goal, weights=[1, 2], **settings))
    run = simulate(result, symbols=3000)
    assert run.predicted_objective == pytest.approx(result.objective)
    assert run.measured_objective == pytest.approx(result.objective, rel=0.02)
    assert run.measured_objective != run.predicted_objective
    assert run.predicted_secrecy_rate == run.guaranteed_secrecy_rate
    assert run.predicted_secrecy_rate == pytest.approx(result.sum_rate)
    for words in (f"goal: {title}", "weighted secrecy rate", "IR 1, unweighted"):
        assert words in run.summary()


def test_tight_floors_are_met_until_an_impairment_takes_the_rate():
    result = solved(CLOSE.replace(goal="min_power", min_rate=[12, 0]))
    runs = [simulate(result, symbols=1000, seed=seed) for seed in range(6)]
    assert min(run.measured_ir_rates[0] for run in runs) < 12
    assert all("All rate floors are met" in run.summary() for run in runs)
    impaired = simulate(result, symbols=1000, cyclic_prefix=0)
    assert impaired.floors_met.tolist() == [False, True]
    assert "Rate floors missed: IR 0 by" in impaired.summary()


def test_a_floor_that_the_allocation_misses_gets_no_benefit_of_the_doubt():
    rates = swipt.evaluate(CLOSE.draw(), *HALF_AN).ir_rates
    run = simulate(CLOSE.replace(min_rate=1.2 * rates).draw(), *HALF_AN, symbols=100)
    assert not run.floors_met.any()


def test_the_command_takes_goals_and_floors():
    flags = "simulate --json --symbols 2000 --num-subcarriers 16 --goal min_power --min-rate"
    met, unmet = (CliRunner().invoke(main, [*flags.split(), rate]) for rate in ("2", "2000"))
    printed = json.loads(met.stdout)
    assert printed["floors_met"] == [True] * 4
    assert printed["measured_power"] == printed["measured_objective"]
    assert printed["measured_power"] == pytest.approx(printed["predicted_objective"], rel=0.03)
    assert (unmet.exit_code, json.loads(unmet.stdout)["status"]) == (1, "infeasible")


def test_the_html_is_short_and_holds_the_rates_and_the_leak():
    run = simulate(solved(swipt.Scenario(num_irs=40, num_subcarriers=16)), symbols=10)
    page = run._repr_html_()
    assert len(page) < 2500
    assert f"<td>{run.measured_secrecy_rate:.5g}</td>" in page
    assert "leaks: use key_format=&quot;one_use&quot;" in page
