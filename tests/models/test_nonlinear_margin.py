"""The margin of nonlinear harvesters against bisection over SciPy's linear programme."""

import numpy as np
import pytest
from solver_oracles import margin_by_linprog

import swipt
from swipt import _core

DIODE = swipt.LogisticHarvester(saturation=0.024, steepness=150, midpoint=0.014)
DEAF = swipt.SaturatingHarvester(sensitivity="600 uW", saturation="1 mW")
SMALL = swipt.LogisticHarvester(saturation="50 uW", steepness=1e4, midpoint="100 uW")
STEPS = swipt.TableHarvester([1e-5, 1e-4, 8e-4, 2e-3], [0, 4e-5, 4e-5, 9e-4])
CELL = swipt.Scenario(num_irs=1, num_ers=3, num_subcarriers=16, min_harvest=[1e-5, 4e-5, 2e-5])


def can_meet(problem, multiple):
    pairs = zip(problem.harvester, multiple * problem.min_harvest, strict=True)
    inputs = np.array([harvester.required_input(demand) for harvester, demand in pairs])
    if np.isinf(inputs).any():
        return False
    return margin_by_linprog(problem.replace(harvester=None, efficiency=1, min_harvest=inputs)) >= 1


@pytest.mark.parametrize(
    "harvester",
    [DIODE, DEAF, SMALL, STEPS, [DIODE, STEPS, DEAF]],
    ids=["logistic", "sensitivity", "saturating", "flat stretch", "mixed"],
)
def test_a_little_less_can_be_met_and_a_little_more_cannot(harvester):
    problem = CELL.replace(harvester=harvester).draw(8).replace(max_power=[[0.5], [5.0]])
    margins = swipt.harvest_margin(problem)
    assert margins.any()
    for index, margin in np.ndenumerate(margins):
        assert margin == 0 or can_meet(problem[index], margin * (1 - 1e-7))
        assert not can_meet(problem[index], max(margin * (1 + 1e-7), 1e-6))
        assert swipt.harvest_margin(problem[index]) == margin


def test_ers_and_instances_without_a_demand_are_left_out():
    problem = CELL.replace(harvester=SMALL).draw()
    result = swipt.solve(problem.replace(min_harvest=[[0, 0, 0], [0, 1, 0]], max_power=1e3))
    assert result.harvest_margin == pytest.approx([np.inf, 50e-6], rel=1e-10)
    assert result.limiting_ers.tolist() == [[False] * 3, [False, True, False]]


def test_no_demand_is_so_small_that_it_escapes_the_sensitivity():
    problem = CELL.replace(harvester=DEAF, min_harvest=1e-300, max_power=1e-3).draw()
    assert swipt.harvest_margin(problem) == 0


@pytest.mark.parametrize(("harvester", "name"), [(None, "margin"), (DIODE, "nonlinear_margin")])
def test_a_stalled_programme_is_not_passed_off_as_the_margin(monkeypatch, harvester, name):
    problem = CELL.replace(harvester=harvester, min_harvest=["5 mW"] * 3).draw()
    true, margin = swipt.harvest_margin(problem), getattr(_core, name)

    def stalled(*arguments):
        found = margin(*arguments)
        found["upper_bound"] = 1.1 * found["margin"]
        return found | {"margin": 0.9 * found["margin"], "solved": np.False_}

    monkeypatch.setattr(_core, name, stalled)
    with pytest.warns(RuntimeWarning, match="stalled.*can be reached.*may be up to"):
        assert 0.8 * true < swipt.harvest_margin(problem) < 0.95 * true
    result = swipt.solve(problem)
    assert "stalled" in str(result)
    with pytest.warns(RuntimeWarning, match="stalled"):
        assert result.harvest_margin < true


def test_an_er_at_the_brink_of_saturation_does_not_end_the_search_early():
    """ER 0 saturates at a margin of 5, and needs ever more of the power as that comes near."""
    brink = swipt.LogisticHarvester(saturation=1, steepness=30, midpoint=0.1)
    line = swipt.SaturatingHarvester(efficiency=1, saturation=9)
    limits = {"noise_power": 1, "max_power": np.linspace(1.4, 1.5, 20), "min_harvest": 0.2}
    problem = swipt.Problem([[1, 1]], [[1, 0.5], [0, 1]], harvester=[brink, line], **limits)
    assert swipt.harvest_margin(problem) == pytest.approx(5, rel=1e-8)


def test_a_subclass_is_asked_for_its_own_curve():
    class Halved(swipt.LogisticHarvester):
        def _curve(self, rf_power):
            return super()._curve(rf_power / 2)

        def _inverse(self, demand):
            return 2 * super()._inverse(demand)

    problem = CELL.replace(harvester=DIODE).draw(3)
    halved = problem.replace(harvester=Halved(**vars(DIODE)))
    expected = swipt.harvest_margin(problem.replace(er_gains=problem.er_gains / 2))
    assert swipt.harvest_margin(halved) == pytest.approx(expected, rel=1e-9)
