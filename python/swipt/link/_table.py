"""A `Simulation` in words."""

import math
from collections.abc import Callable, Iterator

import numpy as np

from swipt.link._arrays import Floats
from swipt.link._keys import KEY_BITS, KeyReport
from swipt.link._modulation import LABELS
from swipt.link._readings import Readings
from swipt.units import format_power

_Row = tuple[str, ...]
_MOST_LISTED = 12


def tabulate(run: Readings) -> str:
    """The text that printing `run` shows."""
    comparison = [("", "predicted", "measured", "difference"), *_comparison(run)]
    sections = (_heading(run), _aligned(comparison), _keys(run.keys, run.options["key_interval"]))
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
    label = "secrecy rate" if np.all(problem.weights == 1) else "weighted secrecy rate"
    totals = run.predicted_secrecy_rate, run.measured_secrecy_rate
    yield _compared(f"{label} (bits per symbol)", *totals, rate)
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


def _keys(keys: KeyReport, interval: int) -> list[str]:
    if not keys.delivered:
        return ["No keys were needed: no subcarrier carries both secret data and AN."]
    rows: list[_Row] = [
        ("", "bit error rate", "whole keys"),
        ("intended IR", _ber(keys.ir_ber), f"{1 - keys.ir_failures:.1%}"),
    ]
    if not math.isnan(keys.eve_ber):
        rows += [
            ("all listeners, decoding as the IR does", _ber(_mean(keys.receiver_ber))),
            (
                "best eavesdropper, likewise",
                _ber(keys.eve_ber),
                f"{keys.eve_recovered:.1%}",
            ),
            ("  differences between neighbouring subcarriers", _ber(keys.neighbour_ber)),
            ("  differences between successive symbols", _ber(keys.successive_ber)),
            (
                "  then trying the four keys left",
                _ber(keys.search_ber),
                f"{keys.search_recovered:.1%}",
            ),
        ]
    heading = (
        f"{keys.delivered:,} keys of {KEY_BITS} bits, refreshed every {interval:,} symbols; "
        f"delivery would add {keys.overhead:.1%} of air time"
    )
    caveat = ["The secrecy rates above assume that no eavesdropper uses a key."]
    return [heading, *_aligned(rows), *(caveat if len(rows) > 2 else [])]


def _aligned(rows: list[_Row]) -> list[str]:
    """Labels to the left and values to the right; a row may stop short."""
    widths = [max(len(row[i]) for row in rows if i < len(row)) for i in range(len(rows[0]))]
    return [
        "  ".join([label.ljust(widths[0]), *map(str.rjust, values, widths[1:])]).rstrip()
        for label, *values in rows
    ]
