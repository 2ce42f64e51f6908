"""Solve chunks on this machine's cores.

Each worker has a pipe of its own, unlike a pool's: points arrive one by one, a death is traced to
its point, and workers end when the sweep is killed. loky starts them without running the user's
script again, so that needs no `__main__` guard.
"""

import multiprocessing
import signal
import time
from collections import Counter, deque
from collections.abc import Generator, Sequence
from contextlib import suppress
from multiprocessing.connection import Connection, wait

from threadpoolctl import threadpool_limits

from cge.errors import CGEError, SolveError
from cge.sweeps.chunks import Chunk
from cge.sweeps.job import WORKER_DIED, Job, Record, unpack

Records = Generator[Record, None, None]

_ONE_THREAD = dict.fromkeys(
    ["OMP_NUM_THREADS", "OPENBLAS_NUM_THREADS", "MKL_NUM_THREADS", "VECLIB_MAXIMUM_THREADS"], "1"
)
# Workers take a second or two to start, so a short sweep is quicker without them.
_SECONDS_TO_JUDGE, _SECONDS_WORTH_WORKERS = 0.5, 5.0
_READY = "ready"


def run_locally(job: Job, chunks: Sequence[Chunk], workers: int | None) -> Records:
    """Every point's record, some perhaps twice. By default, use all cores if that pays."""
    if workers is None:
        return _as_it_pays(job, chunks)
    return _here(job, chunks) if workers == 1 else _on_workers(job.pack(), chunks, workers)


def _here(job: Job, chunks: Sequence[Chunk]) -> Records:
    # As on the workers: the order of a threaded sum would change the last digits.
    with threadpool_limits(1):
        for chunk in chunks:
            yield from job.run(chunk)


def _as_it_pays(job: Job, chunks: Sequence[Chunk]) -> Records:
    began, total, done = 0.0, sum(map(len, chunks)), 0
    may_share = not multiprocessing.current_process().daemon
    with threadpool_limits(1):
        for position, chunk in enumerate(chunks):
            for record in job.run(chunk):
                yield record
                # The first point also compiles the model, so the clock starts after it.
                done, began = done + 1, began or time.monotonic()
                spent = time.monotonic() - began if done > 1 else 0.0
                to_go = spent * (total - done) / max(done - 1, 1)
                long = spent > _SECONDS_TO_JUDGE and to_go > _SECONDS_WORTH_WORKERS
                left = position + (record.point == chunk[-1])
                if may_share and long and len(chunks) - left > 1:
                    may_share = False
                    if (cores := _cores()) > 1 and (packed := _packed(job)):
                        yield from _on_workers(packed, chunks[left:], cores)
                        return


def _cores() -> int:
    from joblib import cpu_count

    return int(cpu_count())


def _packed(job: Job) -> bytes | None:
    with suppress(CGEError):
        return job.pack()
    return None


class _Worker:
    """A process, the chunk that it has, and how many of that chunk's points have come back."""

    def __init__(self) -> None:
        from joblib.externals.loky.backend import get_context

        context = get_context("loky")
        self.pipe, far_end = context.Pipe()
        self.process = context.Process(target=_serve, args=(far_end,), env=_ONE_THREAD, daemon=True)
        self.process.start()
        far_end.close()
        self.chunk: Chunk = ()
        self.returned = 0

    def give(self, message: bytes | Chunk) -> None:
        if isinstance(message, tuple):
            self.chunk, self.returned = message, 0
        with suppress(OSError):  # The next read finds that it has died.
            self.pipe.send(message)

    def receive(self) -> Record | Exception | str | None:
        """Its next message, or None if it has died."""
        with suppress(EOFError, OSError):
            message: Record | Exception | str = self.pipe.recv()
            return message
        return None

    def stop(self) -> None:
        self.pipe.close()
        self.process.terminate()
        self.process.join()


def _on_workers(packed: bytes, chunks: Sequence[Chunk], count: int) -> Records:
    waiting, deaths = deque(chunks), Counter[int | None]()
    workers: dict[object, _Worker] = {}
    try:
        while waiting or workers:
            starting = sum(not worker.chunk for worker in workers.values())
            for _ in range(min(count - len(workers), len(waiting) - starting)):
                worker = _Worker()
                workers[worker.pipe] = worker
            for pipe in wait([worker.pipe for worker in workers.values()]):
                worker = workers[pipe]
                message = worker.receive()
                if isinstance(message, Exception):
                    raise message
                if message is None:
                    workers.pop(pipe).stop()
                    yield from _recover(worker, waiting, deaths, count)
                    continue
                if isinstance(message, Record):
                    worker.returned += 1
                    yield message
                if worker.returned < len(worker.chunk):
                    continue
                if not waiting:
                    workers.pop(pipe).stop()
                    continue
                if message == _READY:
                    worker.give(packed)
                worker.give(waiting.popleft())
    finally:
        for worker in workers.values():
            worker.stop()


def _recover(
    worker: _Worker, waiting: deque[Chunk], deaths: Counter[int | None], count: int
) -> Records:
    """Queue a dead worker's chunk again, without its point if that has killed one before."""
    point = worker.chunk[worker.returned] if worker.chunk else None
    deaths[point] += 1
    if point is None:
        if deaths[point] > count:
            raise SolveError("The workers die as they start. Use workers=1 to do without them.")
    elif deaths[point] == 1:
        waiting.appendleft(worker.chunk)
    else:
        yield Record(point, WORKER_DIED)
        if point != worker.chunk[-1]:
            waiting.appendleft(tuple(each for each in worker.chunk if each != point))


def _serve(pipe: Connection) -> None:
    """A worker's life: take the job, then chunks, until the sweep closes the pipe or dies."""
    signal.signal(signal.SIGINT, signal.SIG_IGN)  # The sweep stops its workers on Ctrl-C.
    with suppress(EOFError, OSError):
        pipe.send(_READY)
        try:
            job = unpack(pipe.recv())
            while True:
                for record in job.run(pipe.recv()):
                    pipe.send(record)
        except CGEError as error:
            pipe.send(error)
            pipe.recv()
