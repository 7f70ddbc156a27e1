"""Run the MILP in a child process, which can be ended at any moment with nothing lost.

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
from contextlib import suppress
from dataclasses import replace

from greenroute.model.bounds import simple_bound
from greenroute.problem.answer import Answer
from greenroute.problem.control import Control, Progress
from greenroute.problem.problem import Problem

_GRACE = 0.5  # seconds past the deadline for the solver to end by itself

log = logging.getLogger("greenroute")


def run_milp(
    problem: Problem, control: Control, start: Answer | None = None, solver: str = "highs", cuts: bool = True
) -> Answer:
    """The solver's best plan, if it has one, and the best bound. `start` must be a valid plan."""
    seconds = None if control.seconds is None else control.remaining()
    task = {"problem": problem, "start": start, "solver": solver, "cuts": cuts, "seconds": seconds}
    floor = simple_bound(problem)
    answer = Answer(bound=floor)
    if control.expired():
        return answer
    messages: queue.SimpleQueue = queue.SimpleQueue()
    with _spawn() as child:
        relay = threading.Thread(target=_relay, args=(child, task | {"seed": control.seed}, messages))
        relay.start()
        try:
            while not control.expired(_GRACE):
                cost = (answer if answer.routes or not start else start).cost
                control.report(Progress("proving", cost, answer.bound, control.share()))
                with suppress(queue.Empty):
                    message = messages.get(timeout=0.05)
                    if not isinstance(message, Answer):
                        if message is not None:
                            log.warning("The solver stopped early: %s", message)
                        break
                    answer = replace(message, bound=max(floor, message.bound or 0.0))
        finally:
            _end(child)
            relay.join()
    return answer


def _spawn() -> subprocess.Popen:
    return subprocess.Popen(
        [sys.executable, "-P", "-m", "greenroute.model.worker"],
        stdin=subprocess.PIPE,
        stdout=subprocess.PIPE,
        stderr=subprocess.DEVNULL,
        env=os.environ | {"PYTHONPATH": os.pathsep.join(filter(None, sys.path))},
        start_new_session=True,
    )


def _relay(child: subprocess.Popen, task: dict, messages: queue.SimpleQueue) -> None:
    assert child.stdin
    assert child.stdout
    try:
        pickle.dump(task, child.stdin)
        child.stdin.flush()
        while True:
            messages.put(pickle.load(child.stdout))
    except (EOFError, OSError, pickle.UnpicklingError):
        messages.put("its process ended, perhaps for lack of memory")
        with suppress(OSError):
            child.stdin.close()


def _end(child: subprocess.Popen) -> None:
    with suppress(OSError):
        if hasattr(os, "killpg"):
            os.killpg(child.pid, signal.SIGKILL)
        else:
            child.kill()
