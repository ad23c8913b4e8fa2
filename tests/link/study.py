"""Print a table of docs/link.md: python tests/link/study.py agreement|impairments|keys"""

import argparse

import numpy as np

import swipt
from swipt.link import simulate
from swipt.solve import SCHEMES

PAPER = swipt.Scenario()
EDGE = swipt.Scenario(ir_min_distance=100, max_power="30 dBm", min_harvest="30 uW")
TDL = swipt.Scenario(delay_profile="TDL-C", delay_spread=300e-9, bandwidth=10e6)


def runs(scenario, drops, scheme="optimal", **settings):
    """One simulation of each of the first `drops` seeds that have an allocation."""
    for seed in range(drops):
        result = swipt.solve(scenario.draw(seed=seed), scheme=scheme)
        if not np.isnan(result.objective):
            yield simulate(result, drop=scenario.drops(seed=seed), seed=seed, **settings)


def print_row(*cells):
    print("|", " | ".join(cells), "|", flush=True)


def print_header(*cells):
    print_row(*cells)
    print_row(*["---"] * len(cells))


def errors(run):
    """The relative errors of the secrecy rate, the worst harvest and the two mean SINRs."""
    pairs = [
        (run.measured_secrecy_rate, run.predicted_secrecy_rate),
        (run.measured_harvested, run.predicted_harvested),
        (np.nansum(run.measured_ir_sinr), np.nansum(run.predicted_ir_sinr)),
        (np.nansum(run.measured_eve_sinr), np.nansum(run.predicted_eve_sinr)),
    ]
    return [
        np.max(np.abs(measured - predicted) / np.maximum(predicted, 1e-300), initial=0)
        for measured, predicted in pairs
    ]


def agreement(drops):
    logistic = swipt.LogisticHarvester(saturation="24 mW", steepness=150, midpoint="14 mW")
    cases = {f"Paper's cell, `{scheme}`": (PAPER, scheme) for scheme in SCHEMES} | {
        "Cell edge": (EDGE, "optimal"),
        "Cell edge, 8 subcarriers": (EDGE.replace(num_subcarriers=8), "optimal"),
        "The same at 15 dBm, no demand": (
            EDGE.replace(num_subcarriers=8, max_power="15 dBm", min_harvest=0),
            "optimal",
        ),
        "No ERs, `no_an`": (PAPER.replace(num_ers=0), "no_an"),
        "TDL-C, colluding, `csi_error`, logistic": (
            TDL.replace(num_eves=2, colluding=True, csi_error=0.05, harvester=logistic),
            "optimal",
        ),
    }
    print_header("Case", "Drops", "Secrecy rate", "Harvest", "IR SINR", "Eavesdropper SINR")
    for name, (scenario, scheme) in cases.items():
        table = np.array([errors(run) for run in runs(scenario, drops, scheme)])
        print_row(name, str(len(table)), *(f"{worst:.2%}" for worst in table.max(axis=0)))


def impairments(drops):
    print_header("Setting", "AN left", "Keys lost", "Secrecy rate kept")
    for name, values in {
        "estimation_error": (1e-4, 1e-3, 1e-2),
        "cyclic_prefix": (6, 4, 0),
        "key_snr_db": (14, 12, 10),
    }.items():
        for value in values:
            table = [
                (
                    np.nanmean(run.an_residual),
                    run.keys.ir_failures,
                    run.measured_secrecy_rate / run.predicted_secrecy_rate,
                )
                for run in runs(PAPER, drops, symbols=5000, **{name: value})
            ]
            residual, lost, kept = np.mean(table, axis=0)
            left = f"{swipt.units.linear_to_db(residual):.1f} dB"
            print_row(f"`{name}={value:g}`", left, f"{lost:.1%}", f"{kept:.0%}")


def keys(drops):
    outsiders = PAPER.replace(eavesdroppers="outsiders", num_eves=1, ir_max_distance=20)
    cases = {
        "Paper's cell": PAPER,
        "Cell edge": EDGE,
        "Flat, 1 tap": PAPER.replace(num_taps=1),
        "64 taps": PAPER.replace(num_taps=64),
        "Far outsider": outsiders.replace(eve_min_distance=100),
    }
    rows = {
        "IR: bit error rate": "ir_ber",
        "Decoding as the IR does: bit error rate": "eve_ber",
        "Decoding as the IR does: whole keys": "eve_recovered",
        "Neighbouring subcarriers: bit error rate of differences": "neighbour_ber",
        "Successive symbols: bit error rate of differences": "successive_ber",
        "Then four trials: bit error rate": "search_ber",
        "Then four trials: whole keys": "search_recovered",
        "Air time of delivery": "overhead",
    }
    reports = [
        [run.keys for run in runs(scenario, drops, symbols=1000) if run.keys.delivered]
        for scenario in cases.values()
    ]
    print_header("", *cases)
    print_row("Drops with keys", *(str(len(column)) for column in reports))
    for label, field in rows.items():
        means = [np.nanmean([getattr(report, field) for report in column]) for column in reports]
        print_row(label, *(f"{m:.3f}" if field.endswith("ber") else f"{m:.1%}" for m in means))


if __name__ == "__main__":
    tables = {table.__name__: table for table in (agreement, impairments, keys)}
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("table", choices=tables)
    parser.add_argument("--drops", type=int, default=10, help="how many seeds, from 0 (10)")
    arguments = parser.parse_args()
    tables[arguments.table](arguments.drops)
