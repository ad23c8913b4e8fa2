"""The core against the NumPy reference, in a fresh process for each instruction set."""

import functools
import os
import pickle
import subprocess
import sys

import numpy as np
import pytest
from solver_oracles import assert_keeps_its_promises
from solver_problems import (
    CELL_EDGE,
    PAPER_CELL,
    PROVEN_SCHEMES,
    allow_normalised_gains,
    random_problem,
    restriction,
)

import swipt
from swipt import _core, reference

pytestmark = allow_normalised_gains

SOLVE_ALL = """
import pickle, sys, swipt
results = [swipt.solve(problem, **options) for problem, options in pickle.load(sys.stdin.buffer)]
pickle.dump((swipt._core.isa(), results), sys.stdout.buffer)
"""

each_isa = pytest.mark.parametrize("isa", _core.available_isas())


@functools.cache
def jobs():
    # These sizes leave a part-filled last vector at every vector width, and none.
    problems = [random_problem(size, size, num_ers=size % 5) for size in (1, 3, 7, 8, 9, 15, 37)]
    problems += [PAPER_CELL.draw(seed=1), CELL_EDGE.replace(weights=[1, 2, 3, 4]).draw(seed=1)]
    gains = 10 ** np.random.default_rng(0).uniform(-6, 6, (4, 29))
    gains[gains < 1e-4] = 0
    problems.append(
        swipt.Problem(gains[:2], gains[2:], noise_power=1, max_power=9, min_harvest=1e5)
    )
    return [
        (problem, {**options, "method": method})
        for problem in problems
        for options in PROVEN_SCHEMES.values()
        for method in ("certified", "subgradient")
    ]


def run_with(isa, work):
    return subprocess.run(
        [sys.executable, "-c", SOLVE_ALL],
        input=pickle.dumps(work),
        env={**os.environ, "SWIPT_ISA": isa},
        capture_output=True,
        timeout=120,
    )


@functools.cache
def results_on(isa, make_jobs=jobs):
    process = run_with(isa, make_jobs())
    assert process.returncode == 0, process.stderr.decode()
    used, results = pickle.loads(process.stdout)
    assert used == isa
    return results


@each_isa
def test_the_dual_bound_is_the_reference_dual_at_the_reported_prices(isa):
    for result in results_on(isa):
        assert result.power_price >= 0
        assert (result.harvest_prices >= 0).all()
        expected = reference.dual_function(
            result.problem,
            result.power_price,
            result.harvest_prices,
            **restriction(result.problem, result.options),
        )
        assert result.dual_bound == pytest.approx(expected, rel=1e-9, abs=1e-9), result.options
        assert result.upper_bound <= result.dual_bound * (1 + 1e-9) + 1e-9


def rate_shapes():
    """Many tiny problems. In most the IR is close to its eavesdropper, where the shape changes."""
    rng = np.random.default_rng(1)
    ir = 10 ** rng.uniform(-2.5, 2.5, (1000, 1, 1)) * np.array([0.9, 1.0, 1.1])
    eve = ir[..., 1:2] * 10 ** (rng.normal(size=(1000, 1, 1)) * rng.choice([0.2, 2], (1000, 1, 1)))
    problem = swipt.Problem(ir, eve * np.ones(3), noise_power=1, max_power=1)
    fixed = [{"scheme": "fixed_an", "an_ratio": share} for share in (0, 0.01, 0.1, 0.5, 0.9)]
    return [(problem, options) for options in [{}, *fixed]]


@each_isa
def test_the_vector_pass_misses_no_maximum(isa):
    for result in results_on(isa, rate_shapes):
        *_, lagrangian = reference.solve_subcarrier(
            result.problem.ir_gains[:, 0],
            result.problem.er_gains[:, 0],
            result.power_price[:, None],
            noise_power=1,
            peak_power=1,
            an_ratio=result.options.get("an_ratio"),
        )
        expected = lagrangian.sum(axis=1) + result.power_price
        np.testing.assert_allclose(result.dual_bound, expected, rtol=1e-9, atol=1e-9)
        assert (result.status == "optimal").all()


@each_isa
def test_allocations_hold_and_agree_with_the_portable_kernels(isa):
    for result, portable in zip(results_on(isa), results_on("portable"), strict=True):
        assert_keeps_its_promises(result)
        assert result.objective <= portable.upper_bound * (1 + 1e-9) + 1e-12
        assert portable.objective <= result.upper_bound * (1 + 1e-9) + 1e-12
        assert result.status == "optimal" or result.options["method"] == "subgradient"


def test_an_unknown_instruction_set_is_refused_by_name():
    process = run_with("sse9", jobs()[:1])
    assert process.returncode == 1
    assert b"SWIPT_ISA" in process.stderr
    assert b"portable" in process.stderr
