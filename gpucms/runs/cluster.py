"""Runs on Dask workers. Instances and results travel with the tasks, so workers need no shared files."""

import importlib.util
import logging
import os
import secrets
import threading
import time
from collections.abc import Callable, Iterable, Iterator
from contextlib import ExitStack, contextmanager, suppress
from functools import partial
from queue import Empty, Queue
from typing import Any, Generic, NamedTuple

from gpucms.backends.cuda.probe import gpu_count
from gpucms.backends.resources import usable_cores
from gpucms.errors import BackendError, InputError, install_command, quoted
from gpucms.runs.shares import Reach, Share, shares_of, within
from gpucms.runs.workers import Label, Task, ThisProcess, Workers, outcome
from gpucms.search.control import StopSignal
from gpucms.search.options import Options

log = logging.getLogger("gpucms")

_CONNECT_SECONDS = 4
_LOOK_SECONDS = 0.05
_STOP_SECONDS = 0.6  # for running tasks to hand back their best
_NO_WORKER_SECONDS = 60  # enough for a worker that is started again
_TASKS_A_WORKER = 2  # one running and one waiting


class _RemoteStop:
    """A Dask event, watched from a thread so that asking costs the search nothing."""

    def __init__(self, name: str) -> None:
        from distributed import Event

        self._event: Any = Event(name)  # type: ignore[no-untyped-call]
        self._seen, self._over = threading.Event(), threading.Event()
        self._look()
        threading.Thread(target=self._watch, daemon=True).start()

    def _look(self) -> None:
        try:
            if self._event.is_set():
                self._seen.set()
        except Exception:  # with the scheduler gone, nobody waits for the result
            self._seen.set()

    def _watch(self) -> None:
        while not self._over.wait(2 * _LOOK_SECONDS):
            self._look()

    def is_set(self) -> bool:
        return self._seen.is_set()

    def close(self) -> None:
        self._over.set()


def _on_worker(function: Callable[..., Any], event: str, shares: dict[str, Share], options: Options, *rest: Any) -> Any:
    from distributed import get_worker

    worker: Any = get_worker()
    stop = _RemoteStop(event)
    try:
        with within(shares.get(worker.address, Share(worker.state.nthreads)), options) as own_options:
            return None if stop.is_set() else outcome(function, own_options, stop, *rest)
    finally:
        stop.close()


class _Failure(NamedTuple):
    """An error of Dask's. A task's own errors come back as its answer."""

    error: BaseException


def _fetch(answers: "Queue[tuple[Any, Any]]", future: Any) -> None:
    """On a thread, as a result whose worker has just died comes only once another has made it again."""

    def wait() -> None:
        try:
            answers.put((future, future.result()))
        except BaseException as error:
            answers.put((future, _Failure(error)))

    threading.Thread(target=wait, daemon=True).start()


class _TaskQueue(Generic[Label]):
    """Dask blames all tasks of a worker that dies, so each of those gets one more run with no other beside it."""

    def __init__(self, tasks: Iterable[Task[Label]]) -> None:
        self._waiting = iter(tasks)
        self._suspects: list[Task[Label]] = []
        self._alone: Task[Label] | None = None
        self.running: dict[Any, Task[Label]] = {}  # by their futures

    def next(self, most_running: int) -> Task[Label] | None:
        if self.running and (self._alone or self._suspects or len(self.running) >= most_running):
            return None
        self._alone = self._suspects.pop(0) if self._suspects else None
        return self._alone or next(self._waiting, None)

    def try_alone(self, task: Task[Label]) -> bool:
        """False if the task has had that run."""
        if task is not self._alone:
            self._suspects.append(task)
        return task is not self._alone


class Cluster:
    def __init__(self, client: Any) -> None:
        self._client = client
        self._shares: dict[str, Share] = {}
        self._reaches: dict[str, Reach] = {}
        self._threads: dict[str, int] = {}
        self._looked_at = self._had_workers_at = time.monotonic()

    def _look_at_workers(self) -> None:
        if self._client.status != "running":
            raise BackendError("the connection to the scheduler was lost")
        self._threads = self._client.nthreads()
        if unknown := [address for address in self._threads if address not in self._reaches]:
            with suppress(OSError):  # one that has just died is gone at the next look
                answers = self._client.run(Reach.own, workers=unknown, on_error="ignore")
                self._reaches |= {
                    address: Reach(tuple(cores), tuple(gpus)) for address, (cores, gpus) in answers.items()
                }
        self._shares = shares_of(self._threads, self._reaches)

    @property
    def count(self) -> int:
        """How many tasks can run at once."""
        return sum(self._threads.values())

    def wait_for_a_worker(self, stop: StopSignal) -> None:
        self._look_at_workers()
        if not self.count:
            log.warning("the scheduler has no workers yet; waiting for one")
        while not self.count and not stop.is_set():
            time.sleep(_LOOK_SECONDS)
            self._look_at_workers()

    def _watch_workers(self) -> None:
        """About once a second."""
        now = time.monotonic()
        if now - self._looked_at < 1:
            return
        had_workers = bool(self.count)
        self._look_at_workers()
        self._looked_at = now
        if self.count or had_workers:
            self._had_workers_at = now
        elif now - self._had_workers_at > _NO_WORKER_SECONDS:
            raise BackendError(f"no worker is left, and none has joined for {_NO_WORKER_SECONDS} s")

    def run(
        self, function: Callable[..., Any], tasks: Iterable[Task[Label]], stop: StopSignal
    ) -> Iterator[tuple[Label, Any]]:
        from distributed import Event

        event: Any = Event(f"gpucms-{secrets.token_hex(8)}", self._client)  # type: ignore[no-untyped-call]
        queue, answers, deadline = _TaskQueue(tasks), Queue[tuple[Any, Any]](), None
        try:
            while True:
                self._watch_workers()
                if stop.is_set() and deadline is None:
                    deadline = time.monotonic() + _STOP_SECONDS
                    event.set()
                while deadline is None and (task := queue.next(_TASKS_A_WORKER * max(1, self.count))):
                    future = self._client.submit(_on_worker, function, event.name, self._shares, *task[1], pure=False)
                    queue.running[future] = task
                    future.add_done_callback(partial(_fetch, answers))
                if not queue.running or (deadline is not None and time.monotonic() > deadline):
                    return
                with suppress(Empty):
                    yield from self._settle(queue, *answers.get(timeout=_LOOK_SECONDS))
        except OSError as error:
            raise BackendError(f"the connection to the scheduler was lost: {error}") from None
        finally:
            if queue.running and self._client.status == "running":
                with suppress(OSError):
                    event.set()

    def _settle(self, queue: "_TaskQueue[Label]", future: Any, answer: Any) -> Iterator[tuple[Label, Any]]:
        from distributed import KilledWorker

        task = queue.running.pop(future)
        if isinstance(answer, _Failure):
            self._look_at_workers()
            if isinstance(answer.error, KilledWorker) and queue.try_alone(task):
                return
            answer = BackendError(f"the worker failed: {type(answer.error).__name__}: {answer.error}")
        if answer is not None:
            yield task[0], answer


def _local_gpu_count(options: Options) -> int:
    if options.device is not None:
        return 1
    try:
        return gpu_count() if options.backend in ("auto", "cuda") else 0
    except BackendError:
        if options.backend == "cuda":
            raise
        return 0


def _local_cluster(stack: ExitStack, wanted: int, options: Options) -> Any:
    from distributed import Client, LocalCluster

    gpus, cores = _local_gpu_count(options), usable_cores()
    count = min(wanted, gpus or cores)
    if count < wanted:
        log.warning("starting %d workers, not %d: one for each %s", count, wanted, "GPU" if gpus else "core")
    if (options.threads or 1) * count > cores:
        log.warning("each worker gets %d of the %d cores, not %s", max(1, cores // count), cores, options.threads)
    cluster = stack.enter_context(
        LocalCluster(  # type: ignore[no-untyped-call]
            n_workers=count,
            threads_per_worker=1,
            host="127.0.0.1",
            dashboard_address=None,
            worker_dashboard_address="127.0.0.1:0",
            scheduler_kwargs={"dashboard": False, "dashboard_address": "127.0.0.1:0"},
            memory_limit=0,
            silence_logs=logging.CRITICAL,
            preload=["gpucms.runs.local_worker"],
        )
    )
    return stack.enter_context(Client(cluster, set_as_default=False))  # type: ignore[no-untyped-call]


def _join(stack: ExitStack, address: str) -> Any:
    from distributed import Client
    from distributed.comm.addressing import get_address_host_port

    try:
        get_address_host_port(address)  # a Client that fails on its address hangs when it is collected
    except (ValueError, NotImplementedError):
        raise InputError(f"--scheduler {quoted(address)} is no address like tcp://HOST:PORT") from None
    try:
        return stack.enter_context(Client(address, timeout=_CONNECT_SECONDS, set_as_default=False))  # type: ignore[no-untyped-call]
    except OSError:
        raise BackendError(f"no Dask scheduler answered at {address} within {_CONNECT_SECONDS} s") from None
    except (ValueError, TypeError) as error:  # such as TLS with no certificates set up
        raise BackendError(f"the scheduler at {address} cannot be joined: {error}") from None


def _silence_dask() -> None:
    """What matters comes back as an error. Importing Dask gives each of these loggers a level of its own."""
    importlib.import_module("distributed")
    for name in ("distributed", "distributed.client", "distributed.gc", "tornado.application"):
        logging.getLogger(name).setLevel(logging.CRITICAL)
    os.environ.setdefault("DASK_LOGGING__DISTRIBUTED", "critical")  # for local workers


@contextmanager
def open_workers(workers: int | None, scheduler: str | None, options: Options, stop: StopSignal) -> Iterator[Workers]:
    if workers is None and scheduler is None:
        yield ThisProcess()
        return
    if workers is not None and scheduler is not None:
        raise InputError("--workers starts a cluster and --scheduler joins one; give only one of them")
    if importlib.util.find_spec("distributed") is None:
        raise BackendError(f"workers need Dask: {install_command('cluster')}")
    import dask

    _silence_dask()
    # Spawned, as CUDA does not survive a fork.
    with dask.config.set({"distributed.worker.multiprocessing-method": "spawn"}), ExitStack() as stack:
        cluster = Cluster(
            _join(stack, scheduler) if scheduler is not None else _local_cluster(stack, workers or 1, options)
        )
        cluster.wait_for_a_worker(stop)
        yield cluster
