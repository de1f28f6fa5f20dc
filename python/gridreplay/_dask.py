"""Spreads a study's samples over a Dask cluster. Inputs and results travel as bytes, so no files are shared."""

import time
import zlib
from collections import Counter
from contextlib import closing, suppress

from distributed import Client, Future, KilledWorker, as_completed

from . import _native
from ._call import Finished, Progress

BATCH_SECONDS = 5.0
"""Long enough to hide reading the scenario, and short enough that a lost batch costs little."""
FEWEST_IN_FLIGHT = 8
"""Waiting tasks are what makes an adaptive cluster ask for workers."""
MOST_RESUBMISSIONS = 3


def spread(arguments: list[str], client: Client, threads: int, progress: Progress | None) -> Finished:
    with closing(_native.Coordinator(arguments)) as study:
        first, end = study.missing()
        if first < end:
            with closing(_Batches(client, study.job(), range(first, end), threads)) as batches:
                while missing := range(*study.missing()):
                    study.add(batches.next_finished())
                    if progress is not None:
                        progress(study.missing()[0], missing.stop)
        return study.finish()


def compute_batch(job: bytes, samples: range, threads: int) -> tuple[bytes, float]:
    """Runs on a worker. Gives the samples and the seconds that they took."""
    start = time.perf_counter()
    batch = _native.compute_samples(job, samples.start, samples.stop, threads)
    return batch, time.perf_counter() - start


class _Batches:
    """Keeps the cluster busy with batches whose size follows the time that the last ones took."""

    def __init__(self, client: Client, job: bytes, samples: range, threads: int) -> None:
        self.client, self.unsent, self.threads = client, samples, threads
        # A task, unlike scattered data, can be computed again when the workers that hold it are lost.
        self.job = client.submit(zlib.decompress, zlib.compress(job, 1), pure=False)
        self.size = threads
        self.flying: dict[Future[tuple[bytes, float]], range] = {}
        self.finished = as_completed(loop=client.loop)
        self.losses: Counter[range] = Counter()

    def next_finished(self) -> bytes:
        while True:
            self._fill()
            future = next(self.finished)
            samples = self.flying.pop(future)
            try:
                batch, seconds = future.result()
            except KilledWorker:
                # The scheduler moves a lost worker's tasks by itself, and gives up on one that has seen several die.
                self.losses[samples] += 1
                if self.losses[samples] > MOST_RESUBMISSIONS:
                    raise
                self._submit(samples)
                continue
            growth = min(BATCH_SECONDS / max(seconds, 1e-3), 16)
            self.size = max(self.threads, int(len(samples) * growth))
            return bytes(batch)

    def _fill(self) -> None:
        in_flight = max(2 * sum(self.client.nthreads().values()), FEWEST_IN_FLIGHT)
        while self.unsent and len(self.flying) < in_flight:
            size = min(self.size, max(len(self.unsent) // in_flight, self.threads))
            self._submit(self.unsent[:size])
            self.unsent = self.unsent[size:]

    def _submit(self, samples: range) -> None:
        future = self.client.submit(compute_batch, self.job, samples, self.threads, pure=False, retries=2)
        self.flying[future] = samples
        self.finished.add(future)

    def close(self) -> None:
        # If the scheduler is gone, the error that said so matters more than this one.
        with suppress(OSError, RuntimeError):
            self.client.cancel([*self.flying, self.job])
