"""A solver's options, tried before any solve so that a bad one is refused by name."""

from collections.abc import Callable, Mapping
from pathlib import Path

from tradelot.formulations.inputs.errors import InputError

SolverOptions = Mapping[str, object]


def refuse_bad_options(
    solver: str, options: SolverOptions, can_start: Callable[[SolverOptions], bool]
) -> None:
    """Raise InputError if a solver cannot start with these options, and name those to blame.

    Solvers seldom say which option they dislike, so each is then tried alone.

    Args:
        solver: The solver's name, for the message.
        options: The user's options.
        can_start: Tries some options on a tiny problem. A stop on a limit counts as a start.
    """

    def works(some: SolverOptions) -> bool:
        file = some.get("option_file_name")  # Ipopt passes over a missing one in silence
        return (not file or Path(str(file)).is_file()) and can_start(some)

    if not options or works(options):
        return
    to_blame = [name for name in options if not works({name: options[name]})]
    named = ", ".join(f"{name}={options[name]}" for name in to_blame or options)
    raise InputError(
        f"{solver} cannot work with the option {named}: check the name and value in its "
        "manual, and that any library or file that it names is there"
    )
