import math

import pytest

from cases import every_rule, random_problem
from greenroute import NoPlanError, Problem, Rules, Traffic, Vehicle
from greenroute.problem.obstacles import require_no_obstacle
from greenroute.validation.brute_force import brute_force

ROADS = [[0, 10, 50], [10, 0, 10], [50, 10, 0]]  # the way to b through a is the short one
OPEN = (0, None)


def shops(**arrays):
    defaults = {"distances": ROADS, "demands": [0, 4, 6], "rules": Rules(late="forbid")}
    return Problem.from_arrays(ids=["depot", "a", "b"], **defaults | arrays)


@pytest.mark.parametrize(
    ("arrays", "message"),
    [
        ({"vehicle": Vehicle(5)}, "stop 'b' has a demand of 6, over the capacity of 5"),
        ({"vehicle": Vehicle(7, count=1)}, "total demand of 10 is more than the fleet holds"),
        ({"vehicle": Vehicle(count=0)}, "no vehicle"),
        ({"windows": [OPEN, OPEN, (0, 19)]}, "reach stop 'b' before .* the earliest arrival is 20"),
        (
            {"windows": [OPEN, OPEN, (0, 24)], "traffic": Traffic([0, 15], [[60, 30]])},
            "earliest arrival is 25",
        ),
        ({"windows": [(0, 39), OPEN, OPEN]}, "serve stop 'b' and be back"),
        ({"distances": [[0, 1, None], [1, 0, None], [1, 1, 0]]}, "from the depot to stop 'b'"),
        ({"distances": [[0, 1, 1], [1, 0, 1], [None, None, 0]]}, "from stop 'b' back to the depot"),
    ],
)
def test_the_obstacle_is_named(arrays, message):
    with pytest.raises(NoPlanError, match=message) as caught:
        require_no_obstacle(shops(**arrays))
    assert caught.value.proven


def test_a_detour_may_meet_a_window_that_the_direct_road_misses():
    problem = shops(windows=[OPEN, OPEN, (0, 20)])
    require_no_obstacle(problem)
    assert brute_force(problem).routes == ((1, 2),)


@every_rule
def test_an_obstacle_is_never_reported_where_a_plan_exists(rules):
    refused = 0
    for seed in range(60):
        problem = random_problem(seed, rules, customers=3)
        try:
            require_no_obstacle(problem)
        except NoPlanError:
            refused += 1
            assert brute_force(problem).bound == math.inf
    assert refused
