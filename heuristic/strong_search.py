"""The hybrid's elite search: annealing on every thread, carried on from generation to generation.

Where the budget allows many seasons, each thread starts each one from a new recombination of earlier
winners. Where it does not, there is one season, for the best elite, which threads share by regions.
"""

import time
from collections.abc import Sequence
from concurrent.futures import Executor
from typing import NamedTuple

import numpy as np

from greenroute.heuristic.annealing import Stint, anneal, load_plan, read_plan
from greenroute.heuristic.chance import new_chance
from greenroute.heuristic.evolution import Run
from greenroute.heuristic.parameters import Hybrid
from greenroute.heuristic.population import (
    Population,
    chromosome_length,
    join,
    new_bench,
    population_of,
    routes_of,
    write_genes,
)
from greenroute.heuristic.recombination import RouteLists, exchange_routes, split_into_regions
from greenroute.heuristic.seasons import Seasons
from greenroute.heuristic.walker import new_walker

_ROUTES_PER_REGION = 4
_CUSTOMERS_PER_REGION = 50
_CHILD_SHARE = 0.1  # of the seasons, which start from a child of the genetic operators
_PENALTY_RANGE = 1e-2, 1e8  # around the first penalty


class _Start(NamedTuple):
    routes: RouteLists
    loose: Sequence[int] = ()
    vehicles: int | None = None  # a region's part of the fleet


class _Worker:
    """One thread's walker, seen from Python."""

    def __init__(self, run: Run) -> None:
        self.instance = run.instance
        self.walker = new_walker(run.instance)
        self.bench = new_bench(run.instance, new_chance(run.random), run.bench.halt)
        self.mean_demand = float(run.instance.stops["demand"][1:].mean()) or 1.0

    def work(self, start: _Start | None, stint: Stint) -> None:
        """With no `start`, go on from the last generation."""
        if start is not None:
            genes = np.zeros(chromosome_length(self.instance), np.int64)
            write_genes(genes, start.routes)
            vehicles = start.vehicles or self.instance.limits.vehicles
            load_plan(
                self.instance, self.walker, genes, np.array(start.loose, np.int64), vehicles, self.bench
            )
        anneal(self.instance, self.walker, stint, self.bench)

    def routes(self, best: bool) -> RouteLists:
        genes = np.zeros(chromosome_length(self.instance), np.int64)
        read_plan(self.instance, self.walker, best, genes)
        return routes_of(genes)

    def anchor_penalties(self, scale: float) -> None:
        """Set the penalties, or keep them within reach of where they began."""
        state = self.walker.state[0]
        for name, first in (("overload_price", 10 * scale / self.mean_demand), ("overdue_price", scale)):
            state[name] = min(max(state[name] or first, first * _PENALTY_RANGE[0]), first * _PENALTY_RANGE[1])


class StrongSearch:
    def __init__(self, run: Run, parameters: Hybrid, threads: Executor) -> None:
        self._run, self._parameters, self._threads = run, parameters, threads
        self._customers = len(run.instance.stops) - 1
        self._seasons = Seasons(run.control, parameters, self._customers)
        self._workers = [_Worker(run) for _ in range(run.control.threads)]
        self._winners = population_of(run.instance, [], run.bench)  # the best of the finished seasons
        self._shared: RouteLists | None = None  # the plan whose regions the threads work on
        self._generation_began = time.monotonic()

    def __call__(self, elites: Population, children: Population, generation: int) -> Population:
        new_season = self._seasons.is_over
        stint = self._stint(elites, generation)
        starts = self._starts(elites, children, new_season)
        workers = self._workers[: len(starts)]
        list(self._threads.map(lambda worker, start: worker.work(start, stint), workers, starts))

        plans = [worker.routes(best=True) for worker in workers]
        if self._shared is not None:
            self._shared = [route for worker in workers for route in worker.routes(best=False)]
            plans = [[route for plan in plans for route in plan]]
        found = population_of(self._run.instance, plans, self._run.bench)
        if self._seasons.is_over:
            self._winners = _best_distinct(join(self._winners, found), len(elites.genes))
        self._seasons.record(stint.steps, time.monotonic() - self._generation_began)
        self._generation_began = time.monotonic()
        return _best_distinct(join(elites, found), len(elites.genes))

    def _stint(self, elites: Population, generation: int) -> Stint:
        """Temperatures and penalties follow what a customer costs, so they suit any currency."""
        if generation == 0:
            self._generation_began = time.monotonic()
        vehicles, cost = len(elites.routes(0)), float(elites.scores["cost"][0])
        scale = max(cost - self._run.instance.prices.vehicle * vehicles, cost / 100) / self._customers or 1.0
        for worker in self._workers:
            worker.anchor_penalties(scale)
        steps, first, last = self._seasons.advance(generation)
        mean_removed = min(self._parameters.mean_removed, max(self._customers / 5, 2.5))
        longest = min(self._parameters.longest_string, max(self._customers / vehicles, 2))
        return Stint(steps, scale * first, scale * last, float(mean_removed), float(longest))

    def _starts(self, elites: Population, children: Population, new_season: bool) -> list[_Start | None]:
        shared, self._shared = self._shared, None
        if self._seasons.is_only_one and len(self._workers) > 1:
            routes = elites.routes(0) if new_season else shared or self._workers[0].routes(best=False)
            if regions := self._regions(routes):
                self._shared = routes
                return regions
        if new_season:
            return [self._fresh_start(elites, children) for _ in self._workers]
        return [_Start(shared) if shared else None for _ in self._workers]

    def _fresh_start(self, elites: Population, children: Population) -> _Start:
        random, winners = self._run.random, len(self._winners.genes)
        explore = winners < max(self._parameters.elites / 2, 2) or random.random() < _CHILD_SHARE
        if winners and explore and len(children.genes):
            return _Start(children.routes(int(random.integers(len(children.genes)))))
        if winners < 2:
            return _Start(elites.routes(0))
        receiver, donor = (
            self._winners.routes(member) for member in random.choice(winners, 2, replace=False)
        )
        return _Start(*exchange_routes(self._run.instance, receiver, donor, random))

    def _regions(self, routes: RouteLists) -> list[_Start | None]:
        """A part of the plan for each of several threads, or nothing if it cannot be shared."""
        count = min(
            len(self._workers), len(routes) // _ROUTES_PER_REGION, self._customers // _CUSTOMERS_PER_REGION
        )
        spare = self._run.instance.limits.vehicles - len(routes)
        if count < 2 or spare < 0:
            return []
        regions = split_into_regions(self._run.instance, routes, count, self._run.random)
        return [
            _Start(region, vehicles=len(region) + min((spare + index) // count, len(region)))
            for index, region in enumerate(regions)
        ]


def _best_distinct(population: Population, count: int) -> Population:
    """The best `count` members, repeats of a cost coming last."""
    ranking = population.ranking()
    costs = population.scores["cost"][ranking]
    repeats = np.append(False, np.isclose(costs[1:], costs[:-1], rtol=1e-10, atol=0))
    return population.take(ranking[repeats.argsort(kind="stable")][:count])
