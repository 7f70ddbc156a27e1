"""The paper's random family of problems."""

from collections.abc import Sequence

import numpy as np

from greenroute.problem.checks import MAX_MAGNITUDE, check_size, number, sealed, table, whole
from greenroute.problem.errors import InputError, unknown
from greenroute.problem.parts import Stop, Vehicle
from greenroute.problem.problem import Problem
from greenroute.problem.traffic import Traffic

PERIOD_MEANS = (56.0, 49.0, 45.0, 40.0, 29.0, 27.0, 27.0, 26.0, 37.0)  # the column means of Figure 3
_SLOWEST = 5.0
_SHARED_ROWS = 64
_MOST_CUSTOMERS_WITH_OWN_ROWS = 200
_MOST_SPEEDS = 50_000_000


def generate(
    customers: int,
    *,
    seed: int = 0,
    sigma: float = 5.0,
    windows: str = "wide",
    radius: float = 50.0,
    max_demand: int = 10,
    capacity: float = 20.0,
    full_load_kg: float = 2000.0,
    service: float = 60.0,
    period_means: Sequence[float] = PERIOD_MEANS,
    period_minutes: float = 60.0,
    speed_rows: int | None = None,
) -> Problem:
    """A random problem: customers within ±`radius` km of the depot, with whole demands from 1.

    `windows` is "wide", [60, 600], or "tight", 90 minutes from a random quarter hour in 60–465.
    Speeds are normal around `period_means` with deviation `sigma`, at least 5 km/h, and the same both
    ways. Up to 200 customers each road has its own; beyond, roads share 64 rows, or `speed_rows`.
    """
    customers = whole("customers", customers)
    check_size(customers, len(period_means))
    if windows not in ("wide", "tight"):
        raise unknown("kind of windows", windows, ("wide", "tight"))
    capacity = number("capacity", capacity, least=whole("max_demand", max_demand, 1))
    random = np.random.default_rng(whole("seed", seed))
    points = (random.uniform(-1, 1, (customers, 2)) * number("radius", radius, 0)).round(2)
    demands = random.integers(1, max_demand + 1, customers)
    openings = random.integers(4, 32, customers) * 15.0
    service = number("service", service, 0)
    stops = [Stop("depot", 0.0, 0.0)]
    for index, ((x, y), demand, opens) in enumerate(zip(points, demands, openings, strict=True), 1):
        window = (60.0, 600.0) if windows == "wide" else (opens, opens + 90)
        stops.append(Stop(str(index), x, y, demand, service, window))

    means = table("period_means", period_means, 1)
    if len(means) == 0 or not ((means > 0) & (means <= MAX_MAGNITUDE)).all():
        raise InputError("period_means must be one or more positive speeds")
    profile, rows = _profile(random, len(stops), speed_rows)
    if rows * len(means) > _MOST_SPEEDS:
        raise InputError(f"{rows:,} rows of {len(means):,} speeds are too many; lower speed_rows")
    speeds = random.normal(means, number("sigma", sigma, 0), (rows, len(means))).clip(min=_SLOWEST).round(1)
    starts = np.arange(len(means)) * number("period_minutes", period_minutes, 0.001)
    vehicle = Vehicle(capacity, kg_per_unit=number("full_load_kg", full_load_kg, 0) / capacity)
    name = f"n{customers}-{windows}-seed{seed}"
    return Problem(stops, Traffic(starts, speeds, profile), fleet=[vehicle], name=name)


def _profile(random: np.random.Generator, size: int, rows: int | None) -> tuple[np.ndarray, int]:
    """A symmetric choice of speed row for each road, and the number of rows."""
    roads = max(size * (size - 1) // 2, 1)
    if rows is None:
        rows = roads if size - 1 <= _MOST_CUSTOMERS_WITH_OWN_ROWS else _SHARED_ROWS
    rows = min(whole("speed_rows", rows, 1), roads)
    profile = np.zeros((size, size), np.int32)
    for stop in range(1, size):
        own = np.arange(stop) + stop * (stop - 1) // 2
        profile[stop, :stop] = profile[:stop, stop] = own if rows == roads else random.integers(0, rows, stop)
    return sealed(profile), rows
