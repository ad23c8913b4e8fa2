"""What serving every IR costs in total rate, as the ERs demand more. Needs the `plot` extra."""

from matplotlib.figure import Figure

import swipt

result = swipt.sweep(
    swipt.Scenario(),
    {
        "min_harvest": ["0 uW", "200 uW", "400 uW", "600 uW", "800 uW"],
        "goal": ["sum_rate", "proportional_fair", "max_min"],
    },
    trials=100,
)
print(result)

figure = Figure((9, 3.8), layout="constrained")
total, least = figure.subplots(1, 2)
result.plot("spectral_efficiency", ax=total)
result.plot("least_rate", ax=least)
total.set_title("All IRs together")
least.set_title("The IR that gets least")
least.get_legend().remove()
figure.savefig("price_of_fairness.png", dpi=200)
