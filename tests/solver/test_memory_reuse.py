"""A batch may take the memory of an earlier one, but never while anything still points into it."""

import tracemalloc

import numpy as np
import pytest

import swipt


@pytest.fixture(scope="module")
def batches():
    return [swipt.Scenario().draw(400, seed=seed) for seed in range(3)]


def solved(batch):
    return swipt.solve(batch.replace(ir_gains=batch.ir_gains, er_gains=batch.er_gains))


@pytest.mark.parametrize(
    "keep",
    [
        lambda result: result.power,
        lambda result: result.an_ratio[7, ::2].T,
        lambda result: memoryview(result.assignment),
        lambda result: np.from_dlpack(result.power),
        lambda result: result.problem.er_gains[3],
    ],
)
def test_what_is_kept_outlives_later_batches(batches, keep):
    kept = keep(solved(batches[0]))
    expected = np.array(kept)
    for batch in batches[1:]:
        solved(batch)
    np.testing.assert_array_equal(kept, expected)


def test_a_repeated_batch_needs_no_new_arrays_and_changing_sizes_pile_up_none(batches):
    tracemalloc.start()
    try:
        solved(batches[0][:399])
        first = tracemalloc.get_traced_memory()[0]
        for size in range(398, 380, -1):
            solved(batches[0][:size])
        assert tracemalloc.get_traced_memory()[0] < 1.5 * first
    finally:
        tracemalloc.stop()
    address = solved(batches[0]).problem.ir_gains.ctypes.data
    again = solved(batches[1]).problem
    assert address in (again.ir_gains.ctypes.data, again.er_gains.ctypes.data)
