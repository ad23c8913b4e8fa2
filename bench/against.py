"""Times this environment's swipt against another environment's, such as an earlier release.

Each side is a process of its own with the same feasible drops, and they take turns on one core.
Times are means per drop from arrays to Result, in the median turn. The other Python runs without
PYTHONPATH, so that it finds its own swipt.
"""

import contextlib
import os
import subprocess
import sys
from collections.abc import Iterator
from functools import partial
from pathlib import Path

import common
import swipt

CALLS = {"batch": common.batch_seconds, "one call per drop": common.single_call_seconds}
WORK = [(cell, call) for cell in common.CELLS for call in CALLS]


def serve(count: int, seed: int) -> None:
    """Answers each index into `WORK` on stdin with a time on stdout."""
    print(f"swipt {swipt.__version__} in {Path(swipt.__file__).parent}", file=sys.stderr)
    drops = {name: common.feasible_drops(cell, count, seed) for name, cell in common.CELLS.items()}
    print("ready", flush=True)
    for line in sys.stdin:
        cell, call = WORK[int(line)]
        print(CALLS[call](drops[cell]), flush=True)


def reply(side: subprocess.Popen) -> str:
    if not (line := side.stdout.readline()):
        raise SystemExit(f"{side.args[0]} stopped without an answer")
    return line


def ask(side: subprocess.Popen, index: int) -> float:
    print(index, file=side.stdin, flush=True)
    return float(reply(side))


@contextlib.contextmanager
def started(python: str, env: dict[str, str], count: int, seed: int) -> Iterator[subprocess.Popen]:
    command = [python, "-c", f"import against; against.serve({count}, {seed})"]
    pipes = {"stdin": subprocess.PIPE, "stdout": subprocess.PIPE, "text": True}
    with subprocess.Popen(command, cwd=Path(__file__).parent, env=env, **pipes) as side:
        reply(side)
        yield side


def rows(sides: tuple[subprocess.Popen, ...], repeats: int) -> Iterator[list[str]]:
    for index, work in enumerate(WORK):
        times = common.in_turns(repeats, *(partial(ask, side, index) for side in sides))
        yield [", ".join(work), *map(common.duration, times), common.ratio(*times)]


def main() -> None:
    parser = common.argument_parser(__doc__, drops=5000)
    parser.add_argument("python", type=Path, help="path of the other environment's Python")
    parser.add_argument("--repeats", type=common.positive, default=9, help="turns")
    args = parser.parse_args()
    if not args.python.is_file():
        parser.error(f"there is no Python at {args.python}")
    common.print_setup()
    here = os.environ | {"PYTHONPATH": str(Path(swipt.__file__).parents[1])}
    there = {name: value for name, value in here.items() if name != "PYTHONPATH"}
    with (
        started(sys.executable, here, args.drops, args.seed) as this,
        started(str(args.python.absolute()), there, args.drops, args.seed) as other,
    ):
        header = [f"{args.drops:,} drops", "This one", "The other", "Ratio"]
        common.print_table(header, rows((this, other), args.repeats))


if __name__ == "__main__":
    main()
