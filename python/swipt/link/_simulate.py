"""The entry point: checks the options, runs the chain and collects both sets of figures."""

import dataclasses

import numpy as np

from swipt import _settings
from swipt.link._cell import Cell, cell_of
from swipt.link._chain import Chain, Settings
from swipt.link._channel import paths_of
from swipt.link._measurement import measure
from swipt.link._modulation import modulation_name
from swipt.link._prediction import predict
from swipt.link._simulation import Simulation
from swipt.result import Result
from swipt.scenario import Drops
from swipt.scenario._streams import MAX_SEED

_MOST_SYMBOLS = 10**12


def simulate(
    result: Result,
    *,
    symbols: int = 20_000,
    modulation: str = "gaussian",
    key_interval: int = 500,
    key_snr_db: float = 20.0,
    estimation_error: float = 0.0,
    cyclic_prefix: int | None = None,
    drop: Drops | None = None,
    plot_subcarrier: int | None = None,
    seed: int = 0,
    progress: bool = False,
) -> Simulation:
    """Send an allocation's waveform through its channels, and measure what each receiver gets.

    Subcarrier n carries sqrt((1 - α) p) · data + sqrt(α p) · AN. A key selects the AN, and its IR
    regenerates and subtracts it. Memory does not depend on `symbols`.

    Args:
        result: One solved instance with complex channels; from a batch, `result[i]`.
        symbols: How many OFDM symbols to send.
        modulation: "gaussian", "qpsk", "16qam" or "64qam".
        key_interval: Symbols between refreshes of the keys and of the channel estimates.
        key_snr_db: The SNR at which an IR receives each key symbol, and the base station its
            pilot. Lower it to see wrong keys.
        estimation_error: Mean squared error of the estimates of an IR's channel, relative to its
            gain. This share of the AN survives cancellation.
        cyclic_prefix: In samples; by default the longest delay. It needs time-domain taps.
        drop: The `Scenario.drops(...)` behind `result`, for its taps. Without it, taps that are
            sample-spaced and end within half a symbol are recovered from the channels, and any
            other channel is applied per subcarrier.
        plot_subcarrier: Whose constellations to keep; by default those of the data subcarrier
            with the median SINR.
        seed: The same seed and settings repeat a run exactly.
        progress: Whether a long run shows a progress bar, if standard error is a terminal.
    """
    from tqdm import tqdm

    cell = cell_of(result)
    modulation = modulation_name(modulation)
    predicted = predict(result, cell, modulation)
    paths = paths_of(cell, drop, cyclic_prefix)
    settings = Settings(
        symbols=_settings.integer("symbols", symbols, 2, _MOST_SYMBOLS),
        modulation=modulation,
        key_interval=_settings.integer("key_interval", key_interval, 1, _MOST_SYMBOLS),
        key_snr_db=_settings.number("key_snr_db", key_snr_db, -100, 100, "an SNR in dB"),
        estimation_error=_settings.number(
            "estimation_error", estimation_error, 0, 1, "a share of the channel gain"
        ),
        plot_subcarrier=_subcarrier_to_plot(cell, plot_subcarrier),
        seed=_settings.integer("seed", seed, 0, MAX_SEED),
    )

    chain = Chain(cell, paths, settings)
    hidden = None if progress else True  # None leaves it to whether there is a terminal.
    with tqdm(total=symbols, unit="symbol", delay=2, leave=False, disable=hidden) as bar:
        for sent in chain.run():
            bar.update(sent)
    return Simulation(
        **predicted,
        **measure(chain, cell, settings),
        longest_delay=paths.longest_delay if paths else None,
        options=dataclasses.asdict(settings) | {"cyclic_prefix": paths.prefix if paths else None},
        result=result,
    )


def _subcarrier_to_plot(cell: Cell, wanted: int | None) -> int:
    with_data = np.flatnonzero(cell.carries_data)
    if wanted is not None:
        wanted = _settings.integer("plot_subcarrier", wanted, 0, len(cell.owner) - 1)
    if not len(with_data):
        return wanted or 0
    if wanted is None:
        signal = (np.abs(cell.owner_channel) ** 2 * cell.data_power)[with_data]
        return int(with_data[np.argsort(signal, kind="stable")[len(signal) // 2]])
    if wanted not in with_data:
        nearest = with_data[np.abs(with_data - wanted).argmin()]
        raise ValueError(
            f"plot_subcarrier {wanted} carries no secret data; the nearest that does is {nearest}"
        )
    return wanted
