"""One small problem in each modelling library: press y onto a model at given points.

Each function takes the model, a `Case` and the export's options, and returns y by hour. The first
input is a variable that the problem fixes, and any others are data series in shuffled order.
"""

from typing import NamedTuple

import cvxpy as cp
import gurobipy as gp
import linopy
import numpy as np
import pandas as pd
import pulp
import pyomo.environ as pyo
import pyomo.kernel as pmo

MOST_UNITS = 3
FAR = 1e4


class Case(NamedTuple):
    first: pd.Series  # By hour, in order. Where it is NaN, the problem raises it as far as it can.
    others: list
    sense: float  # 1 lowers y, and -1 raises it.
    running: pd.Series | None = None
    far: float = FAR  # The variables' own bounds.
    weights: tuple = (1.0, 1.0)  # Of x and of y in the objective.
    verdicts: list | None = None  # If given, each solve adds its check.

    def goal(self, x, y):
        return self.sense * self.weights[1] * y - self.weights[0] * x

    def review(self, model, x, y, options):
        if self.verdicts is not None:
            self.verdicts.append(model.check([x, *self.others], y, **options))

    @property
    def hours(self):
        return list(self.first.index)

    @property
    def fixed(self):
        return self.first.dropna()

    @property
    def most(self):
        return 1 if self.running is None or self.running.max() <= 1 else MOST_UNITS


def pyomo(model, case, **options):
    host = pyo.ConcreteModel()
    host.hours = pyo.Set(initialize=case.hours)
    host.x = pyo.Var(case.hours[::-1], bounds=(-case.far, case.far))
    host.y = pyo.Var(host.hours, bounds=(-case.far, case.far))
    host.on = pyo.Var(host.hours, domain=pyo.Integers, bounds=(0, case.most))
    host.ties = pyo.ConstraintList()
    for hour, value in case.fixed.items():
        host.ties.add(host.x[hour] == value)
    if case.running is not None:
        options["status"] = host.on
        for hour, value in case.running.items():
            host.ties.add(host.on[hour] == value)
    model.to_pyomo(host, [host.x, *case.others], host.y, **options)
    host.goal = pyo.Objective(expr=sum(case.goal(host.x[t], host.y[t]) for t in host.hours))
    pyo.SolverFactory("highs").solve(host, options={"mip_rel_gap": 0})
    case.review(model, host.x, host.y, options)
    return [[variable[t].value for t in case.hours] for variable in (host.x, host.y)]


def pyomo_kernel(model, case, **options):
    host = pmo.block()
    host.x = pmo.variable_dict(
        {t: pmo.variable(lb=-case.far, ub=case.far) for t in case.hours[::-1]}
    )
    host.y = pmo.variable_dict({t: pmo.variable(lb=-case.far, ub=case.far) for t in case.hours})
    host.ties = pmo.constraint_list(pmo.constraint(host.x[t] == v) for t, v in case.fixed.items())
    if case.running is not None:
        counts = {t: pmo.variable(domain_type=pmo.IntegerSet, lb=0, ub=case.most) for t in host.y}
        options["status"] = host.on = pmo.variable_dict(counts)
        host.ties.extend(pmo.constraint(host.on[t] == v) for t, v in case.running.items())
    model.to_pyomo(host, [host.x, *case.others], host.y, **options)
    host.goal = pmo.objective(sum(case.goal(host.x[t], host.y[t]) for t in case.hours))
    pmo.SolverFactory("gurobi_direct").solve(host, options={"MIPGap": 0})
    case.review(model, host.x, host.y, options)
    return [[variable[t].value for t in case.hours] for variable in (host.x, host.y)]


def linopy_(model, case, **options):
    host = linopy.Model()
    hours = pd.Index(case.hours, name="hour")
    low = case.first.fillna(-case.far).rename_axis("hour")[::-1]
    high = case.first.fillna(case.far).rename_axis("hour")[::-1]
    x = host.add_variables(low, high, name="x")
    y = host.add_variables(-case.far, case.far, coords=[hours], name="y")
    if case.running is not None:
        on = host.add_variables(0, case.most, coords=[hours], name="on", integer=True)
        host.add_constraints(on == case.running.rename_axis("hour").to_xarray())
        options["status"] = on
    model.to_linopy(host, [x, *case.others], y, **options)
    host.add_objective(case.goal(x.sum(), y.sum()))
    host.solve("highs", output_flag=False, mip_rel_gap=0)
    case.review(model, x, y, options)
    return [variable.solution.sel(hour=hours).values for variable in (x, y)]


def cvxpy(model, case, **options):
    x, y = cp.Variable((2, len(case.hours)))
    known = case.first.notna().to_numpy()
    ties = [
        *([x[known] == case.fixed.to_numpy()] if known.any() else []),
        *(sign * v <= case.far for v in (x, y) for sign in (1, -1)),
    ]
    if case.running is not None:
        options["status"] = cp.Variable(len(known), integer=True, bounds=[0, case.most])
        ties.append(options["status"] == case.running.to_numpy())
    constraints = model.to_cvxpy([x, *case.others], y, **options)
    goal = cp.Minimize(cp.sum(case.goal(x, y)))
    cp.Problem(goal, ties + constraints).solve(solver=cp.HIGHS, mip_rel_gap=0)
    case.review(model, x, y, options)
    return x.value, y.value


def gurobi_host():
    environment = gp.Env(params={"OutputFlag": 0, "MIPGap": 0})
    return gp.Model(env=environment)


def gurobi(model, case, **options):
    host = gurobi_host()
    x = host.addVars(case.hours[::-1], lb=-case.far, ub=case.far)
    y = host.addVars(case.hours, lb=-case.far, ub=case.far)
    host.addConstrs(x[t] == case.fixed[t] for t in case.fixed.index)
    if case.running is not None:
        on = options["status"] = host.addVars(case.hours, vtype="I", ub=case.most)
        host.addConstrs(on[t] == case.running[t] for t in case.hours)
    model.to_gurobi(host, [x, *case.others], y, **options)
    host.setObjective(case.goal(x.sum(), y.sum()))
    host.optimize()
    case.review(model, x, y, options)
    return [[variable[t].X for t in case.hours] for variable in (x, y)]


def gurobi_matrix(model, case, **options):
    host = gurobi_host()
    size = len(case.hours)
    x = host.addMVar(
        size, case.first.fillna(-case.far).to_numpy(), case.first.fillna(case.far).to_numpy()
    )
    y = host.addMVar(size, -case.far, case.far)
    if case.running is not None:
        options["status"] = host.addMVar(size, vtype="I", ub=case.most)
        host.addConstr(options["status"] == case.running.to_numpy())
    model.to_gurobi(host, [x, *case.others], y, **options)
    host.setObjective(case.goal(x.sum(), y.sum()))
    host.optimize()
    case.review(model, x, y, options)
    return x.X, y.X


def pulp_(model, case, **options):
    problem = pulp.LpProblem()
    new = getattr(problem, "add_variable", pulp.LpVariable)
    x = {t: new(f"x{t}", -case.far, case.far) for t in case.hours[::-1]}
    y = {t: new(f"y{t}", -case.far, case.far) for t in case.hours}
    for hour, value in case.fixed.items():
        problem += x[hour] == value
    if case.running is not None:
        options["status"] = {t: new(f"on{t}", 0, case.most, pulp.LpInteger) for t in case.hours}
        for hour, value in case.running.items():
            problem += options["status"][hour] == value
    model.to_pulp(problem, [x, *case.others], y, **options)
    problem += case.goal(pulp.lpSum(x.values()), pulp.lpSum(y.values()))
    problem.solve(pulp.HiGHS(msg=False, gapRel=0))
    case.review(model, x, y, options)
    return [np.array([variable[t].value() for t in case.hours]) for variable in (x, y)]


ALL = [pyomo, pyomo_kernel, linopy_, cvxpy, gurobi, gurobi_matrix, pulp_]
