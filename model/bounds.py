"""A lower bound that needs no solver, for when time ends before the first relaxation does."""

import math

import numpy as np

from greenroute.problem.problem import Problem, distance_matrix, fewest_vehicles, kwh_price


def simple_bound(problem: Problem) -> float:
    """The fewest vehicles, and the cheapest way into each stop at its road's most favourable speed."""
    km, costs, fuel = distance_matrix(problem), problem.costs, problem.vehicle.fuel
    traffic, size = problem.traffic, len(problem.stops)
    slowest, fastest = traffic.speeds.min(axis=1), traffic.speeds.max(axis=1)
    cheapest = np.full(size, np.inf)
    for origin in range(size):
        rows = 0 if traffic.profile is None else traffic.profile[origin]
        scale = np.ones(size) if traffic.scale is None else traffic.scale[origin].copy()
        scale[origin] = 1
        # The price of a km is drag·v² + time/v, which is convex, and least at the cube root below.
        drag, time = kwh_price(problem) * fuel.drag, kwh_price(problem) * fuel.engine + costs.per_hour
        frugal = (time / (2 * drag)) ** (1 / 3) if drag else math.inf
        speed = np.clip(frugal, slowest[rows] * scale, fastest[rows] * scale)
        roads = np.isfinite(km[origin]) & (np.arange(size) != origin)
        price = km[origin][roads] * (costs.per_km + drag * speed**2 + time / speed)[roads]
        cheapest[roads] = np.minimum(cheapest[roads], price)
    vehicles = fewest_vehicles(problem, math.fsum(stop.demand for stop in problem.stops))
    service = costs.per_hour * math.fsum(stop.service for stop in problem.stops) / 60
    return float(vehicles * (problem.vehicle.fixed_cost + cheapest[0]) + cheapest[1:].sum() + service)
