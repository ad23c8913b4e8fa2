"""Running the chunks of a sweep on a Dask cluster."""

import collections
import contextlib
import itertools
import logging
import warnings
from collections.abc import Generator, Iterator
from concurrent.futures import CancelledError
from typing import Any

import swipt
from swipt._extras import require
from swipt.experiments._chunks import Chunk, Outcome, run_chunk

_CONNECT_SECONDS = 10
# Enough queued chunks to keep every worker thread busy while the oldest one is awaited.
_CHUNKS_PER_THREAD = 4


@contextlib.contextmanager
def connected(scheduler: object) -> Iterator[Any]:
    """A client for `scheduler`: a new one for an address, or the user's own, which stays open."""
    distributed = require("distributed", "cluster")
    if isinstance(scheduler, distributed.Client):
        if scheduler.status != "running":
            raise ValueError(f"scheduler is a client that is {scheduler.status}: open a new one")
        yield scheduler
        return
    if not isinstance(scheduler, str) or not scheduler.strip():
        raise TypeError(
            "scheduler must be a distributed.Client or an address like tcp://127.0.0.1:8786, "
            f"not {scheduler!r:.60}"
        )
    try:
        client = distributed.Client(scheduler, timeout=_CONNECT_SECONDS, set_as_default=False)
    except (OSError, ValueError) as error:
        raise ConnectionError(
            f"no Dask scheduler answers at {scheduler!r} ({error}): "
            "give the address that `dask scheduler` prints"
        ) from None
    try:
        yield client
    finally:
        _close_quietly(client)


def run_on_cluster(
    client: Any, chunks: Iterator[Chunk], threads: int | None
) -> Generator[Outcome, None, None]:
    """The outcomes of `chunks` in their order, whichever worker finishes first."""
    distributed = require("distributed", "cluster")
    if not client.nthreads():
        warnings.warn("the cluster has no workers yet: waiting for `dask worker`", stacklevel=2)
    queue: collections.deque[Any] = collections.deque()
    try:
        while True:
            # Counted afresh each time, because workers come and go.
            room = _CHUNKS_PER_THREAD * max(sum(client.nthreads().values()), 1) - len(queue)
            for chunk in itertools.islice(chunks, max(room, 0)):
                # Dask runs one task on each core, so a task needs no threads of its own.
                arguments = (chunk, threads or 1, swipt.__version__)
                queue.append(client.submit(_run_on_worker, *arguments, pure=False))
            if not queue:
                return
            yield queue.popleft().result()
            while queue and queue[0].done():
                yield queue.popleft().result()
    except (CancelledError, OSError, RuntimeError, ImportError, distributed.KilledWorker) as error:
        raise ConnectionError(
            f"the cluster failed ({' '.join(str(error).split()):.300}). Its scheduler and workers "
            f"must be running, with swipt {swipt.__version__}. Run the sweep again to resume"
        ) from error
    finally:
        for future in queue:
            future.release()


def _close_quietly(client: Any) -> None:
    """Close a client without the traceback that Dask logs if its scheduler is gone."""
    logger = logging.getLogger("distributed.client")
    was_disabled, logger.disabled = logger.disabled, True
    try:
        client.close()
    finally:
        logger.disabled = was_disabled


def _run_on_worker(chunk: Chunk, threads: int, version: str) -> Outcome:
    if swipt.__version__ != version:
        raise RuntimeError(f"a worker has swipt {swipt.__version__}")
    return run_chunk(chunk, threads)
