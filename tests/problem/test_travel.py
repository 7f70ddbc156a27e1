import numpy as np
import pytest

from cases import every_rule, random_problem
from greenroute import Problem, Traffic
from greenroute.problem.pricing import price_route
from greenroute.problem.travel import drive


def road(km, starts, speeds):
    return Problem.from_arrays(distances=[[0, km], [km, 0]], traffic=Traffic(starts, [speeds]))


def litres(km, speed, kg):
    return 0.111 * km * (1.6148e-4 * speed**2 + 36.0302 / speed + 5.9e-5 * kg)


def test_a_leg_across_three_periods():
    # 30 min at 60 km/h, an hour at 20, and the last 10 km at 40
    leg = drive(road(60, [0, 60, 120], [60, 20, 40]), 0, 1, clock=30, kg=500)
    assert leg.arrival == pytest.approx(135)
    assert leg.litres == pytest.approx(litres(30, 60, 500) + litres(20, 20, 500) + litres(10, 40, 500))


def test_the_first_and_last_periods_have_no_end():
    problem = road(30, [100, 200], [30, 60])
    assert drive(problem, 0, 1, -500).arrival == pytest.approx(-440)
    assert drive(problem, 0, 1, 9000).arrival == pytest.approx(9030)


def test_no_distance_takes_no_time_or_fuel():
    assert drive(road(0, [0, 60], [30, 60]), 0, 1, 60, kg=100) == (0, 60, 0)


def test_the_most_frugal_speed_is_that_of_figure_5():
    speeds = np.arange(40, 56, 0.01)
    burnt = [drive(road(10, [0], [speed]), 0, 1, 0, kg=2000).litres for speed in speeds]
    assert speeds[np.argmin(burnt)] == pytest.approx(48.14, abs=0.011)


@every_rule
def test_leaving_later_never_arrives_earlier(rules):
    for seed in range(10):
        problem = random_problem(seed, rules, loose=True)
        departures = np.sort(np.random.default_rng(seed).uniform(-50, 400, 60))
        routes = [price_route(problem, [2, 4, 1, 3], departure) for departure in departures]
        arrivals = [[*(visit.arrival for visit in route.schedule), route.end] for route in routes]
        assert (np.diff(arrivals, axis=0) >= -1e-9).all()
