"""A formulation from a user's Python file. Only a command or a call names one, never a table."""

import hashlib
import re
import sys
import traceback
from importlib.util import module_from_spec, spec_from_file_location
from pathlib import Path
from types import ModuleType

import cloudpickle

from tradelot.formulations import Formulation, find_model
from tradelot.formulations.inputs.errors import InputError, unknown_name

from .text_decoding import readable

_PREFIX = "tradelot_model_"
_SPEC = re.compile(r"(.+\.py)(?::(\w*))?", re.IGNORECASE)


def code_file(model: object) -> Path | None:
    """The file that a text such as `mine.py:Fresh` names, or None if it names no file of code."""
    match = _SPEC.fullmatch(model) if isinstance(model, str) else None
    return Path(match[1]) if match else None


def load_model(model: str | type[Formulation]) -> type[Formulation]:
    """Find a model from a class, a name, `FILE.py:CLASS`, or `FILE.py` if that holds just one."""
    if (path := code_file(model)) is None:
        return find_model(model)
    module = _imported(path)
    classes = {
        name: value
        for name, value in vars(module).items()
        if isinstance(value, type) and issubclass(value, Formulation) and value is not Formulation
    }
    own = [name for name, value in classes.items() if value.__module__ == module.__name__]
    wanted = str(model).partition(f"{path.name}:")[2] or (own[0] if len(own) == 1 else "")
    if not classes:
        raise InputError(f"{path} has no model: write a subclass of formulations.Formulation in it")
    if not wanted:
        raise InputError(f"{path} has several models: name one, as {path}:{[*own, *classes][0]}")
    if wanted not in classes:
        raise InputError(f"{path}: {unknown_name('model', wanted, classes)}")
    return classes[wanted]


def _imported(path: Path) -> ModuleType:
    """Run a user's file as a module. It is named by its content, so an edited file runs afresh."""
    with readable(path):
        code = path.read_bytes()
    name = f"{_PREFIX}{hashlib.sha256(code).hexdigest()[:12]}"
    if name in sys.modules:
        return sys.modules[name]
    spec = spec_from_file_location(name, path)
    assert spec
    module = sys.modules[name] = module_from_spec(spec)
    if (folder := str(path.resolve().parent)) not in sys.path:
        sys.path.append(folder)  # so that it can import its neighbours
    try:
        exec(compile(code, path, "exec"), vars(module))
    except Exception as error:
        del sys.modules[name]
        raise InputError(f"{fault_in_own_model(error) or f'{path}: {error}'}: mend that") from None
    cloudpickle.register_pickle_by_value(module)  # workers need not have the file
    return module


def fault_in_own_model(error: BaseException) -> str | None:
    """The error with its file and line, if it arose in a file that was loaded here."""
    frames = traceback.walk_tb(error.__traceback__)
    own = [(f, line) for f, line in frames if f.f_globals.get("__name__", "").startswith(_PREFIX)]
    if not own:
        return None
    frame, line = own[-1]
    return f"{frame.f_code.co_filename}, line {line}: {type(error).__name__}: {error}"
