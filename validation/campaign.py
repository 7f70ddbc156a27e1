"""Set every method against the others on many small random problems."""

import math
from collections import Counter
from collections.abc import Callable, Iterator
from dataclasses import dataclass, replace
from functools import partial
from pathlib import Path

import numpy as np

from greenroute.formats.files import write_atomically
from greenroute.formats.problem_json import problem_chunks
from greenroute.problem.answer import Answer
from greenroute.problem.control import Control, Progress
from greenroute.problem.errors import NoPlanError
from greenroute.problem.obstacles import require_no_obstacle
from greenroute.problem.problem import Problem
from greenroute.validation.awkward import ALL_RULES, awkward_problem
from greenroute.validation.brute_force import brute_force, is_tiny
from greenroute.validation.crosscheck import compare
from greenroute.validation.methods import Method

_SIZES = (1, 2, 3, 3, 4, 4, 4, 5, 5, 5, 6, 8, 11)  # in turn; their number is prime to the eight rules
_MOST_FOR_MILP = 5
_GENERATIONS = 5
_HEURISTICS = ("haga-els", "hybrid")
_OBSTACLES = "the check for obstacles"


@dataclass(frozen=True)
class Disagreement:
    """`path` is the saved problem, and `reasons` what went wrong on it."""

    path: Path
    reasons: tuple[str, ...]


@dataclass(frozen=True)
class Campaign:
    """`runs` counts each method's problems, and `solved` those that it got right: the optimum, or no plan."""

    problems: int
    infeasible: int
    runs: dict[str, int]
    solved: dict[str, int]
    disagreements: tuple[Disagreement, ...]


def campaign_problem(seed: int, number: int) -> Problem:
    rules, customers = ALL_RULES[number % len(ALL_RULES)], _SIZES[number % len(_SIZES)]
    problem = awkward_problem(np.random.default_rng([seed, number]), rules, customers)
    return replace(problem, name=f"random-{seed}-{number}")


def prepare_campaign() -> None:
    for name in (*_HEURISTICS, "exact"):
        Method.named(name).prepare(campaign_problem(0, 0))


def run_campaign(count: int, control: Control, folder: Path) -> Campaign:
    """Ends early, after a whole problem, if `control` expires."""
    runs: Counter[str] = Counter()
    solved: Counter[str] = Counter()
    disagreements: list[Disagreement] = []
    done = infeasible = 0
    while done < count and not control.expired():
        stage = f"{done:,} of {count:,} problems, {len(disagreements):,} in dispute"
        control.report(
            Progress("cross-checking", share=max(done / count, control.share() or 0), detail=stage)
        )
        problem, reasons, results = campaign_problem(control.seed, done), [], []
        for name, method in _contenders(problem):
            try:
                results.append((name, method(), None))
            except Exception as error:
                reasons.append(f"{name} failed with {type(error).__name__}: {error}")
        report = compare(problem, results)
        reasons += report.contradictions
        for entry, (_, answer, _) in zip(report.entries, results, strict=True):
            if entry.method != _OBSTACLES:
                runs[entry.method] += 1
                solved[entry.method] += entry.gap == 0 or report.bound == math.inf
                if entry.method not in _HEURISTICS and not answer.is_proof:
                    reasons.append(f"{entry.method} ended with no proof")
        if reasons:
            disagreements.append(Disagreement(folder / f"{problem.name}.json", tuple(reasons)))
            write_atomically(disagreements[-1].path, problem_chunks(problem))
        done, infeasible = done + 1, infeasible + (report.bound == math.inf)
    return Campaign(done, infeasible, dict(runs), dict(solved), tuple(disagreements))


def _contenders(problem: Problem) -> Iterator[tuple[str, Callable[[], Answer]]]:
    """The proofs run in this process and start from nothing, so that each must find its own plan."""
    from greenroute.model.routes.effort import BY_BRANCHING
    from greenroute.model.routes.proving import prove
    from greenroute.model.solving import solve_milp

    for name in _HEURISTICS:
        yield name, partial(Method.named(name).run, problem, Control(iterations=_GENERATIONS))
    if is_tiny(problem):
        yield "brute force", lambda: brute_force(problem)
    if len(problem.stops) - 1 <= _MOST_FOR_MILP:
        yield "milp", lambda: solve_milp(problem, Control())
    yield "exact", lambda: prove(problem)
    yield "exact, by branching", lambda: prove(problem, effort=BY_BRANCHING)
    yield _OBSTACLES, lambda: _obstacles(problem)


def _obstacles(problem: Problem) -> Answer:
    try:
        require_no_obstacle(problem)
    except NoPlanError:
        return Answer(bound=math.inf)
    return Answer()
