"""`SolverFactory("tradelot.ipopt")`: CasADi's Ipopt as a Pyomo solver, for any smooth NLP."""

import math
import shlex
import time
from collections.abc import Mapping
from typing import Any, Self

import casadi as ca
import pyomo.environ as pyo
from pyomo.common.collections import Bunch
from pyomo.core.base.component import ActiveComponent
from pyomo.core.base.PyomoModel import ModelSolutions
from pyomo.core.base.symbol_map import SymbolMap
from pyomo.core.staleflag import StaleFlagManager
from pyomo.gdp import Disjunct, Disjunction
from pyomo.opt import SolutionStatus, SolverResults, SolverStatus, TerminationCondition

from tradelot.formulations.inputs.errors import InputError
from tradelot.formulations.pieces.expressions import Model

from ..engine.read.symbolic import Translator, column
from .casadi_solvers import Ipopt
from .ipopt_options import STOPS

_READ = (pyo.Block, pyo.Constraint, pyo.Objective, pyo.Suffix)
_UNDISCRETISED = ("DerivativeVar", "Integral")
# Keywords of Pyomo's own ipopt that concern its files, of which there are none here.
_OF_NO_EFFECT = {
    *("keepfiles", "solnfile", "symbolic_solver_labels", "file_determinism", "io_options"),
    *("export_defined_variables", "skip_trivial_constraints", "report_timing", "suffixes"),
}
_STOPPED_EARLY = {
    "Maximum_Iterations_Exceeded": TerminationCondition.maxIterations,
    "Maximum_CpuTime_Exceeded": TerminationCondition.maxTimeLimit,
    "Maximum_WallTime_Exceeded": TerminationCondition.maxTimeLimit,
    "Diverging_Iterates": TerminationCondition.unbounded,
}


class IpoptPlugin:
    """Ipopt for any smooth Pyomo model. `SolverFactory("tradelot.ipopt")` returns one.

    It fills the Suffixes `dual`, `ipopt_zL_out` and `ipopt_zU_out`, as Pyomo's ipopt does.

    Args:
        options: Ipopt's options for every solve.

    Examples:
        >>> model = pyo.ConcreteModel()
        >>> model.x = pyo.Var(bounds=(3, None))
        >>> model.cost = pyo.Objective(expr=model.x**2)
        >>> results = pyo.SolverFactory("tradelot.ipopt").solve(model)
        >>> round(model.x.value, 6)
        3.0
    """

    name = "tradelot.ipopt"

    def __init__(self, options: Mapping[str, object] | None = None, **_: object) -> None:
        self.options = Bunch(**(options or {}))
        self._checked: Mapping[str, object] = {}

    def __enter__(self) -> Self:
        return self

    def __exit__(self, *_: object) -> None:
        """There is nothing to release."""

    def available(self, exception_flag: bool = True) -> bool:
        """Whether this build of CasADi has Ipopt. It never raises."""
        return bool(ca.has_nlpsol("ipopt"))

    def license_is_valid(self) -> bool:
        """Always true: Ipopt needs no licence key."""
        return True

    def version(self) -> tuple[int, ...]:
        """Return CasADi's version, which fixes that of its Ipopt."""
        return tuple(int(part) for part in ca.__version__.split(".") if part.isdigit())

    def set_options(self, options: str | Mapping[str, object]) -> None:
        """Set options for every solve, from a dict or from text such as "tol=1e-9 max_iter=50"."""
        self.options.update(_read_options(options) if isinstance(options, str) else options)

    def warm_start_capable(self) -> bool:
        """Always false: a solve starts from the variables' values, but takes no multipliers."""
        return False

    def solve(
        self,
        model: Model,
        *,
        options: Mapping[str, object] | None = None,
        options_string: str = "",
        tee: bool = False,
        logfile: str | None = None,
        load_solutions: bool = True,
        timelimit: float | None = None,
        **others: object,
    ) -> Any:
        """Solve the active part of a model, from its variables' values.

        Args:
            model: A concrete Pyomo model, or a Block of one.
            options: Ipopt's options for this solve.
            options_string: More of them as text, which win over `options`.
            tee: Whether to print Ipopt's log.
            logfile: A file to write that log to.
            load_solutions: Whether to put the answer into the model.
            timelimit: The most seconds to take.
            **others: Keywords of Pyomo's own ipopt that concern its files. They have no effect.

        Returns:
            Pyomo's SolverResults.

        Raises:
            InputError: If a keyword or an option is unknown, or the model has a free integer or an
                active component that Ipopt cannot honour, such as a Disjunction.
            ValueError: If Ipopt ends in an error and `load_solutions` is true.
        """
        if unknown := sorted(others.keys() - _OF_NO_EFFECT):
            raise InputError(
                f"{self.name} takes no keyword {', '.join(unknown)}: "
                "give Ipopt's own options as options={...}"
            )
        began, nlp = time.perf_counter(), _ModelAsNlp(model)
        settings = {**self.options, **(options or {}), **_read_options(options_string)}
        if tee:
            settings.setdefault("print_level", 5)
        if logfile:
            settings = {"output_file": logfile, "file_print_level": 5, **settings}
        if timelimit is not None:
            settings["max_wall_time"] = float(timelimit)
        if settings and settings != self._checked:
            Ipopt(settings)  # which refuses a bad option by name
            self._checked = settings
        ipopt = Ipopt.compiled(nlp.problem, settings)
        end = {name: value.nonzeros() for name, value in ipopt(**nlp.numbers).items()}
        results = _results(Ipopt.status(ipopt))
        results.solver.name, results.solver.time = self.name, time.perf_counter() - began
        results.problem.sense = pyo.minimize if nlp.sign > 0 else pyo.maximize
        if results.solver.status != SolverStatus.error:
            nlp.write_solution(results, end)
        if not hasattr(model, "solutions"):  # a Block gets them when first solved, as in Pyomo
            model.solutions = ModelSolutions(model)
        if load_solutions:
            StaleFlagManager.mark_all_as_stale()
            model.solutions.load_from(results)  # which raises for an error status
            results.solution.clear()
        return results


def _read_options(text: str) -> dict[str, str]:
    words = shlex.split(text)
    if len(words) == 1 and text.lstrip()[0] in "'\"":  # quoted as a whole
        words = shlex.split(words[0])
    if loose := [word for word in words if "=" not in word]:
        raise InputError(f"the option {loose[0]!r} has no value: write name=value")
    return dict(word.split("=", 1) for word in words)


def _refuse_unread(model: Model) -> None:
    """Raise InputError for any active component that would otherwise be ignored in silence."""
    components = model.component_objects(active=True, descend_into=pyo.Block)
    # A Disjunction is named before its Disjuncts, since it is what the user wrote.
    for component in sorted(components, key=lambda part: part.ctype is Disjunct):
        kind = component.ctype
        binds = issubclass(kind, ActiveComponent) or kind.__name__ in _UNDISCRETISED
        if binds and kind not in _READ:
            for part in component.values():
                if getattr(part, "active", True):
                    is_logic = kind in (Disjunct, Disjunction, pyo.LogicalConstraint)
                    cure = "use tradelot.solve(model)" if is_logic else "transform the model first"
                    raise InputError(
                        f"Ipopt cannot honour {part.name} ({kind.__name__}): "
                        f"{cure}, or deactivate it"
                    )


def _results(status: str) -> Any:
    """Return Pyomo's results, without a solution yet, for one of Ipopt's statuses."""
    results = SolverResults()
    solver, stop = results.solver, STOPS.get(status)
    solver.message = status
    if stop == "converged":
        solver.status, solver.termination_condition = SolverStatus.ok, TerminationCondition.optimal
    elif stop == "infeasible" or status in _STOPPED_EARLY:
        solver.status = SolverStatus.warning
        solver.termination_condition = _STOPPED_EARLY.get(status, TerminationCondition.infeasible)
    else:
        solver.status, solver.termination_condition = SolverStatus.error, TerminationCondition.error
    return results


class _ModelAsNlp:
    """The active part of a model, with fixed variables and mutable Params as parameters."""

    def __init__(self, model: Model) -> None:
        _refuse_unread(model)
        objectives = list(model.component_data_objects(pyo.Objective, active=True))
        if len(objectives) > 1:
            raise InputError("the model has more than one active Objective: deactivate the others")
        translate = Translator()
        self.sign = -1 if objectives and objectives[0].sense == pyo.maximize else 1
        loss = self.sign * translate(objectives[0].expr if objectives else 0, "the objective")
        self.rows = list(model.component_data_objects(pyo.Constraint, active=True))
        activities = column([translate(row.body, row.name) for row in self.rows])
        self.free = [variable for variable in translate.variables if not variable.fixed]
        for variable in self.free:
            if not variable.is_continuous() and not (
                variable.has_lb() and variable.lb == variable.ub
            ):
                raise InputError(
                    f"Ipopt cannot keep {variable.name} whole: fix it, or use tradelot.solve(model)"
                )
        known = [*(v for v in translate.variables if v.fixed), *translate.params]
        x, p = translate.symbols(self.free), translate.symbols(known)
        self.problem = {"x": x, "p": p, "f": loss, "g": activities}
        self.numbers = {
            "x0": [variable.value or 0 for variable in self.free],
            "p": [pyo.value(part) for part in known],
        }
        for letter, parts in (("x", self.free), ("g", self.rows)):
            self.numbers[f"lb{letter}"] = [-math.inf if v.lb is None else v.lb for v in parts]
            self.numbers[f"ub{letter}"] = [math.inf if v.ub is None else v.ub for v in parts]

    def write_solution(self, results: Any, end: Mapping[str, list[float]]) -> None:
        """Add the values and multipliers that `casadi.nlpsol` returned, with Pyomo's signs."""
        solution, symbols = results.solution.add(), SymbolMap()
        is_optimal = results.solver.status == SolverStatus.ok
        solution.status = SolutionStatus.optimal if is_optimal else SolutionStatus.stoppedByLimit
        for at, (variable, value, pull) in enumerate(
            zip(self.free, end["x"], end["lam_x"], strict=True)
        ):
            symbols.addSymbol(variable, f"x{at}")
            solution.variable[f"x{at}"] = {
                "Value": value,
                "ipopt_zL_out": -self.sign * min(pull, 0),
                "ipopt_zU_out": -self.sign * max(pull, 0),
            }
        for at, (row, pull) in enumerate(zip(self.rows, end["lam_g"], strict=True)):
            symbols.addSymbol(row, f"g{at}")
            solution.constraint[f"g{at}"] = {"Dual": -self.sign * pull}
        # Pyomo has no public way to tell `load_from` which symbols a solver's results use.
        results._smap = symbols
