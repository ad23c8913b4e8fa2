"""Time a sweep against its solves alone on one core, and on two cores against one."""

from collections.abc import Callable
from functools import partial

import swipt
from common import (
    PAPER_CELL,
    argument_parser,
    duration,
    in_turns,
    positive,
    print_setup,
    print_table,
    seconds,
)

# The sweep's own chunk, so that the solves alone find their drops in the cache as often.
_CHUNK = 1024
_GRIDS = {
    "One point": {},
    "Four demands": {"min_harvest": ["0 uW", "100 uW", "200 uW", "300 uW"]},
    "Two numbers of ERs": {"num_ers": [2, 4]},
}


def solves_alone(vary: dict[str, list], drops: int, seed: int) -> float:
    """Seconds inside `solve` for the drops of a sweep."""
    cells = [PAPER_CELL.replace(**{name: x}) for name, values in vary.items() for x in values]
    problems = (
        cell.draw(min(_CHUNK, drops - start), seed, start=start)
        for cell in cells or [PAPER_CELL]
        for start in range(0, drops, _CHUNK)
    )
    return sum(seconds(partial(swipt.solve, problem, threads=1)) for problem in problems)


def row(name: str, vary: dict[str, list], drops: int, seed: int, repeats: int) -> list[str]:
    def sweep(threads: int) -> Callable[[], float]:
        options = {"trials": drops, "seed": seed, "threads": threads, "progress": False}
        return partial(seconds, partial(swipt.sweep, PAPER_CELL, vary, **options))

    alone, one, two = in_turns(
        repeats, partial(solves_alone, vary, drops, seed), sweep(1), sweep(2)
    )
    count = drops * max(sum(map(len, vary.values())), 1)
    times = [duration(total / count) for total in (alone, one, two)]
    return [name, *times, f"{one / alone:.2f}", f"{one / two:.2f}"]


def main() -> None:
    parser = argument_parser(__doc__, drops=50_000)
    parser.add_argument("--repeats", type=positive, default=5, help="runs to take the median of")
    given = parser.parse_args()
    print_setup()
    print_table(
        [
            "Sweep of the paper's cell, per drop and point",
            "Solves alone",
            "One thread",
            "Two threads",
            "One thread over solves",
            "Gain of two threads",
        ],
        (row(name, vary, given.drops, given.seed, given.repeats) for name, vary in _GRIDS.items()),
    )


if __name__ == "__main__":
    main()
