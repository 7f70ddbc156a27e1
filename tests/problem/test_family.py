import numpy as np
import pytest

from greenroute import InputError, generate


def test_the_figures_of_the_family():
    problem = generate(60, windows="tight", seed=4)
    customers, traffic = problem.stops[1:], problem.traffic
    assert all(max(abs(stop.x), abs(stop.y)) <= 50 and stop.service == 60 for stop in customers)
    assert {stop.demand for stop in customers} == set(range(1, 11))
    assert all(s.opens in range(60, 466, 15) and s.closes == s.opens + 90 for s in customers)
    assert (problem.vehicle.capacity, problem.vehicle.kg_per_unit) == (20, 100)
    assert traffic.speeds.mean(axis=0) == pytest.approx([56, 49, 45, 40, 29, 27, 27, 26, 37], abs=0.5)
    assert traffic.speeds.std(axis=0) == pytest.approx(5, abs=0.4)
    assert np.array_equal(traffic.profile, traffic.profile.T)
    assert len(np.unique(traffic.profile)) == 61 * 60 // 2


def test_speeds_have_a_floor_and_large_problems_share_rows():
    traffic = generate(300, sigma=40).traffic
    assert (traffic.speeds.min(), len(traffic.speeds)) == (5, 64)


def test_the_seed_decides():
    assert generate(5, seed=1).stops == generate(5, seed=1).stops != generate(5, seed=2).stops


@pytest.mark.parametrize("figures", [{"customers": 10_001}, {"sigma": -1}, {"capacity": 5}, {"windows": "x"}])
def test_bad_figures_are_refused(figures):
    with pytest.raises(InputError):
        generate(**{"customers": 3} | figures)
