"""The fate of a run's keys, in words."""

import math
from collections.abc import Iterator

from swipt.link._readings import Readings
from swipt.link._reused import KEY_BITS
from swipt.link._seeds import CHECK_BITS, SEED_BITS
from swipt.link._wording import Row, aligned, error_rate, mean, rate_title


def key_lines(run: Readings, *, brief: bool = False) -> list[str]:
    """What the keys cost, how each attack fared unless `brief`, and whether they leak."""
    if not run.keys.delivered:
        return ["No keys were needed: no subcarrier carries both secret data and AN."]
    return [*_cost(run), *([] if brief else aligned(list(_attacks(run)))), *_verdict(run)]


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
        f"Delivery adds {keys.overhead:.1%} of air time; net of it, the {rate_title(run)} is "
        f"{run.net_secrecy_rate:.5g} bits per symbol",
    ]


def _attacks(run: Readings) -> Iterator[Row]:
    keys = run.keys
    yield "", "bit error rate", "whole keys"
    yield "intended IR", error_rate(keys.ir_ber), f"{1 - keys.ir_failures:.1%}"
    if math.isnan(keys.eve_ber):
        return
    yield "all listeners, decoding as the IR does", error_rate(mean(keys.receiver_ber))
    yield "best eavesdropper, likewise", error_rate(keys.eve_ber), f"{keys.eve_recovered:.1%}"
    yield "  differences between neighbouring subcarriers", error_rate(keys.neighbour_ber)
    yield "  differences between successive symbols", error_rate(keys.successive_ber)
    yield (
        "  then trying the four keys left",
        error_rate(keys.search_ber),
        f"{keys.search_recovered:.1%}",
    )
    if _one_use(run):
        label = "  predicting each phase from its correlations"
        yield label, error_rate(keys.correlation_ber), f"{keys.correlation_recovered:.1%}"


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
