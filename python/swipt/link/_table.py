"""A `Simulation` in words."""

import math
from collections.abc import Callable, Iterator

import numpy as np

from swipt.link._arrays import Floats
from swipt.link._modulation import LABELS
from swipt.link._readings import Readings
from swipt.link._reused import KEY_BITS
from swipt.link._seeds import CHECK_BITS, SEED_BITS
from swipt.units import format_power

_Row = tuple[str, ...]
_MOST_LISTED = 12


def tabulate(run: Readings) -> str:
    """The text that printing `run` shows."""
    comparison = [("", "predicted", "measured", "difference"), *_comparison(run)]
    sections = (_heading(run), _aligned(comparison), _keys(run))
    return "\n\n".join("\n".join(lines) for lines in sections)


def decibels(ratio: float) -> str:
    """A power ratio in dB."""
    return f"{10 * math.log10(ratio):z.2f} dB" if ratio else "-inf dB"


def _heading(run: Readings) -> list[str]:
    options, problem = run.options, run.result.problem
    channel = "applied per subcarrier"
    if run.longest_delay is not None:
        channel = (
            f"multipath, with a cyclic prefix of {options['cyclic_prefix']} samples "
            f"({run.longest_delay} needed)"
        )
    lines = [
        f"{options['symbols']:,} OFDM symbols, {LABELS[options['modulation']]} data on "
        f"{np.isfinite(run.predicted_ir_sinr).sum()} of {problem.num_subcarriers} subcarriers, "
        f"scheme {run.result.options.get('scheme')}",
        f"Channel: {channel}",
    ]
    if problem.csi_error:
        lines.append(
            f"Simulated on the given channels; the worst case within csi_error "
            f"{problem.csi_error:g} is {run.guaranteed_secrecy_rate:.5g} bits per symbol"
        )
    return lines


def _comparison(run: Readings) -> Iterator[_Row]:
    problem = run.result.problem
    rate = "{:.5g}".format
    totals = run.predicted_secrecy_rate, run.measured_secrecy_rate
    yield _compared(f"{_rate_title(run)} (bits per symbol)", *totals, rate)
    yield from _each("  IR {}", run.predicted_ir_rates, run.measured_ir_rates, rate)

    eve = "colluding eavesdroppers" if problem.colluding else "best eavesdropper"
    for label, predicted, measured, show in (
        ("mean SINR, intended IR", run.predicted_ir_sinr, run.measured_ir_sinr, decibels),
        (f"mean SINR, {eve}", run.predicted_eve_sinr, run.measured_eve_sinr, decibels),
        ("bit error rate, intended IR", run.predicted_ir_ber, run.measured_ir_ber, _ber),
        (f"bit error rate, {eve}", run.predicted_eve_ber, run.measured_eve_ber, _ber),
    ):
        if not np.isnan(predicted).all():
            yield _compared(label, _mean(predicted), _mean(measured), show)
    if not np.isnan(run.an_residual).all():
        residual = _mean(run.an_residual)
        yield (
            "AN left after cancellation",
            "none",
            decibels(residual) if residual > 1e-18 else "none",
        )
    harvests = run.predicted_harvested, run.measured_harvested
    yield from _each("harvested, ER {}", *harvests, format_power)


def _each(
    label: str, predicted: Floats, measured: Floats, show: Callable[[float], str]
) -> Iterator[_Row]:
    for index in range(min(len(predicted), _MOST_LISTED)):
        yield _compared(label.format(index), predicted[index], measured[index], show)
    if len(predicted) > _MOST_LISTED:
        yield (f"  and {len(predicted) - _MOST_LISTED} more",)


def _compared(label: str, predicted: float, measured: float, show: Callable[[float], str]) -> _Row:
    # Set against next to nothing, as a bit error rate can be, a percentage says nothing.
    comparable = 0 < measured < 11 * predicted
    difference = f"{measured / predicted - 1:+z.2%}" if comparable else ""
    return label, show(predicted), show(measured), difference


def _mean(values: Floats) -> float:
    return float(np.nanmean(values))


def _ber(rate: float) -> str:
    return "-" if math.isnan(rate) else f"{rate:.4g}"


def _keys(run: Readings) -> list[str]:
    if not run.keys.delivered:
        return ["No keys were needed: no subcarrier carries both secret data and AN."]
    return [*_cost(run), *_aligned(list(_attacks(run))), *_verdict(run)]


def _one_use(run: Readings) -> bool:
    return run.options.get("key_format") == "one_use"


def _cost(run: Readings) -> list[str]:
    keys, interval = run.keys, run.options["key_interval"]
    if not _one_use(run):
        return [
            f"{keys.delivered:,} keys of {KEY_BITS} bits, refreshed every {interval:,} symbols; "
            f"delivery would add {keys.overhead:.1%} of air time"
        ]
    each = "none passed its check"
    if keys.ir_failures < 1:
        each = f"a seed takes {keys.blocks:,.1f} blocks and {keys.air_time:,.0f} symbol times"
    return [
        f"{keys.delivered:,} seed{'s' * (keys.delivered != 1)} of {SEED_BITS} bits, each with a "
        f"public check of {CHECK_BITS}; a refresh is due every {interval:,} symbols",
        f"Blocks: {keys.fading}",
        f"Independent phases per block: {keys.phases_per_block:.3g}; {each}",
        f"Delivery adds {keys.overhead:.1%} of air time; net of it, the {_rate_title(run)} is "
        f"{run.net_secrecy_rate:.5g} bits per symbol",
    ]


def _attacks(run: Readings) -> Iterator[_Row]:
    keys = run.keys
    yield "", "bit error rate", "whole keys"
    yield "intended IR", _ber(keys.ir_ber), f"{1 - keys.ir_failures:.1%}"
    if math.isnan(keys.eve_ber):
        return
    yield "all listeners, decoding as the IR does", _ber(_mean(keys.receiver_ber))
    yield "best eavesdropper, likewise", _ber(keys.eve_ber), f"{keys.eve_recovered:.1%}"
    yield "  differences between neighbouring subcarriers", _ber(keys.neighbour_ber)
    yield "  differences between successive symbols", _ber(keys.successive_ber)
    yield "  then trying the four keys left", _ber(keys.search_ber), f"{keys.search_recovered:.1%}"
    if _one_use(run):
        label = "  predicting each phase from its correlations"
        yield label, _ber(keys.correlation_ber), f"{keys.correlation_recovered:.1%}"


def _verdict(run: Readings) -> list[str]:
    keys = run.keys
    if math.isnan(keys.eve_ber):
        return []
    caveat = "The secrecy rates above assume that no eavesdropper uses a key."
    if not _one_use(run):
        return [
            'This key format leaks: use key_format="one_use" (--key-format one_use) instead.',
            caveat,
        ]
    if keys.bits_left < SEED_BITS - 0.5 or keys.eve_recovered or keys.search_recovered:
        left = f"{keys.bits_left:.0f} of their {SEED_BITS} bits"
        return [f"The seeds leak: the predictions leave {left} unknown, on average.", caveat]
    return [f"These attacks leave all {SEED_BITS} bits unknown, which is no proof of security."]


def _rate_title(run: Readings) -> str:
    return "secrecy rate" if np.all(run.result.problem.weights == 1) else "weighted secrecy rate"


def _aligned(rows: list[_Row]) -> list[str]:
    """Labels to the left and values to the right; a row may stop short."""
    widths = [max(len(row[i]) for row in rows if i < len(row)) for i in range(len(rows[0]))]
    return [
        "  ".join([label.ljust(widths[0]), *map(str.rjust, values, widths[1:])]).rstrip()
        for label, *values in rows
    ]
