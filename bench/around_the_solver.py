"""Times drawing drops against solving them, and a nonlinear harvest margin against a linear one."""

import common
import swipt

DIODE = swipt.LogisticHarvester(saturation="24 mW", steepness=150, midpoint="14 mW")
TABLE = swipt.TableHarvester([1e-5, 1e-4, 8e-4, 2e-3], [0, 4e-5, 4e-5, 9e-4])
UNEQUAL = ["100 uW", "200 uW", "50 uW", "100 uW"]
HARVESTERS = {
    "Logistic": {"harvester": DIODE},
    "Logistic, unequal demands": {"harvester": DIODE, "min_harvest": UNEQUAL},
    "Two curves, unequal demands": {"harvester": [DIODE, TABLE] * 2, "min_harvest": UNEQUAL},
}
REPEATS = 9


def compare(name: str, count: int, work, baseline) -> list[str]:
    mine, other = common.in_turns(
        REPEATS, lambda: common.seconds(work) / count, lambda: common.seconds(baseline) / count
    )
    return [name, common.duration(mine), common.duration(other), f"{mine / other:.1f}"]


def margins(name: str, problem: swipt.Problem, linear: swipt.Problem) -> list[str]:
    return compare(
        name,
        len(problem) if problem.batch_shape else 1,
        lambda: swipt.harvest_margin(problem, threads=1),
        lambda: swipt.harvest_margin(linear, threads=1),
    )


def main() -> None:
    args = common.argument_parser(__doc__, drops=2000).parse_args()
    common.print_setup()
    problem = common.PAPER_CELL.draw(args.drops, args.seed)
    drawing = compare(
        "Paper's cell",
        args.drops,
        lambda: common.PAPER_CELL.draw(args.drops, args.seed),
        lambda: swipt.solve(problem, threads=1),
    )
    common.print_table(["Per drop, one thread", "Drawing", "Solving", "Ratio"], [drawing])

    rows = []
    for name, settings in HARVESTERS.items():
        nonlinear = problem.replace(**settings)
        linear = nonlinear.replace(harvester=None)
        rows.append(margins(name, nonlinear, linear))
        rows.append(margins(f"{name}; one drop a call", nonlinear[0], linear[0]))
    common.print_table(["Margin per drop, one thread", "Nonlinear", "Linear", "Ratio"], rows)


if __name__ == "__main__":
    main()
