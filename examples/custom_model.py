"""Add a constraint to the Pyomo model, solve it, and price the result."""

import pyomo.environ as pyo

import greenroute

problem = greenroute.generate(4, seed=3)
model = greenroute.build_model(problem)

# Stop 1 must be the first of its route. Stops go by their position, and the depot is 0.
model.first_call = pyo.Constraint(expr=model.drives[0, 1] == 1)
pyo.SolverFactory("appsi_highs").solve(model)

plan = greenroute.plan_from_model(model)
print([route.stops for route in plan.routes], f"{plan.cost.total:.2f}")
