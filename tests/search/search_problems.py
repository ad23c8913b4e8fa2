"""Seeded problems for the oracles."""

from dataclasses import replace

import numpy as np
from search_cell import Cell

SCHEMES = ["optimal", "fixed_an", "no_an", "fixed_assignment"]


def small_cell(seed, goal, scheme):
    """Up to three subcarriers. The seed's last four bits give floors, a residual, demands, a peak.

    Floors and demands lie around what a random allocation gives, so they often bind and sometimes
    cannot be met.
    """
    rng = np.random.default_rng([seed, len(goal), len(scheme)])
    floors, residual, demands, peak = (seed >> bit & 1 for bit in range(4))
    size, irs, ers = rng.choice([2, 3, 3]), rng.choice([1, 2, 2, 2, 3]), rng.integers(1, 3)
    irs = min(irs, size)
    owners = rng.permutation(size) % irs
    snr = 10 ** rng.uniform(0, 1.5)
    ir_gains = snr * rng.exponential(size=(irs, size))
    listening = rng.choice([0.3, 1, 100])
    if scheme == "no_an":
        ir_gains[owners, np.arange(size)] += 2 * snr
        listening = 0.3
    options = {"scheme": scheme}
    if scheme == "fixed_an":
        options["an_ratio"] = rng.uniform(0.1, 0.8)
    if scheme == "fixed_assignment":
        options["assignment"] = owners
    cell = Cell(
        ir_gains,
        snr * listening * rng.exponential(size=(ers, size)),
        max_power=float(size),
        goal=goal,
        weights=rng.uniform(0.3, 2, irs) if rng.random() < 0.6 else 1.0,
        peak_power=rng.uniform(0.8, 1.8) if peak else np.inf,
        an_residual=10 ** rng.uniform(-3, -0.5) if residual else 0.0,
        circuit_power=10 ** rng.uniform(-1.5, 1) if goal == "energy_efficiency" else 0.0,
        eavesdroppers=rng.choice(["all", "all", "ers"]).item(),
        options=options,
    )
    power = np.minimum(size * rng.dirichlet(np.full(size, 3)), cell.cap)
    share = 0.5 if cell.fixed_share is None else cell.fixed_share
    return replace(
        cell,
        min_rate=floors * cell.ir_rates(power, share, owners) * rng.uniform(0.4, 1.2, irs),
        min_harvest=demands * cell.er_gains @ power * rng.uniform(0.7, 1.1, ers),
    )


def look_alikes(seed, size, irs=1, goal="sum_rate"):
    """Weak IRs on nearly equal subcarriers, with power for about half of them and two demands.

    The ERs hear far better than the IRs, so a rate starts flat and convex, and a subcarrier is
    worth using from about 6 W on. Equal powers cannot meet the demands.
    """
    rng = np.random.default_rng([seed, size, irs])
    ripple = rng.choice([0.01, 0.03, 0.1]) * rng.uniform(-1, 1, (irs, size))
    er_gains = 100 * rng.uniform(0.2, 1, (2, size))
    budget = size * rng.uniform(2, 4)
    cell = Cell(
        rng.uniform(0.8, 1.2, (irs, 1)) * (1 + ripple),
        er_gains,
        max_power=budget,
        goal=goal,
        min_harvest=budget * er_gains.mean(axis=1) * rng.uniform(1.03, 1.15, 2),
        peak_power=rng.choice([np.inf, np.inf, 7.0]),
        an_residual=rng.choice([0, 0, 0.01]),
        circuit_power=float(size) if goal == "energy_efficiency" else 0.0,
    )
    if irs == 1 or goal == "max_min":
        return cell
    floors = 0.12 * budget / irs * rng.uniform(0.6, 1.1, irs)
    return replace(
        cell, min_rate=floors, min_harvest=cell.min_harvest * (1 if cell.sign > 0 else 0.7)
    )


def two_classes(seed, size):
    """Look-alikes with one ER, which hears the IR's worse subcarriers twice as well as the rest."""
    cell = look_alikes(seed, size)
    (gains,) = cell.ir_gains
    er_gains = np.where(gains < np.median(gains), 200.0, 100.0)
    share = np.random.default_rng(seed).uniform(0.2, 0.8)
    return replace(cell, er_gains=[er_gains], min_harvest=100 * cell.max_power * (1 + share))
