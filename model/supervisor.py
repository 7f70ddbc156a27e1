"""Run a proof in a child process, which can be ended at any moment with nothing lost.

Neither Pyomo's model building nor HiGHS keeps to a time limit or to Ctrl-C reliably, and both take
over the process's standard output.
"""

import logging
import os
import pickle
import queue
import signal
import subprocess
import sys
import threading
from collections.abc import Callable, Iterator
from concurrent.futures import Future, ThreadPoolExecutor
from contextlib import contextmanager, suppress
from dataclasses import replace

from greenroute.model.bounds import simple_bound
from greenroute.problem.answer import Answer
from greenroute.problem.checks import PROOF_GAP
from greenroute.problem.control import Control, Progress
from greenroute.problem.problem import Problem

MOST_STOPS = 3_000  # beyond, `exact` has no bound but the simple one

_GRACE = 0.5  # seconds past the deadline for a step to end by itself
_FIRST_ROUND = 2.0  # seconds of search beside a proof; each round is twice the last

Improver = Callable[[Control, Answer], Answer]
"""Searches on from a plan, or from nothing, within a budget. Returns a valid plan or none."""

log = logging.getLogger("greenroute")


def run_milp(
    problem: Problem, control: Control, start: Answer | None = None, solver: str = "highs", cuts: bool = True
) -> Answer:
    """The solver's best plan, if it has one, and the best bound. `start` must be a valid plan."""
    floor = simple_bound(problem)
    answer = Answer(bound=floor)
    if control.expired():
        return answer
    seconds = None if control.seconds is None else control.remaining()
    with _child(
        "milp", problem=problem, start=start, solver=solver, cuts=cuts, seconds=seconds, seed=control.seed
    ) as child:
        while child.running and not control.expired(_GRACE):
            cost = (answer if answer.routes or not start else start).cost
            control.report(Progress("proving", cost, answer.bound, control.share()))
            if news := child.next_answer():
                answer = replace(news, bound=max(floor, news.bound or 0.0))
    return answer


def run_exact(problem: Problem, control: Control, start: Answer, improve: Improver) -> Answer:
    """The best plan and bound of the route formulation. `start` is a valid plan or none.

    Under a time limit, `improve` gets the threads that the proof leaves, and passes its plans on to it.
    """
    floor = simple_bound(problem, lambda: control.remaining() < -_GRACE)
    best = replace(start, bound=floor, generations=None)
    if control.expired() or best.is_proof:
        return best
    search: Future[Answer] | None = None
    seconds, seed, halt = _FIRST_ROUND, control.seed, threading.Event()
    job = "exact" if len(problem.stops) <= MOST_STOPS else None
    with ThreadPoolExecutor(1) as beside, _child(job, problem=problem, start=start) as child:
        try:
            while not (control.expired() or best.is_proof) and (child.running or control.seconds):
                control.report(Progress("proving", best.cost, best.bound, control.share()))
                best = _merged(best, child.next_answer())
                if search and search.done():
                    child.send(search.result())
                    best, search = _merged(best, search.result()), None
                if not search and control.seconds and (threads := control.threads - child.running):
                    left, seed = control.remaining(), (seed + 1) % 2**64
                    part = control.part(seconds if child.running and 3 * seconds < left else left)
                    part = replace(part, seed=seed, threads=threads, interrupt=halt, report=lambda _: None)
                    search, seconds = beside.submit(improve, part, best), 2 * seconds
        finally:
            halt.set()
    return _merged(best, search.result() if search else None)


def _merged(known: Answer, news: Answer | None) -> Answer:
    """The better plan and the better bound. A tie goes to the news, so that the proof's price is shown."""
    if news is None:
        return known
    cheaper = news.cost is not None and (
        known.cost is None or news.cost <= known.cost * (1 + PROOF_GAP / 100)
    )
    bound = max(known.bound or 0.0, news.bound or 0.0)
    return replace(news if cheaper else known, bound=bound, generations=None)


class _Child:
    """Threads do the writing and the reading, so that a busy child never holds its caller up."""

    def __init__(self, running: bool) -> None:
        self.running = running
        self.inbox: queue.SimpleQueue = queue.SimpleQueue()
        self.outbox: queue.SimpleQueue = queue.SimpleQueue()

    def send(self, message: object) -> None:
        self.outbox.put(message)

    def next_answer(self) -> Answer | None:
        """Waits for a moment at most."""
        with suppress(queue.Empty):
            message = self.inbox.get(timeout=0.05)
            if isinstance(message, Answer):
                return message
            if message is not None and self.running:
                log.warning("The proof stopped early: %s", message)
            self.running = False
        return None

    def write_to(self, process: subprocess.Popen) -> None:
        assert process.stdin
        with suppress(OSError), process.stdin:
            for message in iter(self.outbox.get, None):
                pickle.dump(message, process.stdin)
                process.stdin.flush()

    def read_from(self, process: subprocess.Popen) -> None:
        assert process.stdout
        with suppress(EOFError, OSError, pickle.UnpicklingError):
            while True:
                self.inbox.put(pickle.load(process.stdout))
        self.inbox.put("its process ended, perhaps for lack of memory")


@contextmanager
def _child(job: str | None, **task: object) -> Iterator[_Child]:
    """With no job, a child that has already ended."""
    child = _Child(running=job is not None)
    if job is None:
        yield child
        return
    with subprocess.Popen(
        [sys.executable, "-P", "-m", "greenroute.model.worker", job],
        stdin=subprocess.PIPE,
        stdout=subprocess.PIPE,
        stderr=subprocess.DEVNULL,
        env=os.environ | {"PYTHONPATH": os.pathsep.join(filter(None, sys.path))},
        start_new_session=True,
    ) as process:
        relays = [
            threading.Thread(target=work, args=(process,)) for work in (child.write_to, child.read_from)
        ]
        child.send(task)
        for relay in relays:
            relay.start()
        try:
            yield child
        finally:
            _end(process)
            child.send(None)
            for relay in relays:
                relay.join()


def _end(process: subprocess.Popen) -> None:
    with suppress(OSError):
        if hasattr(os, "killpg"):
            os.killpg(process.pid, signal.SIGKILL)
        else:
            process.kill()
