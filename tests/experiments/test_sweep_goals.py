"""Goals, floors and who is served, in sweeps and on the frontier."""

import warnings

import numpy as np
import pandas as pd
import pytest

import swipt
from swipt.experiments import _sweep

CELL = swipt.Scenario(num_irs=2, num_subcarriers=8, min_harvest="400 uW", circuit_power=1)
UNITS = {
    "max_min": "bits per symbol",
    "proportional_fair": "bits per symbol",
    "min_power": "W",
    "energy_efficiency": "bits per symbol per W",
}


def run(scenario=CELL, vary=None, **arguments):
    return swipt.sweep(scenario, vary, trials=20, progress=False, **arguments)


@pytest.mark.usefixtures("small_chunks")
def test_the_table_says_who_is_served():
    table = pd.DataFrame(run(CELL.replace(min_harvest=6e-4), {"num_irs": [2, 3]}).table)
    for _, row in table.iterrows():
        result = swipt.solve(CELL.replace(min_harvest=6e-4, num_irs=row.num_irs).draw(20))
        found = result.status == "optimal"
        assert 0 < found.mean() < 1
        rates = np.nan_to_num(result.ir_rates)
        for ir in range(row.num_irs):
            assert row[f"ir_rate_{ir}"] == pytest.approx(rates[:, ir].mean())
        assert row.least_rate == pytest.approx(rates.min(axis=1).mean())
        some = rates[rates.any(axis=1)]
        jain = some.sum(axis=1) ** 2 / (row.num_irs * (some**2).sum(axis=1))
        assert row.jain_index == pytest.approx(jain.mean())
        assert row.total_power == pytest.approx(result.power[found].sum(axis=1).mean())
    assert np.isnan(table.ir_rate_2[0])


@pytest.mark.parametrize("goal", UNITS)
def test_the_goals_own_value_is_reported_and_plotted_with_its_unit(goal):
    scenario = CELL.replace(goal=goal, min_rate=0.5)
    result = run(scenario, {"min_harvest": [1e-4, 6e-4]})
    solved = swipt.solve(scenario.replace(min_harvest=6e-4).draw(20))
    found = ~np.isnan(solved.objective)
    assert 0 < found.mean() < 1
    # A drop with no allocation must not flatter the least power.
    worst = scenario.max_power if goal == "min_power" else 0
    table = result.table
    assert table["objective"][1] == pytest.approx(np.where(found, solved.objective, worst).mean())
    assert table["objective_if_feasible"][1] == pytest.approx(solved.objective[found].mean())
    assert table["spectral_efficiency"][1] == pytest.approx(np.nansum(solved.ir_rates) / 20 / 8)

    (panel,) = result.plot().axes
    np.testing.assert_array_equal(panel.lines[0].get_ydata(), table["objective"])
    unit = table["objective_unit"][0]
    assert unit == UNITS[goal]
    assert f"({unit})" in panel.get_ylabel()
    assert f"{table['objective'][0]:.4g} ± " in repr(result)
    assert unit in repr(result).splitlines()[1]
    assert ("whole budget" in repr(result)) == (goal == "min_power")


def test_a_scheme_that_needs_more_power_falls_short():
    scenario = CELL.replace(goal="min_power", min_rate=4, min_harvest=1e-5)
    table = run(scenario, schemes=["optimal", "fixed_assignment"]).table
    best, own = table["objective"]
    assert own > 1.01 * best
    assert table["shortfall"][1] == pytest.approx(own - best)
    assert table["relative_shortfall"][1] == pytest.approx(own / best - 1)


def test_each_goal_has_its_own_panel_and_the_folder_plots_them(tmp_path, monkeypatch):
    monkeypatch.setattr(_sweep, "save_figure", lambda _, path: path.touch())
    result = run(vary={"goal": ["max_min", "min_power"], "num_ers": [1, 2]}, out=tmp_path)
    assert (tmp_path / "objective.png").exists()
    fair, frugal = result.plot("objective").axes
    assert (fair.get_title(), frugal.get_title()) == ("Max-min fairness", "Least power")
    assert frugal.get_ylabel().endswith("(W)")
    np.testing.assert_array_equal(frugal.lines[0].get_ydata(), result.table["objective"][2:])
    with pytest.raises(ValueError, match="another unit for each goal"):
        result.plot("objective", x="goal")


def test_a_weighted_rate_is_labelled_so():
    for weights, expected in (([1, 1], False), ([2, 1], True)):
        scenario = CELL.replace(weights=weights)
        for result in (run(scenario), swipt.frontier(scenario.draw(), points=2)):
            assert ("weighted" in repr(result)) == expected
            assert result.plot().axes[0].get_ylabel().startswith("Weighted") == expected


@pytest.mark.parametrize("source", [CELL, CELL.draw(20)], ids=["scenario", "problem"])
@pytest.mark.parametrize(
    ("vary", "arguments", "message"),
    [
        ({"goal": ["sum_rate", "max_min"]}, {"schemes": ["optimal", "suboptimal"]}, "suboptimal"),
        ({"min_rate": [0, 1]}, {"schemes": "suboptimal"}, "suboptimal"),
        ({"min_rate": [0, 1]}, {"method": "subgradient"}, "subgradient"),
        ({"goal": ["energy_efficiency"], "circuit_power": [1, 0]}, {}, "circuit_power"),
    ],
)
def test_what_has_no_meaning_is_refused_before_any_work(source, vary, arguments, message, tmp_path):
    with pytest.raises(ValueError, match=f"at .*{message}"):
        run(source, vary, **arguments, out=tmp_path / "out")
    assert not (tmp_path / "out").exists()


def test_a_floor_on_the_last_drop_alone_is_noticed_before_any_work(tmp_path):
    problem = CELL.draw(20).replace(min_rate=np.eye(20)[:, -2:])
    with pytest.raises(ValueError, match="suboptimal"):
        run(problem, schemes="suboptimal", out=tmp_path / "out")
    assert not (tmp_path / "out").exists()


def test_only_an_option_that_no_scheme_takes_is_warned_of():
    options = {"max_nodes": 50, "rel_gap": 1e-4, "method": "Certified"}
    with warnings.catch_warnings(action="error"):
        run(schemes=["Optimal", "suboptimal"], **options)
    with pytest.warns(UserWarning, match="ignores max_nodes"):
        run(schemes="suboptimal", max_nodes=50)


@pytest.mark.parametrize("goal", UNITS)
def test_a_frontier_shows_its_goal_and_ends_where_the_floors_allow(goal):
    problem = CELL.draw(seed=1)
    last = 0.9 * swipt.harvest_margin(problem) * problem.min_harvest
    # No higher demand leaves each IR the rate that the fairest allocation gives it at this one.
    floor = swipt.solve(problem.replace(goal="max_min", min_harvest=last)).objective
    curve = swipt.frontier(problem.replace(goal=goal, min_rate=floor), points=4)
    assert curve.min_harvest[-1] == pytest.approx(last, rel=3e-4)
    assert (curve.table["least_rate"] >= floor * (1 - 1e-9)).all()
    np.testing.assert_array_equal(curve.plot().axes[0].lines[0].get_ydata(), curve.objective)


def test_a_frontier_whose_floors_cannot_be_met_names_no_largest_demand():
    curve = swipt.frontier(CELL.replace(min_rate=1e4).draw(), points=3, spacing="adaptive")
    assert (curve.result.status == "infeasible").all()
    (legend,) = curve.plot().legends
    assert [text.get_text() for text in legend.texts] == ["No allocation at any demand"]
