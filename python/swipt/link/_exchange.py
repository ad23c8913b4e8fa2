"""Sets up the delivery of keys in the chosen format."""

import numpy as np

from swipt.link._cell import Cell
from swipt.link._channel import Paths
from swipt.link._fading import drawn_pads, profile_of_paths, profile_of_scenario
from swipt.link._keys import KeyExchange
from swipt.link._one_use import OneUseKeys
from swipt.link._options import Settings
from swipt.link._reused import ReusedKeys
from swipt.link._snapshots import measured_pads, snapshots_of
from swipt.problem import Problem
from swipt.scenario import Scenario
from swipt.units import db_to_linear


def open_exchange(
    cell: Cell,
    paths: Paths | None,
    fading: Scenario | Problem | None,
    settings: Settings,
    rng: np.random.Generator,
) -> KeyExchange:
    """An exchange that has sent nothing yet, or an error that says why there can be none."""
    snr, error = float(db_to_linear(settings.key_snr_db)), settings.estimation_error or 0.0
    correlations = settings.block_correlation, settings.eve_correlation
    if settings.key_format == "reused":
        if fading is not None or any(correlations):
            raise ValueError(
                'fading, block_correlation and eve_correlation need key_format="one_use": '
                "the reused format sends each key within one block"
            )
        return ReusedKeys(cell, snr, error, rng)

    irs = np.unique(cell.owner[cell.keyed]).tolist()
    if isinstance(fading, Scenario):
        profile = profile_of_scenario(fading, cell)
    elif fading is None and paths is not None:
        profile = profile_of_paths(paths, cell)
    elif fading is None or isinstance(fading, Problem):
        if any(correlations):
            raise ValueError(
                "block_correlation and eve_correlation are for blocks drawn from a scenario: "
                "snapshots bring their own correlations, so leave them out"
            )
        snapshots = snapshots_of(cell.problem if fading is None else fading, cell)
        pads = {ir: measured_pads(snapshots, cell, ir) for ir in irs}
        origin = f"taken from {len(snapshots):,} snapshots, each at most once for an IR"
        return OneUseKeys(cell, pads, origin, snr, error, rng)
    else:
        raise TypeError(
            f"fading must be a Scenario or a Problem of snapshots, not {type(fading).__name__}"
        )
    pads = {ir: drawn_pads(profile, cell, ir, *correlations, rng) for ir in irs}
    return OneUseKeys(cell, pads, profile.origin, snr, error, rng)
