"""The paper's model as an exact MILP, in Pyomo on HiGHS."""
