"""The problems that the solver's tests share."""

import numpy as np
import pytest
from hypothesis import strategies as st
from solver_oracles import margin_by_linprog

import swipt

PAPER_CELL = swipt.Scenario()
CELL_EDGE = swipt.Scenario(ir_min_distance=100, max_power="30 dBm", min_harvest="30 uW")

# Gains of order one make a case easy to follow, and make `Problem` suspect a missing path loss.
allow_normalised_gains = pytest.mark.filterwarnings("ignore:er_gains reach")

# The schemes that come with a proof, as options of `solve`.
PROVEN_SCHEMES = {
    "optimal": {},
    "fixed_an": {"scheme": "fixed_an"},
    "fixed_an_0.15": {"scheme": "fixed_an", "an_ratio": 0.15},
    "fixed_assignment": {"scheme": "fixed_assignment"},
    "no_an": {"scheme": "no_an"},
}


def restriction(problem, options):
    """What a scheme fixes, as keyword arguments of the reference and of brute force."""
    round_robin = np.arange(problem.num_subcarriers) % problem.num_irs
    return {
        "optimal": {},
        "fixed_an": {"an_ratio": options.get("an_ratio", 0.5)},
        "fixed_assignment": {"assignment": options.get("assignment", round_robin)},
        "no_an": {"an_ratio": 0.0},
    }[options.get("scheme", "optimal")]


def random_problem(seed, num_subcarriers=12, num_irs=3, num_ers=2, load=0.8):
    """Receivers of like strength at a moderate SNR, where every branch of the rate matters.

    The demands are `load` times the most that can be met. Odd seeds have a peak limit.
    """
    rng = np.random.default_rng(seed)
    snr = num_subcarriers * 10 ** rng.uniform(-0.3, 1.5)
    problem = swipt.Problem(
        snr * rng.exponential(size=(num_irs, num_subcarriers)),
        snr * 10 ** rng.uniform(-1, 1.5) * rng.exponential(size=(num_ers, num_subcarriers)),
        noise_power=2.0,
        max_power=3.0,
        peak_power=3.0 * rng.uniform(0.8, 3) / num_subcarriers if seed % 2 else np.inf,
        min_harvest=rng.uniform(0.5, 1, num_ers),
        weights=rng.uniform(0.5, 2, num_irs),
        efficiency=rng.uniform(0.3, 0.9, num_ers),
    )
    return with_load(problem, load) if num_ers else problem


def with_load(problem, load):
    """The same problem with its demands at `load` times the most that can be met."""
    return problem.replace(min_harvest=load * margin_by_linprog(problem) * problem.min_harvest)


def endless_problem():
    """Which of 96 equally weak subcarriers to switch on, given 24 tight demands: a hard search."""
    harvest = 1e4 * np.random.default_rng(0).uniform(0.5, 1.5, (24, 96))
    problem = swipt.Problem(
        np.full((1, 96), 30.0), harvest, noise_power=1.0, max_power=1.0, min_harvest=1.0
    )
    return with_load(problem, 0.99)


@st.composite
def feasible_problems(draw):
    """Small problems with ties, null subcarriers, unserved IRs and gains decades apart."""
    size, num_irs, num_ers = (draw(st.integers(*r)) for r in [(1, 9), (1, 3), (0, 3)])
    rng = np.random.default_rng(draw(st.integers(0, 2**32)))
    shape = num_irs + num_ers, size
    gains = draw(
        st.sampled_from(
            [
                rng.exponential(size=shape),
                rng.integers(0, 3, shape).astype(float),
                rng.exponential(size=(shape[0], 1)) * np.ones(size),
                10 ** rng.uniform(-6, 6, shape) * (rng.random(shape) < 0.8),
            ]
        )
    )
    gains[num_irs:] *= draw(st.sampled_from([1, 0.1, 1e4]))
    peak = draw(st.sampled_from([np.inf, 0.7, 0.25]))

    # Demands that one random allocation meets are feasible by construction.
    witness = np.minimum(rng.dirichlet(np.full(size, 0.5)), peak)
    return swipt.Problem(
        gains[:num_irs],
        gains[num_irs:],
        noise_power=10 ** draw(st.floats(-4, 1)),
        max_power=1.0,
        peak_power=peak,
        min_harvest=draw(st.sampled_from([1, 0.9, 0.3, 0])) * 0.6 * gains[num_irs:] @ witness,
        weights=[draw(st.sampled_from([1, 2.5, 0.3, 0])) for _ in range(num_irs)],
    )
