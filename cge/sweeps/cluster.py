"""Solve chunks on a Dask cluster, which runs a lost worker's chunks again by itself."""

import threading
import uuid
from collections.abc import Generator, Iterator, Sequence
from concurrent.futures import CancelledError
from contextlib import contextmanager, suppress
from functools import cached_property
from typing import Any

from distributed import Client, KilledWorker, WorkerPlugin, as_completed, get_worker
from threadpoolctl import threadpool_limits

from cge.errors import ParameterError, SolveError
from cge.progress import announce
from cge.sweeps.chunks import Chunk
from cge.sweeps.job import WORKER_DIED, Job, Record, unpack

# A model's solvers are not made to be shared by threads, which would gain little anyway.
_ONE_AT_A_TIME = threading.Lock()


class _Holder(WorkerPlugin):
    """Carries the job to each worker once, including workers that join or restart later."""

    def __init__(self, packed: bytes) -> None:
        self.packed = packed

    @cached_property
    def job(self) -> Job:
        return unpack(self.packed)


def run_on_cluster(job: Job, chunks: Sequence[Chunk], given: Any) -> Generator[Record, None, None]:
    """Every point's record, from a client or the address of a scheduler."""
    name, holder = f"cge-sweep-{uuid.uuid4().hex}", _Holder(job.pack())
    with _connected(given) as client:
        if not client.nthreads():
            announce("Waiting for a worker to join the Dask cluster")
        client.register_plugin(holder, name=name)
        try:
            yield from _gather(client, name, chunks)
        except (CancelledError, OSError) as error:
            raise SolveError(
                "The Dask cluster was lost or cancelled the sweep. With a store, running the "
                "sweep again resumes it."
            ) from error
        finally:
            if client.status == "running":
                with suppress(OSError):
                    client.unregister_worker_plugin(name)


def _gather(client: Client, name: str, chunks: Sequence[Chunk]) -> Iterator[Record]:
    running = dict(zip(client.map(_run_chunk, chunks, name=name, pure=False), chunks, strict=True))
    suspects = []
    try:
        for future in as_completed(running, loop=client.loop):
            chunk = running.pop(future)
            if (records := _records(future)) is None:
                suspects.append(chunk)
            yield from records or ()
    finally:
        with suppress(OSError):
            if running and client.status == "running":
                client.cancel(list(running))
    for chunk in suspects:
        yield from _isolate(client, name, chunk)


def _isolate(client: Client, name: str, chunk: Chunk) -> list[Record]:
    """Find the points that kill workers, and solve the chunk without them.

    Dask blames every task on a worker that dies, so these run one at a time.
    """

    def attempt(points: Chunk) -> list[Record] | None:
        return _records(client.submit(_run_chunk, points, name=name, pure=False))

    singly = {point: attempt((point,)) for point in chunk}
    fatal = [Record(point, WORKER_DIED) for point, records in singly.items() if not records]
    together = attempt(tuple(point for point in chunk if singly[point]))
    return fatal + (together or [records[0] for records in singly.values() if records])


def _records(future: Any) -> list[Record] | None:
    """None if Dask gave up on the task, after several workers died with it."""
    try:
        return list(future.result())
    except KilledWorker:
        return None
    finally:
        future.release()


@contextmanager
def _connected(given: Any) -> Iterator[Client]:
    """The user's own client is left open."""
    if isinstance(given, Client):
        if given.status != "running":
            raise ParameterError(f"The Dask client is {given.status}: give one that is running.")
        yield given
        return
    if not isinstance(given, str) or not given:
        raise ParameterError(
            f"client must be a dask.distributed Client or a scheduler's address, not {given!r:.80}."
        )
    try:
        client = Client(given, set_as_default=False)
    except (OSError, ValueError) as error:
        raise ParameterError(f"Cannot reach a Dask scheduler at {given}: {error}") from error
    with client:
        yield client


def _run_chunk(chunk: Chunk, name: str) -> list[Record]:
    holder: Any = get_worker().plugins[name]
    with _ONE_AT_A_TIME:
        job = holder.job
        with threadpool_limits(1):
            return list(job.run(chunk))
