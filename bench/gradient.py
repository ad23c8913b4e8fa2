"""What `swipt.gradient` costs beside the solve that it follows, in CPU time on one thread."""

import time
import timeit

import numpy as np

import common
import swipt

# The searches of the last four take far longer, so they get this share of the drops.
FEW = 0.01
CASES = {
    "Paper's cell": (common.PAPER_CELL, 1),
    "No demands": (common.PAPER_CELL.replace(min_harvest=0), 1),
    "Cell edge": (common.CELL_EDGE, 1),
    "Residual AN": (common.PAPER_CELL.replace(an_residual=0.01), 1),
    "1,024 subcarriers": (common.PAPER_CELL.replace(num_subcarriers=1024), 0.1),
    "Energy efficiency": (common.PAPER_CELL.replace(goal="energy_efficiency", circuit_power=1), 1),
    "Floors": (common.PAPER_CELL.replace(min_rate=10), FEW),
    "Max-min": (common.PAPER_CELL.replace(goal="max_min"), FEW),
    "Proportional": (common.PAPER_CELL.replace(goal="proportional_fair"), FEW),
    "Least power": (common.PAPER_CELL.replace(goal="min_power", min_rate=10), FEW),
}


def measure(name: str, problem: swipt.Problem, calls: int = 1) -> list[object]:
    result = swipt.solve(problem, threads=1)

    def timing(work):
        return lambda: timeit.timeit(work, timer=time.process_time, number=calls)

    solve, gradient = common.in_turns(
        5, timing(lambda: swipt.solve(problem, threads=1)), timing(lambda: swipt.gradient(result))
    )
    count = calls * np.size(result.objective)
    times = (common.duration(taken / count) for taken in (solve, gradient))
    return [name, np.size(result.objective), *times, f"{gradient / solve:.2f}"]


def feasible(scenario: swipt.Scenario, count: int, seed: int) -> swipt.Problem:
    drops = common.feasible_drops(scenario, max(count, 1), seed)
    return scenario.draw().replace(ir_gains=drops.ir_gains, er_gains=drops.er_gains)


def main() -> None:
    args = common.argument_parser(__doc__, drops=2000).parse_args()
    common.print_setup()

    def rows():
        yield measure("One call", feasible(common.PAPER_CELL, 1, args.seed)[0], calls=args.drops)
        for name, (scenario, share) in CASES.items():
            yield measure(name, feasible(scenario, round(share * args.drops), args.seed))

    common.print_table(["Case", "Drops", "Solve", "Gradient", "Ratio"], rows())


if __name__ == "__main__":
    main()
