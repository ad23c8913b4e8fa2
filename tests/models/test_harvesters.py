"""The harvester curves and their inverses, against their definitions."""

import dataclasses
import json
import pickle

import mpmath
import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

from swipt import LogisticHarvester, SaturatingHarvester, TableHarvester
from swipt.harvesters import harvester_from_dict, harvester_to_dict

LOGISTIC = LogisticHarvester(saturation="24 mW", steepness=150, midpoint="14 mW")
SATURATING = SaturatingHarvester(efficiency=0.5, sensitivity="10 uW", saturation="1 mW")
TABLE = TableHarvester([1e-3, 2e-3, 3e-3, 4e-3, 5e-3], [0, 1e-3, 1e-3, 2e-3, 2e-3])
every_model = pytest.mark.parametrize(
    "harvester", [LOGISTIC, SATURATING, TABLE], ids=["logistic", "saturating", "table"]
)


@pytest.mark.parametrize(("a", "b"), [(150, 0.014), (6400, 0.003), (1e3, 0.0), (1e6, 1e-3)])
@pytest.mark.parametrize("rf", [1e-15, 1e-6, 9.9e-4, 1.01e-3, 0.014, 0.1])
def test_logistic_output_is_the_published_formula(a, b, rf):
    with mpmath.workdps(600):
        psi = 0.024 / (1 + mpmath.exp(-a * (mpmath.mpf(rf) - b)))
        omega = 1 / (1 + mpmath.exp(a * mpmath.mpf(b)))
        expected = float((psi - 0.024 * omega) / (1 - omega))
    harvester = LogisticHarvester(saturation=0.024, steepness=a, midpoint=b)
    assert harvester.output(rf) == pytest.approx(expected, rel=1e-12, abs=0)


def test_logistic_inverse_survives_a_curve_whose_exponential_overflows():
    step = LogisticHarvester(saturation=1e-3, steepness=1e6, midpoint=0.01)
    assert step.required_input(0.5e-3) == pytest.approx(0.01, rel=1e-14)


def test_saturating_output_has_three_straight_pieces():
    output = SATURATING.output(["5 uW", "10 uW", "110 uW", "2.01 mW", "1 W"])
    np.testing.assert_allclose(output, [0, 0, 50e-6, 1e-3, 1e-3], rtol=1e-14)


def test_table_joins_its_points_and_stays_flat_after_them():
    output = TABLE.output([0.5e-3, 1.5e-3, 2.5e-3, 3.25e-3, 1.0])
    np.testing.assert_allclose(output, [0, 0.5e-3, 1e-3, 1.25e-3, 2e-3], rtol=1e-14)


def test_table_starts_at_the_origin_and_takes_units():
    harvester = TableHarvester(["0 dBm", "10 dBm"], ["400 uW", "5 mW"])
    assert harvester.output("0.5 mW") == pytest.approx(200e-6)
    assert harvester.required_input("100 uW") == pytest.approx(250e-6)


def test_table_inverse_takes_the_near_end_of_a_flat_stretch():
    np.testing.assert_array_equal(TABLE.required_input([1e-3, 2e-3]), [2e-3, 4e-3])


@every_model
@given(share=st.floats(1e-4, 0.9999))
def test_required_input_is_the_least_that_meets_the_demand(harvester, share):
    demand = share * harvester.max_output
    needed = harvester.required_input(demand)
    assert harvester.output(needed) == pytest.approx(demand, rel=1e-10, abs=0)
    assert harvester.output(needed * (1 - 1e-8)) < demand


@every_model
def test_ends_of_the_curve(harvester):
    assert harvester.output(0) == 0
    assert harvester.required_input(0) == 0
    assert harvester.output(np.inf) == harvester.max_output
    assert harvester.required_input(np.nextafter(harvester.max_output, 1)) == np.inf
    # The logistic curve only approaches its saturation; the others reach it.
    assert np.isinf(harvester.required_input(harvester.max_output)) == (harvester is LOGISTIC)


@every_model
def test_shapes_are_kept_and_nan_passes_through(harvester):
    assert type(harvester.output(1e-3)) is type(harvester.required_input(1e-4)) is float
    assert harvester.required_input(np.full((2, 3), 1e-4)).shape == (2, 3)
    assert np.isnan(harvester.output([[np.nan, 1e-3]])).tolist() == [[True, False]]


@every_model
def test_harvesters_are_values(harvester):
    stored = json.dumps(harvester_to_dict(harvester), allow_nan=False)
    copies = {harvester_from_dict(json.loads(stored)), pickle.loads(pickle.dumps(harvester))}
    assert copies == {harvester}
    with pytest.raises(dataclasses.FrozenInstanceError):
        setattr(harvester, dataclasses.fields(harvester)[0].name, 1.0)


@pytest.mark.parametrize(
    ("inputs", "outputs", "message"),
    [
        ([1, 2, 3], [0.1, 0.3, 0.2], r"output_power\[2\].*monotone"),
        ([1, 3, 2], [0.1, 0.2, 0.3], r"input_power\[2\].*monotone"),
        ([1, 1], [0.1, 0.2], r"input_power\[1\].*monotone"),
        ([1, 2], [0.1], "one output for each input"),
        ([], [], "one or more"),
        ([[1, 2]], [[0.1, 0.2]], "shape"),
        ([-20, -10], [0, 0], r"input_power\[0\].*dBm"),
        ([1, 2], [0.1, np.nan], r"output_power\[1\]"),
        ([1, np.inf], [0.1, 0.2], r"input_power\[1\]"),
        ([0, 1], [0.1, 0.2], "input of 0 must give 0"),
        ([1, 2], [0, 0], "0 throughout"),
    ],
)
def test_bad_tables_are_refused(inputs, outputs, message):
    with pytest.raises(ValueError, match=message):
        TableHarvester(inputs, outputs)


def test_a_table_that_makes_energy_gets_a_warning():
    with pytest.warns(UserWarning, match="swapped"):
        TableHarvester([0.4e-3, 5e-3], [1e-3, 10e-3])


@pytest.mark.parametrize(
    ("harvester", "change", "message"),
    [
        (LOGISTIC, {"steepness": 0}, "steepness must be above 0"),
        (LOGISTIC, {"steepness": np.inf}, "steepness"),
        (LOGISTIC, {"steepness": "150 mW"}, "steepness.*1/W"),
        (LOGISTIC, {"saturation": 0}, "saturation must be above 0"),
        (LOGISTIC, {"midpoint": np.nan}, "midpoint"),
        (LOGISTIC, {"saturation": [1e-3, 2e-3]}, "one harvester each"),
        (SATURATING, {"efficiency": 60}, "efficiency.*60%"),
        (SATURATING, {"sensitivity": -20}, "sensitivity.*dBm"),
        (SATURATING, {"saturaton": 1}, "did you mean 'saturation'"),
        (SATURATING, {"model": "logistc"}, "did you mean 'logistic'"),
        (TABLE, {"model": "logistic"}, "unknown logistic harvester setting 'input_power'"),
    ],
)
def test_bad_parameters_are_refused(harvester, change, message):
    with pytest.raises((ValueError, TypeError), match=message):
        harvester_from_dict(harvester_to_dict(harvester) | change)


def test_an_incomplete_description_names_what_is_missing():
    with pytest.raises(ValueError, match="needs a 'model'"):
        harvester_from_dict({"saturation": 1e-3})
    with pytest.raises(ValueError, match="needs 'steepness'"):
        harvester_from_dict({"model": "logistic", "saturation": 1e-3})


def test_a_level_in_dbm_is_not_taken_for_watts():
    with pytest.raises(ValueError, match=r"rf_power.*dBm"):
        LOGISTIC.output(-20)
    with pytest.raises(ValueError, match=r"demand.*dBm"):
        LOGISTIC.required_input(-20)
