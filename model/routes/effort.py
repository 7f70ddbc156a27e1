"""How far each means is pushed before the next takes over. None of this affects whether a result is right."""

from dataclasses import dataclass


@dataclass(frozen=True)
class Effort:
    """All are counts and not times, so that a run can be repeated."""

    first_memory: int = 6  # the neighbours that a tail remembers
    first_beam: int = 100  # heads of each length
    widest_beam: int = 1_000_000
    tail_steps: int = 12_000_000_000  # for one solve of the relaxation
    cut_rounds: int = 40  # for one node
    listed_routes: int = 2_000_000  # for one node
    milp_routes: int = 1_000  # a list this short goes to the MILP


# Small problems seldom get past the root. This drives them through the parts that large ones need.
BY_BRANCHING = Effort(first_memory=1, first_beam=1, cut_rounds=1, listed_routes=0, milp_routes=0)
