"""Put a customer back where it costs least.

Every place near the customer gets a quick estimate, which drives the two new arcs and shifts the rest
of the route by the delay. The best few are then priced exactly, so an estimate never becomes a cost.
"""

import numpy as np

from greenroute.heuristic.chance import below, exponential, uniform
from greenroute.heuristic.driving import MISSING_ROAD, RoutePrice, drive, overload, past_limit, serve
from greenroute.heuristic.instance import Instance
from greenroute.heuristic.population import Bench
from greenroute.heuristic.timing import price_route
from greenroute.heuristic.walker import (
    NOWHERE,
    PLACES,
    REMOVED,
    SEEN,
    TOUCHED,
    VISITS,
    Walker,
    head,
    link,
    list_visits,
    refresh,
    touch,
    weigh,
)
from greenroute.problem.compiling import Record, helper, inlined

_NEAREST = 24  # customers on either side of which a place is tried
_BLINK_GAP = 100.0  # one place in so many is passed over, so that repairs differ
_EXACT_TRIES = 3


@helper
def recreate(instance: Instance, walker: Walker, bench: Bench, new_route_share: float) -> None:
    """Insert every removed customer, in an order drawn at random from a few.

    Now and then the first one gets a vehicle to itself, which a fixed cost would otherwise always prevent.
    """
    state, removed, keys = walker.state[0], walker.lists[REMOVED], walker.values
    order = below(bench.chance, 14 if instance.limits.timed else 11)
    for index in range(state.removed):
        customer = removed[index]
        key = _sort_key(instance, customer, order) if order >= 4 else uniform(bench.chance)
        while index > 0 and keys[index - 1] > key:
            removed[index], keys[index] = removed[index - 1], keys[index - 1]
            index -= 1
        removed[index], keys[index] = customer, key
    new_route_first = uniform(bench.chance) < new_route_share
    for index in range(state.removed):
        _insert(instance, walker, removed[index], bench, new_route_first and index == 0)
    state.removed = 0


@inlined
def _sort_key(instance: Instance, customer: int, order: int) -> float:
    stop = instance.stops[customer]
    if order < 8:
        return -stop.demand
    if order < 11:
        return instance.roads.km[0, customer] * (1.0 if order == 10 else -1.0)
    if order == 11:
        return stop.closes - stop.opens
    return stop.opens if order == 12 else -stop.opens


@inlined
def _insert(instance: Instance, walker: Walker, customer: int, bench: Bench, alone: bool) -> None:
    walker.state[0].stamp += 1
    spare = spare_route(walker)
    count = 0
    if spare != NOWHERE:
        count = _offer(walker, head(instance, spare), count)
    if spare == NOWHERE or not alone:
        count = _offer_nearby(instance, walker, customer, count)
    after, added, price = NOWHERE, np.inf, RoutePrice(0.0, 0.0, 0.0, 0.0)
    for attempt in range(2):
        place, added, place_price = _best_place(instance, walker, customer, count, added, bench)
        if place != NOWHERE:
            after, price = place, place_price
        route = walker.routes[walker.nodes[after].route]
        fits = price.load <= instance.limits.load and price.overdue <= route.overdue
        if attempt == 1 or (after != NOWHERE and (alone or (route.size > 0 and fits))):
            break
        count = _offer_far(instance, walker, customer, after == NOWHERE)
    _place(instance, walker, customer, after, price)


@inlined
def _place(instance: Instance, walker: Walker, customer: int, after: int, price: RoutePrice) -> None:
    nodes = walker.nodes
    route, before = nodes[after].route, nodes[after].next
    touch(walker, route)
    link(nodes, after, customer)
    link(nodes, customer, before)
    if instance.limits.timed:
        refresh(instance, walker, route, price)
    else:
        nodes[customer].route = route
        nodes[after].km = instance.roads.km_inbound[customer, nodes[after].stop]
        nodes[customer].km = instance.roads.km[customer, nodes[before].stop]
        summary = walker.routes[route]
        summary.size, summary.cost, summary.load = summary.size + 1, price.cost, price.load


@inlined
def spare_route(walker: Walker) -> int:
    for route in range(walker.state[0].vehicles):
        if walker.routes[route].size == 0:
            return route
    return NOWHERE


@inlined
def _offer(walker: Walker, after: int, count: int) -> int:
    """Add the place behind node `after` to those to be tried, unless it has been."""
    if walker.lists[SEEN, after] == walker.state[0].stamp:
        return count
    walker.lists[SEEN, after], walker.lists[PLACES, count] = walker.state[0].stamp, after
    return count + 1


@inlined
def _offer_nearby(instance: Instance, walker: Walker, customer: int, count: int) -> int:
    nodes, found = walker.nodes, 0
    for index in range(instance.neighbours.shape[1]):
        neighbour = instance.neighbours[customer, index]
        if nodes[neighbour].route != NOWHERE:
            count = _offer(walker, neighbour, _offer(walker, nodes[neighbour].previous, count))
            found += 1
            if found == _NEAREST:
                break
    for index in range(walker.state[0].touched):  # next to the depot a stop has no near neighbour
        route = walker.lists[TOUCHED, index]
        if walker.routes[route].size > 0:
            first = head(instance, route)
            count = _offer(walker, nodes[first + 1].previous, _offer(walker, first, count))
    return count


@inlined
def _offer_far(instance: Instance, walker: Walker, customer: int, even_if_full: bool) -> int:
    """Where nothing near will do, every place on the routes with room."""
    count = 0
    for route in range(walker.state[0].slots):
        has_room = walker.routes[route].load + instance.stops[customer].demand <= instance.limits.load
        if walker.routes[route].size > 0 and (has_room or even_if_full):
            node = head(instance, route)
            for _ in range(walker.routes[route].size + 1):
                count = _offer(walker, node, count)
                node = walker.nodes[node].next
    return count


@inlined
def _overload_cost(instance: Instance, walker: Walker, route: int, customer: int) -> float:
    load = walker.routes[route].load
    added = overload(instance, load + instance.stops[customer].demand) - overload(instance, load)
    return walker.state[0].overload_price * added


@helper
def _best_place(
    instance: Instance, walker: Walker, customer: int, count: int, to_beat: float, bench: Bench
) -> tuple[int, float, RoutePrice]:
    """Of the offered places the best that adds less than `to_beat`, what it adds, and its route's price."""
    places, estimates = walker.lists[PLACES], walker.values
    kept, least, cutoff = 0, to_beat, to_beat
    blink = int(_BLINK_GAP * exponential(bench.chance))
    for index in range(count):
        if index >= blink and kept > 0:
            blink = index + 1 + int(_BLINK_GAP * exponential(bench.chance))
            continue
        added = estimate(instance, walker, customer, places[index], cutoff)
        if added < cutoff:
            places[kept], estimates[kept] = places[index], added
            kept += 1
            cutoff = max(least, added) if instance.limits.timed else added  # the runner-up may yet win
            least = min(least, added)

    best, best_price = NOWHERE, RoutePrice(0.0, 0.0, 0.0, 0.0)
    for _ in range(min(kept, _EXACT_TRIES if instance.limits.timed else 1)):
        pick = 0
        for index in range(kept):
            pick = index if estimates[index] < estimates[pick] else pick
        if estimates[pick] >= to_beat:
            break
        after = places[pick]
        route = walker.routes[walker.nodes[after].route]
        if instance.limits.timed:
            size = list_visits(instance, walker, walker.nodes[after].route, after, customer)
            price = price_route(instance, walker.lists[VISITS], size, bench.corners)
        else:
            cost = (
                route.cost
                + estimates[pick]
                - _overload_cost(instance, walker, walker.nodes[after].route, customer)
            )
            price = RoutePrice(cost, route.load + instance.stops[customer].demand, 0.0, route.departure)
        added = weigh(instance, walker, price.cost, price.load, price.overdue)
        added -= weigh(instance, walker, route.cost, route.load, route.overdue)
        if added < to_beat:
            best, to_beat, best_price = after, added, price
        estimates[pick] = np.inf
    return best, to_beat, best_price


@inlined
def estimate(instance: Instance, walker: Walker, customer: int, after: int, cutoff: float) -> float:
    """About what `customer` adds behind node `after`; infinite if that is plainly above `cutoff`.

    It is exact where speeds are constant, departure is fixed and no route is late.
    """
    roads, prices = instance.roads, instance.prices
    here = walker.nodes[after]
    there = walker.nodes[here.next]
    km_in, km_out = roads.km_inbound[customer, here.stop], roads.km[customer, there.stop]
    detour = km_in + km_out - here.km
    added = _overload_cost(instance, walker, here.route, customer)
    added += prices.vehicle if here.stop == there.stop else 0.0
    if not instance.limits.timed:
        return added + prices.km * detour

    stop, overdue_price = instance.stops[customer], walker.state[0].overdue_price
    added += prices.haul * (stop.demand * (here.odometer + km_in) + here.aboard * detour)
    missing = (km_in >= roads.no_road) + (km_out >= roads.no_road) - (here.km >= roads.no_road)
    added += overdue_price * MISSING_ROAD * missing
    if added + prices.km * detour - there.earliness >= cutoff:
        return np.inf
    arrival, driving_in = drive(roads, prices, here.stop, customer, km_in, here.leaves)
    moved = 0.0  # by how much the route so far is moved in time
    if instance.limits.chooses and arrival < stop.opens:
        moved = min(stop.opens - arrival, here.delay)
    leaves, missed_window, overdue = serve(instance, customer, arrival + moved)
    next_arrival, driving_out = drive(roads, prices, customer, there.stop, km_out, leaves)
    if instance.limits.chooses:
        wanted = max(arrival - stop.closes, next_arrival + overdue - there.arrival - there.slack)
        if wanted > 0:
            pull = min(min(wanted, arrival + moved - stop.opens), here.leaves + moved - here.soonest)
            moved -= max(pull, 0.0)
            added += (prices.minute + prices.early) * max(-moved - here.advance, 0.0)
            next_arrival -= leaves
            leaves, missed_window, overdue = serve(instance, customer, arrival + moved)
            next_arrival += leaves
    added += driving_in + driving_out - here.driving + missed_window + overdue_price * overdue
    added -= prices.minute * moved
    return added + _delay_cost(instance, walker, there, next_arrival - there.arrival, cutoff - added)


@inlined
def _delay_cost(instance: Instance, walker: Walker, node: Record, delay: float, cutoff: float) -> float:
    """What it adds to reach `node` later by `delay`, if travel times stay as they are."""
    prices, overdue_price = instance.prices, walker.state[0].overdue_price
    if delay >= 0 and node.earliness == 0 and (delay <= node.slack or instance.limits.hard_windows):
        return overdue_price * past_limit(delay - node.slack) + prices.minute * max(delay - node.idle, 0.0)
    added = 0.0
    while node.stop != 0:
        if delay == 0 or (delay > 0 and added - node.earliness >= cutoff):
            return added if delay == 0 else np.inf
        _, old_cost, old_overdue = serve(instance, node.stop, node.arrival)
        leaves, new_cost, new_overdue = serve(instance, node.stop, node.arrival + delay)
        added += new_cost - old_cost + overdue_price * (new_overdue - old_overdue)
        delay = leaves - node.leaves
        node = walker.nodes[node.next]
    past_closing = node.arrival - instance.stops[0].closes
    return (
        added
        + prices.minute * delay
        + overdue_price * (past_limit(past_closing + delay) - past_limit(past_closing))
    )
