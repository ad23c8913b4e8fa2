"""The IR's constellation beside the best eavesdropper's."""

from typing import TYPE_CHECKING

import numpy as np

from swipt.link._modulation import LABELS, Qam
from swipt.link._readings import Readings
from swipt.link._table import decibels
from swipt.plots import COLOURS, GREY, new_figure

if TYPE_CHECKING:
    from matplotlib.figure import Figure


def plot_constellations(run: Readings) -> "Figure":
    """Both receivers' equalised symbols on one subcarrier, to the same scale."""
    if not len(run.ir_constellation):
        raise ValueError(
            "there is no constellation to plot: the allocation sends no secret data; "
            "try another scheme or drop"
        )
    subcarrier, modulation = run.options["plot_subcarrier"], run.options["modulation"]
    ir = f"IR {run.result.assignment[subcarrier]}"
    eve = "Colluding eavesdroppers" if run.result.problem.colluding else "Best eavesdropper"
    sides = (
        (f"{ir}, with the key", run.ir_constellation, run.measured_ir_sinr, run.measured_ir_ber),
        (f"{eve}, no key", run.eve_constellation, run.measured_eve_sinr, run.measured_eve_ber),
    )
    # An eavesdropper far below the noise would otherwise shrink the IR's points to a dot.
    spreads = [np.quantile(np.abs(points), 0.99) for _, points, _, _ in sides if len(points)]
    reach = 1.1 * max(1.3, spreads[0], min(spreads[-1], 4.0))

    figure, panels = new_figure(1, 2, size=(8.0, 4.9), sharex=True, sharey=True)
    for panel, colour, (who, points, sinr, ber) in zip(panels, COLOURS, sides, strict=False):
        panel.set(xlabel="In-phase", xlim=(-reach, reach), ylim=(-reach, reach), aspect="equal")
        if not len(points):
            panel.set_title("Nobody eavesdrops", fontsize="medium")
            continue
        panel.plot(points.real, points.imag, ".", color=colour, markersize=3, alpha=0.5)
        score = f"SINR {decibels(sinr[subcarrier])}"
        if modulation != "gaussian":
            sent = Qam(modulation).points
            panel.plot(sent.real, sent.imag, "+", color=GREY, markersize=9, zorder=1)
            score += f", bit error rate {ber[subcarrier]:.3g}"
        panel.set_title(f"{who}\n{score}", fontsize="medium")
    panels[0].set_ylabel("Quadrature")
    figure.suptitle(
        f"{LABELS[modulation]} symbols on subcarrier {subcarrier}, "
        f"AN share {run.result.an_ratio[subcarrier]:.2f}",
        fontsize="medium",
    )
    return figure
