"""Every published solution whose instance we have is priced at its published cost."""

import json

import pytest

import greenroute
from cases import DATA, needs_data

pytestmark = needs_data


def check(problem, plan, cost, **tolerance):
    priced = greenroute.evaluate(problem, plan)
    assert priced.violations == ()
    assert priced.cost.total == pytest.approx(cost, **tolerance)


@pytest.mark.parametrize("solution", sorted(DATA.glob("*/*.sol")), ids=lambda path: path.stem)
def test_cvrplib(solution):
    (instance,) = set(solution.parent.glob(f"{solution.stem}.*")) - {solution}
    rounding = "tenth" if solution.parent.name == "vrptw" else "none" if solution.stem == "CMT6" else None
    check(
        greenroute.read(instance, round=rounding),
        solution,
        float(solution.read_text().split()[-1]),
        abs=0.005,
    )


def test_dabia():
    checked = set()
    for solution in json.loads((DATA / "dabia" / "solutions.json").read_text()):
        if (instance := DATA / "dabia" / f"{solution['instance_name']}.json").exists():
            routes = [route["path"][1:-1] for route in solution["routes"]]
            check(greenroute.read(instance), routes, solution["value"], rel=1e-12)
            checked.add(instance)
    assert len(checked) >= 56


@pytest.mark.parametrize("solution", sorted(DATA.glob("lera/*.bks.*")), ids=lambda path: path.stem)
def test_lera(solution):
    best = json.loads(solution.read_text())
    check(
        greenroute.read(DATA / "lera" / f"{best['instance_name']}.vrp.json"),
        best["routes"],
        best["cost"],
        rel=1e-12,
    )
