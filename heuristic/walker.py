"""A plan under repair: routes as linked lists, each node caching its part of the schedule.

Node c is customer c. Route r starts at node `head(r)` and ends at the node after that.
"""

from typing import NamedTuple

import numpy as np

from greenroute.heuristic.driving import RoutePrice, drive, overload, serve
from greenroute.heuristic.instance import Instance
from greenroute.heuristic.population import Bench, chromosome_length
from greenroute.heuristic.timing import price_route
from greenroute.problem.checks import Floats
from greenroute.problem.compiling import Ints, Record, Records, helper, inlined, record

NOWHERE = -1

# `km` and `driving` belong to the arc to the next node; `aboard` is the load on it.
# Looking back: `soonest` is the earliest that the vehicle could leave, and `advance` and `delay` are
# how far the route so far can move without waiting more or coming late.
# Looking ahead: an arrival later by up to `slack` adds no lateness, `idle` minutes of it are absorbed by
# waiting, and `earliness` is the price that it could save at the most.
NODE = record(
    "next previous route stop",
    "km driving arrival leaves odometer aboard soonest advance delay slack idle earliness",
)
# `touched` is 0, CHANGED or RUINED in this step. `unsaved` routes have changed since the best plan.
ROUTE = record("size touched unsaved", "cost load overdue departure")
CHANGED, RUINED = 1, 2
STATE = record(
    ints="vehicles slots "  # how many routes may be used, and how many ever have been
    "members touched removed unsaved "  # the lengths of the lists of these names
    "stamp "  # marks the places that one insertion has seen
    "overloaded overdue "  # how many routes are
    "steps overloaded_steps overdue_steps",  # since the penalties last changed
    floats="cost overload_price overdue_price best_cost best_breach",
)


class Walker(NamedTuple):
    nodes: Records
    routes: Records
    kept_nodes: Records  # the last accepted plan, from which a rejected step is undone
    kept_routes: Records
    best_next: Ints  # the links of the best plan
    state: Records  # one record, and one of padding
    lists: Ints  # rows named below
    values: Floats


TOUCHED, UNSAVED, REMOVED, SEEN, PLACES, VISITS, MEMBERS = range(7)


def new_walker(instance: Instance) -> Walker:
    size, slots = len(instance.stops), instance.limits.vehicles
    nodes = size + 2 * slots
    return Walker(
        *(np.zeros(nodes, NODE), np.zeros(slots, ROUTE)),
        *(np.zeros(nodes, NODE), np.zeros(slots, ROUTE)),
        best_next=np.zeros(nodes, np.int64),
        state=np.zeros(2, STATE),
        lists=np.zeros((7, max(nodes, chromosome_length(instance))), np.int64),
        values=np.zeros(nodes),
    )


@inlined
def head(instance: Instance, route: int) -> int:
    return len(instance.stops) + 2 * route


@inlined
def link(nodes: Records, one: int, other: int) -> None:
    nodes[one].next, nodes[other].previous = other, one


@inlined
def touch(walker: Walker, route: int) -> None:
    """Note that this step changes `route`."""
    if not walker.routes[route].touched:
        walker.routes[route].touched = CHANGED
        walker.lists[TOUCHED, walker.state[0].touched] = route
        walker.state[0].touched += 1
        walker.state[0].slots = max(walker.state[0].slots, route + 1)


@inlined
def weigh(instance: Instance, walker: Walker, cost: float, load: float, overdue: float) -> float:
    """A route's cost with its breaches priced in."""
    state = walker.state[0]
    return cost + state.overload_price * overload(instance, load) + state.overdue_price * overdue


@inlined
def list_visits(instance: Instance, walker: Walker, route: int, after: int, extra: int) -> int:
    """List a route's customers, with `extra` put in after node `after` if that is on it."""
    node, count = head(instance, route), 0
    while True:
        if node == after:
            walker.lists[VISITS, count] = extra
            count += 1
        node = walker.nodes[node].next
        if walker.nodes[node].stop == 0:
            return count
        walker.lists[VISITS, count] = node
        count += 1


@helper
def reprice(instance: Instance, walker: Walker, route: int, bench: Bench) -> None:
    """Bring a route up to date after its links have changed."""
    count = list_visits(instance, walker, route, NOWHERE, 0)
    refresh(instance, walker, route, price_route(instance, walker.lists[VISITS], count, bench.corners))


@helper
def refresh(instance: Instance, walker: Walker, route: int, price: RoutePrice) -> None:
    """Store a route's price, and what its nodes cache."""
    nodes, roads, stops = walker.nodes, instance.roads, instance.stops
    summary = walker.routes[route]
    summary.cost, summary.load, summary.overdue, summary.departure = price
    first = head(instance, route)
    here = nodes[first]
    here.leaves, here.soonest, here.odometer, here.aboard = price.departure, stops[0].opens, 0.0, price.load
    here.advance, here.delay = price.departure - stops[0].opens, np.inf
    summary.size = 0
    while True:
        there = nodes[here.next]
        there.route = route
        here.km = roads.km[here.stop, there.stop] if here.stop != there.stop else 0.0
        if instance.limits.timed:
            _schedule(instance, here, there)
        if there.stop == 0:
            break
        summary.size += 1
        here = there
    if instance.limits.timed:
        _look_ahead(instance, nodes, first + 1)


@inlined
def _schedule(instance: Instance, here: Record, there: Record) -> None:
    stop = instance.stops[there.stop]
    there.arrival, here.driving = drive(
        instance.roads, instance.prices, here.stop, there.stop, here.km, here.leaves
    )
    there.leaves = serve(instance, there.stop, there.arrival)[0]
    there.odometer, there.aboard = here.odometer + here.km, here.aboard - stop.demand
    if instance.limits.chooses:
        soonest = here.soonest + there.arrival - here.leaves
        there.soonest = serve(instance, there.stop, soonest)[0]
        start = there.leaves - stop.service
        there.advance = min(here.advance, max(start - stop.opens, 0.0))
        there.delay = max(min(here.delay + there.arrival - start, stop.closes - start), 0.0)


@inlined
def _look_ahead(instance: Instance, nodes: Records, last: int) -> None:
    there = nodes[last]
    there.slack, there.idle, there.earliness = max(instance.stops[0].closes - there.arrival, 0.0), 0.0, 0.0
    here = nodes[there.previous]
    while here.stop != 0:
        stop = instance.stops[here.stop]
        start = here.leaves - stop.service
        waiting = max(start - here.arrival, 0.0)
        here.slack = waiting + min(max(stop.closes - start, 0.0), there.slack)
        here.idle = waiting + there.idle
        here.earliness = there.earliness + instance.prices.early * max(stop.opens - start, 0.0)
        there, here = here, nodes[here.previous]
