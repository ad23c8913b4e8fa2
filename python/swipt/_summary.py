"""A `Result` in words."""

from collections.abc import Iterable
from typing import TYPE_CHECKING

import numpy as np

from .units import format_power

if TYPE_CHECKING:
    from .result import Result

_MOST_LISTED = 12
_MOST_EXPLAINED = 5
_NOT_FOUND = "no allocation was found, though one may exist"


def summarise(result: "Result") -> str:
    """The text that printing `result` shows."""
    rows = _batch_rows(result) if result.problem.batch_shape else _single_rows(result)
    scheme, method = result.options.get("scheme"), result.options.get("method")
    rows.append(("scheme", f"{scheme}" if scheme == "suboptimal" else f"{scheme}, {method} method"))
    width = max(len(label) for label, _ in rows)
    return "\n".join(f"{label:<{width}}  {text}" for label, text in rows)


def _listed(items: Iterable[str], total: int) -> str:
    shown = [item for _, item in zip(range(_MOST_LISTED), items, strict=False)]
    return ", ".join(shown) + (f" and {total - len(shown)} more" if total > len(shown) else "")


def _powers(watts: np.ndarray) -> str:
    return _listed(map(format_power, watts), len(watts))


def _rate(bits: float, num_subcarriers: int) -> str:
    return f"{bits:.6g} bits per symbol ({bits / num_subcarriers:.4g} bit/s/Hz)"


def _index(position: np.ndarray) -> str:
    return str(position[0]) if len(position) == 1 else str(tuple(position.tolist()))


def _margin(result: "Result") -> str:
    margin = result.harvest_margin
    limiting = np.flatnonzero(result.limiting_ers)
    text = f"{margin:.4g}" if abs(margin - 1) > 1e-3 else f"{margin:.12g}"
    if len(limiting):
        who = "ER" if len(limiting) == 1 else "ERs"
        text += f", limited by {who} {_listed(map(str, limiting), len(limiting))}"
    return text


def _reachable(result: "Result") -> str:
    watts = result.reachable_harvest
    return f"{format_power(watts[0])} per ER" if np.all(watts == watts[0]) else _powers(watts)


def _saturated(result: "Result") -> list[tuple[str, str]]:
    problem = result.problem
    return [
        (
            "saturation",
            f"ER {i} demands {format_power(demand)}, but its harvester saturates at "
            f"{format_power(harvester.max_output)}",
        )
        for i, (harvester, demand) in enumerate(
            zip(problem.harvester or (), problem.min_harvest, strict=False)
        )
        if np.isinf(harvester.required_input(demand))
    ][:_MOST_LISTED]


def _single_rows(result: "Result") -> list[tuple[str, str]]:
    problem = result.problem
    if np.isnan(result.objective):
        proven = result.status == "infeasible"
        why = "no allocation meets the harvest demands" if proven else _NOT_FOUND
        rows = [("status", f"{result.status}: {why}")]
        if problem.min_harvest.any():
            rows += [("harvest margin", _margin(result)), ("could be met", _reachable(result))]
        return rows + _saturated(result)

    size = problem.num_subcarriers
    rates = _listed((f"{rate:.5g}" for rate in result.ir_rates), problem.num_irs)
    rows = [("status", result.status), ("secrecy rate", _rate(result.objective, size))]
    if np.isfinite(result.upper_bound):
        rows.append(("upper bound", f"{result.upper_bound:.6g} (gap {result.gap:.1e})"))
    rows += [
        ("rate per IR", f"{rates} bits per symbol"),
        (
            "power",
            f"{format_power(result.power.sum())} of {format_power(float(problem.max_power))}",
        ),
        ("secret data", f"on {np.count_nonzero(result.assignment >= 0)} of {size} subcarriers"),
    ]
    if problem.num_ers:
        rows.append(("harvested", _powers(result.harvested)))
    return [*rows, ("work", f"iterations {result.iterations}, nodes {result.nodes}")]


def _batch_rows(result: "Result") -> list[tuple[str, str]]:
    status = result.status
    counts, details = [], []
    for name in ("optimal", "feasible", "infeasible", "not_found"):
        where = np.argwhere(status == name)
        if len(where):
            counts.append(f"{len(where)} {name}")
        if len(where) and name != "optimal" and len(where) < status.size:
            details.append((name, _listed(map(_index, where), len(where))))
    rows = [("status", f"{', '.join(counts)} (of {status.size})"), *details]

    solved = ~np.isnan(result.objective)
    if solved.any():
        rates = result.objective[solved]
        mean = _rate(rates.mean(), result.problem.num_subcarriers)
        rows.append(("mean rate", f"{mean} over the {len(rates)} with an allocation"))
        rows.append(("rate range", f"{rates.min():.6g} to {rates.max():.6g} bits per symbol"))
        if np.isfinite(result.upper_bound[solved]).all():
            rows.append(("largest gap", f"{result.gap[solved].max():.1e}"))
    for position in np.argwhere(status == "infeasible")[:_MOST_EXPLAINED]:
        one = result[tuple(position)]
        text = f"harvest margin {_margin(one)}; {_reachable(one)} could be met"
        text += "".join(f"; {reason}" for _, reason in _saturated(one)[:1])
        rows.append((f"instance {_index(position)}", text))
    return rows
