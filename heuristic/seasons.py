"""How the annealing's budget is spent. One cooling, from hot to cold, is a season.

With no time limit nothing here depends on the clock, so a run can be repeated.
"""

import math

from greenroute.heuristic.parameters import Hybrid
from greenroute.problem.control import Control

_SHORTEST_SEASON = 100  # steps for each customer
_FEWEST_SEASONS = 20  # with room for fewer, one long season finds more
_USUAL_SEASONS = 100
_SETTLING_GENERATIONS = 4  # until the speed of the machine is known
_GENERATION_SECONDS = 0.1
_FIRST_STEPS = 50


class Seasons:
    def __init__(self, control: Control, parameters: Hybrid, customers: int) -> None:
        self._control, self._parameters = control, parameters
        self._shortest = _SHORTEST_SEASON * customers
        self._steps_per_second = 0.0
        self._length = math.inf
        self._cooled = 1.0

    @property
    def is_over(self) -> bool:
        return self._cooled >= 1

    @property
    def is_only_one(self) -> bool:
        return self._length == math.inf

    def advance(self, generation: int) -> tuple[int, float, float]:
        """This generation's steps for each thread, and its first and last temperature."""
        steps = self._generation_steps()
        left = self._steps_left(generation, steps)
        if generation < _SETTLING_GENERATIONS and left < math.inf:
            work = left * self._control.threads
            many = work >= _FEWEST_SEASONS * self._shortest
            self._length = max(self._shortest, work / _USUAL_SEASONS) if many else math.inf
        before = 0.0 if self.is_over else self._cooled
        left = max(min((1 - before) * self._length, left), 1)
        steps = min(steps, left)
        self._cooled = 1 - (1 - before) * (1 - steps / left)
        hot, cold = self._parameters.hot, self._parameters.cold
        return math.ceil(steps), hot * (cold / hot) ** before, hot * (cold / hot) ** self._cooled

    def record(self, steps: int, seconds: float) -> None:
        """Note how long a generation took."""
        rate = steps / max(seconds, 1e-6)
        self._steps_per_second = (self._steps_per_second + rate) / 2 if self._steps_per_second else rate

    def _generation_steps(self) -> float:
        control = self._control
        if control.seconds is None:
            return self._parameters.steps
        paced = max(self._steps_per_second * min(_GENERATION_SECONDS, control.seconds / 50), _FIRST_STEPS)
        return paced if control.iterations is None else min(paced, self._parameters.steps)

    def _steps_left(self, generation: int, steps: float) -> float:
        control, left = self._control, math.inf
        if control.iterations is not None:
            left = (control.iterations - generation) * steps
        if control.seconds is not None and self._steps_per_second:
            left = min(left, control.remaining() * self._steps_per_second)
        return left
