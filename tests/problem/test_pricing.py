from dataclasses import FrozenInstanceError, replace

import numpy as np
import pytest

from cases import ALL_RULES, DISTANCE_ONLY, random_problem
from greenroute import Costs, Fuel, InputError, Problem, Rules, Traffic, Vehicle
from greenroute.problem.pricing import price_plan, price_route, route_violations


def line(rules=None, windows=((0, None), (60, 90), (0, 50)), **changes):
    """Customers 30 and 40 km out along one road, at a km a minute, burning a litre a km."""
    arrays = {
        "coordinates": [[0, 0], [30, 0], [40, 0]],
        "demands": [0, 2, 3],
        "service": [0, 10, 5],
        "vehicle": Vehicle(5, fixed_cost=100, fuel=Fuel(1, drag=0, engine=60, load=0, co2_per_litre=2)),
        "costs": Costs(1, per_hour=6, per_litre=3, per_kg_co2=0.5, early_per_hour=30, late_per_hour=120),
    }
    return Problem.from_arrays(windows=windows, rules=rules, **arrays | changes)


def test_every_item_under_the_papers_rules():
    cost = price_plan(line(), [[1, 2]]).cost  # 30 min early at the first stop, on time at the second
    assert (cost.vehicles, cost.distance, cost.fuel, cost.carbon) == pytest.approx((100, 80, 240, 80))
    assert (cost.duration, cost.early, cost.late, cost.total) == pytest.approx((9.5, 15, 0, 524.5))


def test_waiting_moves_the_schedule():
    route = price_route(line(Rules(early="wait")), [1, 2])
    assert [(v.arrival, v.start, v.departure, v.late, v.load) for v in route.schedule] == [
        (30, 60, 70, 0, 3),
        (80, 80, 85, 30, 0),
    ]
    assert (route.end, route.cost.early, route.cost.late) == (125, 0, 60)


def test_the_load_burns_fuel_until_it_is_delivered():
    problem = line(vehicle=Vehicle(kg_per_unit=10, fuel=Fuel(1, drag=0, engine=0, load=0.01)))
    assert price_route(problem, [1, 2]).litres == pytest.approx(0.01 * (50 * 30 + 30 * 10))


def test_every_broken_rule_is_listed():
    problem = line(
        Rules("wait", "forbid"),
        windows=((0, 100), (60, 90), (0, 50), (0, None)),
        coordinates=None,
        distances=[[0, 30, 40, 1], [30, 0, 10, 1], [40, None, 0, 1], [1, 1, 1, 0]],
        demands=[0, 2, 3, 1],
        service=[0, 10, 5, 0],
        vehicle=Vehicle(4, count=1),
    )
    plan = price_plan(problem, [[1, 2], [], [2, 1]], [0, None, 7])
    text = "\n".join(plan.violations)
    assert plan.status == "infeasible"
    for fault in (
        "route 1: its load of 5 is over the capacity of 4",
        "route 1: stop '2' is 30 min late",
        "route 1: it is back 25 min after the depot closes",
        "route 2: its departure is at minute 7",
        "route 2: there is no road from '2' to '1'",
        "needs 2 vehicles, and the fleet has 1",
        "stop '1' is served 2 times",
        "stop '3' is not served",
    ):
        assert fault in text


@pytest.mark.parametrize(("excess", "valid"), [(5e-7, True), (2e-6, False)])
def test_hard_limits_allow_a_millionth(excess, valid):
    late = line(Rules(late="forbid"), windows=((0, None), (0, 30 - excess), (0, None)))
    heavy = line(vehicle=Vehicle(5 - excess))
    assert [not price_plan(problem, [[1, 2]]).violations for problem in (late, heavy)] == [valid, valid]


def test_departure_ties_go_to_the_shortest_and_then_the_earliest():
    problem = line(
        Rules("wait", "forbid", "choose"), windows=((0, None), (60, 90), (0, None)), costs=DISTANCE_ONLY
    )
    assert price_route(problem, [1, 2]).departure == pytest.approx(30)  # any time up to 60 costs the same


def test_departure_waits_for_the_rush_to_end():
    problem = line(Rules(departure="choose"), windows=None, traffic=Traffic([0, 500], [[10, 60]]))
    assert price_route(problem, [1, 2]).departure == pytest.approx(500)
    assert price_route(problem, [1, 2], departure=12).departure == 12


@pytest.mark.parametrize("rules", [rules for rules in ALL_RULES if rules.departure == "choose"], ids=str)
def test_no_departure_on_a_fine_grid_beats_the_chosen_one(rules):
    compared = 0
    for seed in range(15):
        problem, visits = random_problem(seed, rules), [3, 1, 4]
        problem = replace(problem, fleet=[replace(problem.vehicle, capacity=None)])
        best = price_route(problem, visits)
        for departure in np.arange(problem.stops[0].opens, 450, 1.5):
            route = price_route(problem, visits, departure)
            if not any(route_violations(problem, visits, route)):
                compared += 1
                assert not any(route_violations(problem, visits, best))
                assert best.cost.total <= route.cost.total + 1e-7
    assert compared > 100


def test_problems_and_plans_are_immutable():
    distances = np.array([[0.0, 1], [1, 0]])
    problem = Problem.from_arrays(distances=distances)
    distances[0, 1] = 99
    assert problem.distance(0, 1) == 1
    with pytest.raises(ValueError, match="read-only"):
        problem.distances[0, 1] = 2
    with pytest.raises(FrozenInstanceError):
        price_plan(problem, [[1]]).status = "optimal"


@pytest.mark.parametrize(
    ("arrays", "message"),
    [
        ({"demands": [0, 1]}, "demands needs one entry for each of the 3 stops"),
        ({"demands": [0, float("nan"), 1]}, "stop '1': demand must be a finite number"),
        ({"distances": [[0, 1, 2], [1, 0], [2, 1, 0]]}, "rows of one length"),
        ({"distances": np.full((3, 3), np.nan)}, r"distances\[0\]\[0\] is NaN"),
        ({"distances": np.zeros((2, 2))}, "3 stops need 3 by 3"),
        ({"coordinates": None}, "coordinates or distances"),
    ],
)
def test_bad_arrays_are_named(arrays, message):
    with pytest.raises(InputError, match=message):
        line(**arrays)
