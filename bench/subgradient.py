"""How far the paper's Algorithm 2, with the default step, ends below the proven optimum."""

import numpy as np

import common
import swipt


def measure(name: str, drops: common.Drops) -> list[object]:
    problem = drops.problem()
    optimum, result = swipt.solve(problem), swipt.solve(problem, method="subgradient")
    shortfall = np.maximum(1 - result.objective / optimum.objective, 0)
    return [
        name,
        *(f"{value:.1e}" for value in np.nanpercentile(shortfall, [50, 99, 100])),
        f"{np.median(result.iterations):.0f}",
        f"{np.mean(result.status == 'optimal'):.1%}",
        np.isnan(result.objective).sum(),
    ]


def main() -> None:
    args = common.argument_parser(__doc__, drops=2000).parse_args()
    common.print_setup()
    header = [f"{args.drops:,} feasible drops", "Median shortfall", "99th percentile", "Worst"]
    header += ["Median iterations", "Proven optimal", "No allocation"]
    common.print_table(
        header,
        (
            measure(name, common.feasible_drops(scenario, args.drops, args.seed))
            for name, scenario in common.CELLS.items()
        ),
    )


if __name__ == "__main__":
    main()
