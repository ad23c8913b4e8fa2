"""What serving every IR costs in total rate, as the ERs demand more. Needs the `plot` extra."""

from matplotlib.figure import Figure

import swipt

result = swipt.sweep(
    swipt.Scenario(),
    {
        "min_harvest": [f"{demand} uW" for demand in range(0, 1001, 200)],
        "goal": ["sum_rate", "proportional_fair", "max_min"],
    },
    trials=200,
)
print(result)

figure = Figure((9, 3.8), layout="constrained")
total, least = figure.subplots(1, 2)
result.plot("spectral_efficiency", ax=total)
result.plot("least_rate", ax=least)
total.set_title("All IRs together")
least.set_title("The IR that gets least")

# One legend above both panels, in place of one in each.
for panel in figure.axes:
    panel.get_legend().remove()
figure.legend(
    *total.get_legend_handles_labels(), loc="outside upper center", ncols=3, frameon=False
)
figure.savefig("price_of_fairness.png", dpi=200)
