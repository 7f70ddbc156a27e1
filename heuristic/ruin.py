"""Damage a plan near one customer: string removal (Christiaens and Vanden Berghe, 2020) and rewiring."""

from greenroute.heuristic.chance import Chance, below, uniform
from greenroute.heuristic.instance import Instance
from greenroute.heuristic.walker import NOWHERE, REMOVED, RUINED, Walker, head, link, touch
from greenroute.problem.compiling import helper, inlined

_SPLIT_SHARE = 0.5  # of the strings, which spare some customers in their middle
_SPARE_ONE_MORE = 0.9


@helper
def remove_strings(
    instance: Instance, walker: Walker, seed: int, mean_removed: float, longest: float, chance: Chance
) -> None:
    """Take a string of customers out of each of a few routes that pass near `seed`."""
    strings = int(1 + uniform(chance) * max(4 * mean_removed / (1 + longest) - 1, 1.0))
    for index in range(instance.neighbours.shape[1] + 1):
        customer = instance.neighbours[seed, index - 1] if index else seed
        route = walker.nodes[customer].route
        if route == NOWHERE or walker.routes[route].touched == RUINED:
            continue
        touch(walker, route)
        walker.routes[route].touched = RUINED
        size = walker.routes[route].size
        length = min(int(1 + uniform(chance) * min(size, longest)), size)
        spared = 0
        if 1 < length < size and uniform(chance) < _SPLIT_SHARE:
            spared = 1
            while length + spared < size and uniform(chance) < _SPARE_ONE_MORE:
                spared += 1
        _remove_string(walker, customer, length, spared, chance)
        strings -= 1
        if strings == 0:
            break


@inlined
def _remove_string(walker: Walker, customer: int, length: int, spared: int, chance: Chance) -> None:
    nodes, span = walker.nodes, length + spared
    behind, ahead = 0, 0
    node = nodes[customer].previous
    while behind < span - 1 and nodes[node].stop != 0:
        node, behind = nodes[node].previous, behind + 1
    node = nodes[customer].next
    while ahead < span - 1 and nodes[node].stop != 0:
        node, ahead = nodes[node].next, ahead + 1
    fewest_behind = span - 1 - ahead
    first = customer
    for _ in range(fewest_behind + below(chance, behind - fewest_behind + 1)):
        first = nodes[first].previous
    spare_from = 1 + below(chance, length - 1)
    for index in range(span):
        following = nodes[first].next
        if not spare_from <= index < spare_from + spared:
            remove(walker, first)
        first = following


@inlined
def remove(walker: Walker, customer: int) -> None:
    node, state = walker.nodes[customer], walker.state[0]
    link(walker.nodes, node.previous, node.next)
    node.route = NOWHERE
    walker.lists[REMOVED, state.removed] = customer
    state.removed += 1


@helper
def remove_route(instance: Instance, walker: Walker, route: int) -> None:
    """Empty a whole route, which strings alone would seldom do to a long one."""
    touch(walker, route)
    for _ in range(walker.routes[route].size):
        remove(walker, walker.nodes[head(instance, route)].next)


@helper
def rewire(instance: Instance, walker: Walker, one: int, other: int) -> None:
    """Make node `other` follow customer `one`: two routes trade tails, or one has a stretch reversed."""
    nodes = walker.nodes
    one_route, other_route = nodes[one].route, nodes[other].route
    touch(walker, one_route)
    touch(walker, other_route)
    if one_route == other_route:
        _reverse_between(walker, one, other)
        return
    one_tail, other_front = nodes[one].next, nodes[other].previous
    link(nodes, one, other)
    link(nodes, other_front, one_tail)
    one_end, other_end = head(instance, one_route) + 1, head(instance, other_route) + 1
    one_last, other_last = nodes[other_end].previous, nodes[one_end].previous
    link(nodes, one_last, one_end)
    link(nodes, other_last, other_end)


@inlined
def _reverse_between(walker: Walker, one: int, other: int) -> None:
    nodes = walker.nodes
    node = one
    while node != other and nodes[node].stop != 0:
        node = nodes[node].next
    before, last = (one, other) if node == other else (nodes[other].previous, one)
    after, node = nodes[last].next, nodes[before].next
    reversed_part = after
    while node != after:
        following = nodes[node].next
        link(nodes, node, reversed_part)
        reversed_part, node = node, following
    link(nodes, before, reversed_part)
