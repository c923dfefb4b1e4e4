"""Any solver that Pyomo knows, as one of ours."""

import logging
from collections.abc import Iterable, Iterator
from contextlib import contextmanager, suppress
from importlib import import_module
from io import StringIO
from pathlib import Path
from typing import Any, Self

import pyomo.environ as pyo
from pyomo.common.log import LoggingIntercept

from tradelot.formulations.inputs.errors import InputError, closest
from tradelot.formulations.pieces.expressions import Model

from ..engine.search.solve_subproblem import Outcome, Stop, Subproblem
from .bad_options import SolverOptions, refuse_bad_options
from .extras import NotInstalledError, require
from .rewriting import read_back, write_out

_CONDITION = pyo.TerminationCondition
_CONVERGED = (_CONDITION.optimal, _CONDITION.locallyOptimal, _CONDITION.globallyOptimal)
_AT_A_LIMIT = (
    _CONDITION.maxIterations,
    _CONDITION.maxTimeLimit,
    _CONDITION.maxEvaluations,
    _CONDITION.minStepLength,
    _CONDITION.minFunctionValue,
    _CONDITION.feasible,
)
_ADVICE = "use ipopt, sqp, slsqp or scip; `tradelot solvers` lists what works here"
_STRAY_FILES = ("ipopt.opt", "pounce.opt")  # read from the working folder without being asked
# Options that keep a solver off those files. The first that the solver accepts is used.
_SHIELDS: tuple[SolverOptions, ...] = (
    {"option_file_name": str(Path(__file__).with_name("no_options.opt"))},
    # Pyomo's newer interface refuses that name, but writes a file of its own for this option.
    {"print_info_string": "no"},
    {},
)


class PyomoSolver:
    """A Pyomo solver, which gets each case written out as a small Pyomo model.

    Args:
        solver: What `SolverFactory` returns.
        options: That solver's options.
        name: What to call it in messages. The default is the name of its class.

    Raises:
        InputError: If it cannot solve a tiny nonlinear problem, or an option cannot work.
    """

    def __init__(self, solver: Any, options: SolverOptions, name: str = "") -> None:
        self._solver, name = solver, name or type(solver).__name__
        shield = self._try_out(name)
        if _names_a_file(options):
            shield = {}
        refuse_bad_options(name, options, lambda some: self._can_start({**shield, **some}))
        self._options = {**shield, **options}

    @classmethod
    def named(cls, name: str, options: SolverOptions, known: Iterable[str] = ()) -> Self:
        """Return the solver that Pyomo has under a name. `known` names serve to correct a typo."""
        if name == "pounce":
            require("pyomo_pounce", "the solver pounce", "pounce")
        elif name == "cyipopt" and not _has_pynumero():
            raise NotInstalledError(
                "Pyomo's interface to cyipopt needs the compiled PyNumero library, which is not "
                "installed: use the solver cyipopt, without `pyomo:`, which needs none"
            )
        elif name not in pyo.SolverFactory and name.isidentifier():
            with suppress(ImportError):  # a plugin such as pyomo-pounce registers on import
                import_module(f"pyomo_{name}")
        with LoggingIntercept(StringIO(), "pyomo"):
            try:
                solver = pyo.SolverFactory(name)
                is_there = solver.available(exception_flag=False)
            except Exception:  # each plugin has its own way to say that it is missing
                is_there = False
        if is_there:
            return cls(solver, options, name)
        match = closest(name, [*known, "pounce"], 0.75)
        hint = f" (did you mean {match}?)" if match and match != name else ""
        raise NotInstalledError(f"the solver {name!r} is unknown or not installed{hint}: {_ADVICE}")

    def _try_out(self, name: str) -> SolverOptions:
        """Solve a tiny problem, and return the options that kept the solver off a stray file.

        Pyomo's `available` can be wrong, and does not tell linear solvers from others.
        """
        has_stray_file = any(Path(file).is_file() for file in _STRAY_FILES)
        needs_shield = has_stray_file and not _names_a_file(getattr(self._solver, "options", {}))
        for shield in _SHIELDS if needs_shield else ({},):
            if (outcome := self._solve_tiny(shield)).stop == "converged":
                return shield
        raise InputError(
            f"the solver {name!r} cannot solve a small nonlinear problem ({outcome.message}). "
            f"It is a linear solver, or a part of it is missing: {_ADVICE}"
        )

    def _can_start(self, options: SolverOptions) -> bool:
        outcome = self._solve_tiny(options)
        return outcome.stop == "converged" or outcome.message in map(str, _AT_A_LIMIT)

    def _solve_tiny(self, options: SolverOptions) -> Outcome:
        model = pyo.ConcreteModel()
        model.x = pyo.Var(bounds=(0.1, 5), initialize=2)
        model.cost = pyo.Objective(expr=pyo.exp(model.x) - 3 * model.x**0.5)
        try:
            return self._run(model, options)
        except Exception as error:  # each plugin has its own way to fail
            return Outcome("failed", message=str(error).strip().partition("\n")[0][:120])

    def _run(self, model: Model, options: SolverOptions) -> Outcome:
        """Solve a model, and load its answer if there is one."""
        with LoggingIntercept(StringIO(), "pyomo", logging.WARNING):
            extra = {"options": dict(options)} if options else {}
            with _options_restored(self._solver):
                results = self._solver.solve(model, load_solutions=False, **extra)
            condition = results.solver.termination_condition
            if condition not in _CONVERGED:
                stop: Stop = "infeasible" if condition == _CONDITION.infeasible else "failed"
                return Outcome(stop, message=str(condition))
            if len(results.solution):
                model.solutions.load_from(results)
            elif hasattr(self._solver, "load_vars"):
                self._solver.load_vars()
        return Outcome("converged")

    def minimize(self, problem: Subproblem) -> Outcome:
        """Solve one case from its start."""
        model = pyo.ConcreteModel()
        model.x, model.rows = pyo.VarList(), pyo.ConstraintList()

        def variable(low: float | None, high: float | None, start: float) -> Any:
            new = model.x.add()
            new.bounds = low, high
            new.set_value(start, skip_validation=True)
            return new

        x, objective, rows = write_out(problem, variable, pyo)
        for low, activity, high in rows:
            if not isinstance(activity, float) and (low is not None or high is not None):
                model.rows.add(activity == low if low == high else (low, activity, high))
        model.loss = pyo.Objective(expr=-objective)
        outcome = self._run(model, self._options)
        if outcome.stop != "converged":
            return outcome
        return Outcome("converged", read_back(problem, x, [term.shape.value for term in x]))


@contextmanager
def _options_restored(solver: Any) -> Iterator[None]:
    """Pyomo's newer solvers keep the options of one solve, which would spoil the next trial."""
    before = dict(getattr(solver, "options", None) or {})
    try:
        yield
    finally:
        if (after := getattr(solver, "options", None)) and dict(after) != before:
            for name in list(after):
                del after[name]
            for name, value in before.items():
                after[name] = value


def _names_a_file(options: SolverOptions) -> bool:
    """Whether these options choose the options file. For any `OF_` option, Pyomo writes one."""
    return any(name == "option_file_name" or name.startswith("OF_") for name in options)


def _has_pynumero() -> bool:
    """Pyomo calls its cyipopt available without this library, and then prints a traceback."""
    from pyomo.contrib.pynumero.asl import AmplInterface

    return bool(AmplInterface.available())
