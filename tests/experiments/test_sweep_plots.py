"""A sweep's plots show the numbers of its table."""

import numpy as np
import pandas as pd
import pytest

import swipt


def run(vary, **arguments):
    scenario = swipt.Scenario(num_subcarriers=8)
    return swipt.sweep(scenario, vary, trials=4, progress=False, **arguments)


def test_schemes_are_curves_and_further_settings_are_panels():
    vary = {"max_power": ["40 dBm", "30 dBm", "35 dBm"], "num_ers": [1, 3]}
    result = run(vary, schemes=["optimal", "no_an"])
    table = pd.DataFrame(result.table).sort_values("max_power")
    for panel, ers in zip(result.plot().axes, vary["num_ers"], strict=True):
        assert panel.get_title() == f"Number of ERs: {ers}"
        assert panel.get_xlabel() == "Total transmit power (dBm)"
        assert [line.get_label() for line in panel.lines] == ["Optimal", "No AN"]
        for line, scheme in zip(panel.lines, ["optimal", "no_an"], strict=True):
            rows = table[(table.num_ers == ers) & (table.scheme == scheme)]
            assert line.get_xdata() == pytest.approx([30, 35, 40])
            np.testing.assert_array_equal(line.get_ydata(), rows.spectral_efficiency)


def test_any_column_can_be_drawn_against_any_setting():
    result = run({"min_harvest": [0, 4e-4], "eavesdroppers": ["all", "ers"]})
    (panel,) = result.plot("feasible_share", x="eavesdroppers").axes
    assert [label.get_text() for label in panel.get_xticklabels()] == ["All receivers", "ERs"]
    assert [line.get_label() for line in panel.lines] == ["0 W", "400 µW"]
    np.testing.assert_array_equal(panel.lines[1].get_ydata(), result.table["feasible_share"][2:])
    with pytest.raises(ValueError, match="did you mean 'feasible_share'"):
        result.plot("feasible")


def test_values_that_read_alike_are_numbered():
    harvesters = [swipt.SaturatingHarvester(saturation=limit) for limit in (1e-3, 2e-3)]
    (panel,) = run({"harvester": harvesters}).plot().axes
    labels = [label.get_text() for label in panel.get_xticklabels()]
    assert labels == ["#1 Saturating", "#2 Saturating"]


@pytest.mark.parametrize(("sizes", "scale"), [([2, 4, 8, 32], "log"), ([1, 8, 16, 24], "linear")])
def test_only_a_geometric_axis_is_logarithmic(sizes, scale):
    assert run({"num_subcarriers": sizes}).plot().axes[0].get_xscale() == scale


def test_a_grid_too_large_to_plot_still_gets_its_table(tmp_path):
    with pytest.warns(UserWarning, match="no plots.*37 panels"):
        run({"num_ers": [1], "ir_min_distance": range(37)}, out=tmp_path)
    assert len(pd.read_csv(tmp_path / "summary.csv")) == 37
