"""Problems and helpers that several test files share."""

import itertools
import json
from pathlib import Path

import numpy as np
import pytest

from greenroute import Costs, Problem, Rules, Traffic, Vehicle

ROOT = Path(__file__).parent.parent
DATA = ROOT.parent / "shared" / "data"
needs_data = pytest.mark.skipif(not DATA.is_dir(), reason="the benchmark files are not in ../shared/data")

ALL_RULES = [
    Rules(*choice)
    for choice in itertools.product(("penalise", "wait"), ("penalise", "forbid"), ("fixed", "choose"))
]
every_rule = pytest.mark.parametrize("rules", ALL_RULES, ids=lambda r: f"{r.early}-{r.late}-{r.departure}")

DISTANCE_ONLY = Costs(per_km=1, per_kg_co2=0, early_per_hour=0, late_per_hour=0)


def random_problem(seed, rules, customers=4, loose=False):
    """An awkward little problem. Unless `loose`, it may lack roads or vehicles, and have no plan."""
    random = np.random.default_rng([seed, ALL_RULES.index(rules)])
    size, periods = customers + 1, random.integers(1, 5)

    def sometimes(share):
        return random.random() < share

    points = random.uniform(-25, 25, (size, 2))
    if sometimes(0.3):
        points[-1] = points[random.integers(size - 1)]
    distances = np.linalg.norm(points[:, None] - points, axis=2)
    if sometimes(0.5):
        distances *= random.uniform(0.4, 1.8, (size, size))
    if sometimes(0.3) and not loose:
        distances[random.random((size, size)) < 0.2] = np.inf
    depot_opens = random.choice([0, 0, 45.5])
    opens = random.uniform(0, 200, size)
    windows = np.column_stack([opens, opens + random.uniform(30, 200, size) + 200 * loose])
    windows[random.random(size) < 0.2] = 0, np.inf
    windows[0] = depot_opens, random.uniform(300, 600) if sometimes(0.4) and not loose else np.inf
    demands = np.where(random.random(size) < 0.25, 0, random.uniform(1, 9, size))
    service = np.where(random.random(size) < 0.3, 0, random.uniform(0, 30, size))
    demands[0] = service[0] = 0
    return Problem.from_arrays(
        distances=distances,
        demands=demands,
        service=service,
        windows=windows,
        traffic=Traffic(
            np.cumsum(random.uniform(10, 90, periods)) - 20,
            random.uniform(20, 80, (3, periods)),
            random.integers(0, 3, (size, size)),
            random.uniform(0.7, 1.3, (size, size)) if sometimes(0.3) else None,
        ),
        vehicle=Vehicle(
            capacity=random.uniform(9, 20) if sometimes(0.8) else None,
            count=int(random.integers(1, 4)) if sometimes(0.3) and not loose else None,
            fixed_cost=random.choice([0, 20, 110]),
            kg_per_unit=100,
        ),
        costs=Costs(*(price * sometimes(0.7) for price in (0.8, 30, 2, 1.5, 50, 100))),
        rules=rules,
    )


def two_shops():
    """The documented example of a problem file."""
    return json.loads((ROOT / "examples" / "two-shops.json").read_text())


def saved(folder, content, name="input.json"):
    path = folder / name
    if isinstance(content, dict):
        content = json.dumps(content)
    path.write_bytes(content.encode() if isinstance(content, str) else content)
    return path
