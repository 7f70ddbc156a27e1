"""The child process of `supervisor`: one pickled task in, a stream of pickled answers out."""

import os
import pickle
import signal
import sys
import threading
import time

from greenroute.problem.control import Control


def main() -> None:
    began = time.monotonic()
    signal.signal(signal.SIGINT, signal.SIG_IGN)
    answers = os.fdopen(os.dup(1), "wb")
    os.dup2(os.open(os.devnull, os.O_WRONLY), 1)  # solvers print to the process's own output
    task = pickle.load(sys.stdin.buffer)
    threading.Thread(target=_end_with_parent, daemon=True).start()

    def publish(message: object) -> None:
        pickle.dump(message, answers)
        answers.flush()

    try:
        from greenroute.model.solving import solve_milp

        control = Control(task.pop("seconds"), seed=task.pop("seed"), started=began)
        solve_milp(control=control, publish=publish, **task)
    except Exception as error:
        publish(f"{type(error).__name__}: {error}")
    publish(None)
    os._exit(0)  # freeing a large model takes seconds


def _end_with_parent() -> None:
    os.read(0, 1)
    if hasattr(os, "killpg") and os.getpgrp() == os.getpid():
        os.killpg(os.getpid(), signal.SIGKILL)  # takes an external solver along
    os._exit(1)


if __name__ == "__main__":
    main()
