"""Signs of life from a long run, on standard error."""

import sys
from collections.abc import Iterable
from time import monotonic

from tqdm import tqdm

_BAR_AFTER, _FIRST_LINE_AFTER, _BETWEEN_LINES = 2, 10, 60  # Seconds.


def follow(blocks: Iterable[int], symbols: int, shown: bool) -> None:
    """Run through `blocks`, which count up to `symbols`.

    A terminal gets a bar. A log or a notebook, where a bar would pile up, gets a line a minute.
    """
    hidden = None if shown and sys.stderr else True  # None: unless there is a terminal.
    start, done, due = monotonic(), 0, float(_FIRST_LINE_AFTER)
    with tqdm(total=symbols, unit="symbol", delay=_BAR_AFTER, leave=False, disable=hidden) as bar:
        for sent in blocks:
            bar.update(sent)
            done, elapsed = done + sent, monotonic() - start
            if not hidden and bar.disable and elapsed >= due and done < symbols:
                left = tqdm.format_interval(elapsed * (symbols - done) / done)
                message = f"Simulated {done:,} of {symbols:,} symbols; about {left} to go."
                print(message, file=sys.stderr, flush=True)
                due = elapsed + _BETWEEN_LINES
