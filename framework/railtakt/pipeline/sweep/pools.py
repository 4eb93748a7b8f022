"""Where jobs run: in local processes, or on a Dask cluster. Both yield them as they finish."""

import multiprocessing
import os
from collections.abc import Iterator, Mapping
from concurrent.futures import FIRST_COMPLETED, Future, ProcessPoolExecutor, wait
from concurrent.futures.process import BrokenProcessPool

from railtakt.model import InputError
from railtakt.pipeline.sweep.packing import VariantJob
from railtakt.pipeline.sweep.worker import Failed, JobOutcome, run_job

_CONNECT_S = 10
_FIRST_WORKER_S = 60


def locally(
    jobs: Mapping[str, VariantJob], contents: Mapping[str, bytes], workers: int
) -> Iterator[tuple[str, JobOutcome]]:
    """Each worker is a pool of its own, so that a crash costs only the job that caused it."""
    waiting, others = list(jobs)[::-1], set(multiprocessing.active_children())
    idle = [_worker() for _ in range(min(workers, len(waiting)))]
    running: dict[Future[JobOutcome], tuple[str, ProcessPoolExecutor]] = {}
    try:
        while waiting or running:
            while waiting and idle:
                name, pool = waiting.pop(), idle.pop()
                own = {file.digest: contents[file.digest] for file in jobs[name].files}
                running[pool.submit(run_job, jobs[name], own)] = name, pool
            for future in wait(running, return_when=FIRST_COMPLETED).done:
                name, pool = running.pop(future)
                error = future.exception()
                idle.append(_worker() if isinstance(error, BrokenProcessPool) else pool)
                yield name, _crashed(error) if error else future.result()
    finally:
        for process in set(multiprocessing.active_children()) - others:
            process.kill()
        for pool in (*idle, *(pool for _, pool in running.values())):
            pool.shutdown()


def _worker() -> ProcessPoolExecutor:
    """A worker process. It gets one numerical thread, as the other cores have their own workers."""
    fresh = multiprocessing.get_context("spawn")
    return ProcessPoolExecutor(1, fresh, initializer=os.putenv, initargs=("OMP_NUM_THREADS", "1"))


def _crashed(error: BaseException) -> Failed:
    return Failed(f"its worker crashed: {type(error).__name__}: {error}")


def on_cluster(
    jobs: Mapping[str, VariantJob], contents: Mapping[str, bytes], address: str
) -> Iterator[tuple[str, JobOutcome]]:
    """The scheduler keeps each file once, and gives a lost worker's jobs to the others."""
    try:
        import distributed
    except ImportError:
        raise InputError('--scheduler needs Dask: pip install "railtakt[cluster]".') from None
    try:
        client = distributed.Client(address, timeout=_CONNECT_S, set_as_default=False)
    except (OSError, ValueError, TypeError, RuntimeError) as error:
        raise InputError(f"--scheduler {address}: no Dask scheduler answers: {error}") from None
    with client:
        try:
            client.wait_for_workers(1, timeout=_FIRST_WORKER_S)
        except TimeoutError:
            raise InputError(f"--scheduler {address}: start a worker with `dask worker`.") from None
        files = {d: client.submit(bytes, data, key=f"file-{d}") for d, data in contents.items()}
        names = {}
        for name, job in jobs.items():
            own = {file.digest: files[file.digest] for file in job.files}
            names[client.submit(_DaskTask(job), own, pure=False)] = name
        for future in distributed.as_completed(names, loop=client.loop):
            try:
                outcome = future.result()
            except Exception as error:
                outcome = _crashed(error)
            yield names.pop(future), outcome
            future.release()


class _DaskTask:
    """Dask looks into a task's arguments for other tasks, and must not look into a job."""

    def __init__(self, job: VariantJob) -> None:
        self.job = job

    def __call__(self, contents: Mapping[str, bytes]) -> JobOutcome:
        return run_job(self.job, contents)
