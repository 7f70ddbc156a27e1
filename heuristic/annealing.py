"""Ruin and recreate under simulated annealing, crossing invalid plans at adaptive penalties."""

from typing import NamedTuple

import numpy as np

from greenroute.heuristic.chance import below, exponential, uniform
from greenroute.heuristic.driving import overload
from greenroute.heuristic.instance import Instance
from greenroute.heuristic.population import Bench
from greenroute.heuristic.recreate import recreate, spare_route
from greenroute.heuristic.ruin import remove_route, remove_strings, rewire
from greenroute.heuristic.walker import (
    MEMBERS,
    NOWHERE,
    REMOVED,
    SEEN,
    TOUCHED,
    UNSAVED,
    Walker,
    head,
    link,
    reprice,
    touch,
    weigh,
)
from greenroute.problem.compiling import Ints, Record, Records, helper, inlined, kernel

_REWIRE_SHARE = 0.2
_NEW_ROUTE_SHARE = 0.01
_WHOLE_ROUTE_SHARE = 0.005
_PENALTY_STEPS = 100
_INVALID_SHARE = 0.2  # of the steps, for each kind of limit


class Stint(NamedTuple):
    """One call's worth of annealing."""

    steps: int
    first_temperature: float
    last_temperature: float
    mean_removed: float
    longest_string: float


@kernel
def load_plan(
    instance: Instance, walker: Walker, genes: Ints, loose: Ints, vehicles: int, bench: Bench
) -> None:
    """Start from the routes in `genes`, with the `loose` customers and any routes over `vehicles` inserted.

    Customers in neither are left to other walkers.
    """
    nodes, state = walker.nodes, walker.state[0]
    state.vehicles, state.members, state.removed, state.touched, state.unsaved = vehicles, 0, 0, 0, 0
    state.stamp = 0
    for node in range(len(nodes)):
        nodes[node].stop = node if node < len(instance.stops) else 0
        nodes[node].route = NOWHERE
        walker.lists[SEEN, node] = 0
    for route in range(vehicles):
        walker.routes[route].touched = walker.routes[route].unsaved = 0
        nodes[head(instance, route)].route = route
        link(nodes, head(instance, route), head(instance, route) + 1)
    route = 0
    for index in range(len(genes) + len(loose)):
        customer = genes[index] if index < len(genes) else loose[index - len(genes)]
        if customer == 0:
            route += index > 0 and genes[index - 1] != 0
            continue
        walker.lists[MEMBERS, state.members] = customer
        state.members += 1
        if route < vehicles and index < len(genes):
            end = head(instance, route) + 1
            link(nodes, nodes[end].previous, customer)
            link(nodes, customer, end)
        else:
            walker.lists[REMOVED, state.removed] = customer
            state.removed += 1
    state.slots = min(route, vehicles)
    for route in range(vehicles):
        reprice(instance, walker, route, bench)
    recreate(instance, walker, bench, 0.0)

    state.cost, state.overloaded, state.overdue = 0.0, 0, 0
    state.best_cost = state.best_breach = np.inf
    slots = state.slots
    for route in range(vehicles):
        touch(walker, route)
        walker.kept_routes[route].cost = walker.kept_routes[route].load = walker.kept_routes[
            route
        ].overdue = 0.0
    state.slots = slots
    _accept(instance, walker)


@kernel
def anneal(instance: Instance, walker: Walker, stint: Stint, bench: Bench) -> None:
    state = walker.state[0]
    temperature = stint.first_temperature
    cooling = (stint.last_temperature / temperature) ** (1.0 / stint.steps)
    for _ in range(stint.steps):
        if bench.halt[0]:
            return
        _step(instance, walker, stint, bench)
        worsening = 0.0
        for index in range(state.touched):
            new, old = (
                walker.routes[walker.lists[TOUCHED, index]],
                walker.kept_routes[walker.lists[TOUCHED, index]],
            )
            worsening += weigh(instance, walker, new.cost, new.load, new.overdue)
            worsening -= weigh(instance, walker, old.cost, old.load, old.overdue)
        if worsening < temperature * exponential(bench.chance):
            _accept(instance, walker)
        else:
            _undo(instance, walker)
        _adapt_penalties(state)
        temperature *= cooling


@kernel
def read_plan(instance: Instance, walker: Walker, best: bool, genes: Ints) -> None:
    """Write the best plan since loading, or the current one, into zeroed `genes`."""
    written = 0
    for route in range(walker.state[0].slots):
        node, first = head(instance, route), written
        while True:
            node = walker.best_next[node] if best else walker.nodes[node].next
            if node >= len(instance.stops):
                break
            genes[written] = node
            written += 1
        written += written > first


@inlined
def _step(instance: Instance, walker: Walker, stint: Stint, bench: Bench) -> None:
    state, chance, nodes = walker.state[0], bench.chance, walker.nodes
    seed = walker.lists[MEMBERS, below(chance, state.members)]
    kind = uniform(chance)
    if kind < _REWIRE_SHARE:
        other = _rewiring_partner(instance, walker, seed, bench)
        if other != NOWHERE:
            rewire(instance, walker, seed, other)
            _reprice_touched(instance, walker, bench)
            if kind < _REWIRE_SHARE / 2:
                return
    if kind > 1 - _WHOLE_ROUTE_SHARE and walker.routes[nodes[seed].route].size <= 4 * stint.mean_removed:
        remove_route(instance, walker, nodes[seed].route)
    else:
        remove_strings(instance, walker, seed, stint.mean_removed, stint.longest_string, chance)
    _reprice_touched(instance, walker, bench)
    recreate(instance, walker, bench, _NEW_ROUTE_SHARE)


@inlined
def _rewiring_partner(instance: Instance, walker: Walker, seed: int, bench: Bench) -> int:
    """A near customer, or now and then the end of an empty route, which splits the seed's route."""
    choices = min(instance.neighbours.shape[1], 12)
    choice = below(bench.chance, choices + 1)
    if choice == choices:
        spare = spare_route(walker)
        return NOWHERE if spare == NOWHERE else head(instance, spare) + 1
    other = instance.neighbours[seed, choice]
    return NOWHERE if walker.nodes[other].route == NOWHERE else other


@helper
def _reprice_touched(instance: Instance, walker: Walker, bench: Bench) -> None:
    for index in range(walker.state[0].touched):
        reprice(instance, walker, walker.lists[TOUCHED, index], bench)


@inlined
def _copy_route(instance: Instance, route: int, source: Records, target: Records) -> None:
    node = head(instance, route)
    end = node + 1
    while node != end:
        target[node] = source[node]
        node = source[node].next
    target[end] = source[end]


@inlined
def _undo(instance: Instance, walker: Walker) -> None:
    for index in range(walker.state[0].touched):
        route = walker.lists[TOUCHED, index]
        unsaved = walker.routes[route].unsaved
        walker.routes[route] = walker.kept_routes[route]
        walker.routes[route].unsaved = unsaved
        _copy_route(instance, route, walker.kept_nodes, walker.nodes)
    walker.state[0].touched = 0


@helper
def _accept(instance: Instance, walker: Walker) -> None:
    state = walker.state[0]
    for index in range(state.touched):
        route = walker.lists[TOUCHED, index]
        new, old = walker.routes[route], walker.kept_routes[route]
        state.cost += new.cost - old.cost
        state.overloaded += (new.load > instance.limits.load) - (old.load > instance.limits.load)
        state.overdue += (new.overdue > 0) - (old.overdue > 0)
        if not new.unsaved:
            walker.lists[UNSAVED, state.unsaved] = route
            state.unsaved += 1
        new.touched, new.unsaved = 0, 1
        walker.kept_routes[route] = new
        _copy_route(instance, route, walker.nodes, walker.kept_nodes)
    state.touched = 0
    _save_if_best(instance, walker)


@inlined
def _save_if_best(instance: Instance, walker: Walker) -> None:
    state, breach = walker.state[0], 0.0
    if state.overloaded + state.overdue > 0:
        if state.best_breach == 0:
            return
        for route in range(state.slots):
            breach += overload(instance, walker.routes[route].load) + walker.routes[route].overdue
    if breach < state.best_breach or (breach == state.best_breach and state.cost < state.best_cost):
        state.best_cost, state.best_breach = state.cost, breach
        for index in range(state.unsaved):
            walker.routes[walker.lists[UNSAVED, index]].unsaved = 0
            node = head(instance, walker.lists[UNSAVED, index])
            end = node + 1
            while node != end:
                walker.best_next[node] = walker.nodes[node].next
                node = walker.nodes[node].next
        state.unsaved = 0


@inlined
def _adapt_penalties(state: Record) -> None:
    state.steps += 1
    state.overloaded_steps += state.overloaded > 0
    state.overdue_steps += state.overdue > 0
    if state.steps == _PENALTY_STEPS:
        state.overload_price = _adapted(state.overload_price, state.overloaded_steps)
        state.overdue_price = _adapted(state.overdue_price, state.overdue_steps)
        state.steps = state.overloaded_steps = state.overdue_steps = 0


@inlined
def _adapted(price: float, invalid_steps: int) -> float:
    factor = 1.2 if invalid_steps > _INVALID_SHARE * _PENALTY_STEPS else 0.98
    return min(price * factor, 1e100)
