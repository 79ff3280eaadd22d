"""Finding a user's code by name, and packing it for workers that do not have it."""

import functools
import hashlib
import importlib
import sys
import sysconfig
import traceback
from pathlib import Path
from types import ModuleType
from typing import Any

import cloudpickle

from skerry.operators.errors import InputError, require, suggestion

_OWN_FOLDERS = tuple(
    str(Path(__file__).parents[2] / folder) + "/"
    for folder in ("islands", "deploy", "tracking", "problems", "compiler", "operators")
)
_STANDARD_LIBRARY = sysconfig.get_path("stdlib")
_named_packages: set[str] = set()


class RemoteFailure(Exception):
    """A function failed in another process. The message is its traceback there."""


def is_failure(error: BaseException) -> bool:
    """A function's `sys.exit()` is one. Ctrl-C is not, nor the exit by which Ray ends a worker."""
    exits = isinstance(error, SystemExit) and not hasattr(error, "is_ray_terminate")
    return exits or isinstance(error, Exception)


def source_file(reference: str) -> Path | None:
    """The file of a `FILE.py:NAME` reference; None for a module's."""
    place = reference.rpartition(":")[0]
    return Path(place).expanduser().absolute() if place.endswith(".py") else None


def locate(reference: str) -> Any:
    """The object at `FILE.py:NAME`, `package.module:NAME` or `package.module.NAME`."""
    place, _, name = reference.rpartition(":" if ":" in reference else ".")
    require(
        place and name and not reference.endswith(".py"),
        f"{reference}: expected FILE.py:NAME or package.module:NAME",
    )
    path = source_file(reference)
    if path and not path.is_file():
        raise InputError.at(path, None, "no such file")
    try:
        module = _import_file(path) if path else _import_module(place)
    except (Exception, SystemExit) as error:
        raise as_input_error(error, place) from None
    if not hasattr(module, name):
        own_names = [key for key, value in vars(module).items() if callable(value)]
        raise InputError.at(place, None, f"has no {name}. {suggestion(name, own_names)}")
    return getattr(module, name)


def as_input_error(error: BaseException, fallback: str) -> InputError:
    """An error in the user's set-up code, at the last line of theirs that it passed."""
    if isinstance(error, SyntaxError):
        return InputError.at(error.filename or fallback, error.lineno, f"SyntaxError: {error.msg}")
    cause = str(error) if isinstance(error, InputError) else f"{type(error).__name__}: {error}"
    frames = [f for f in traceback.extract_tb(error.__traceback__) if _is_users(f.filename)]
    if frames:
        return InputError.at(frames[-1].filename, frames[-1].lineno, cause)
    return InputError.at(fallback, None, cause)


def users_traceback(error: BaseException) -> str:
    """The traceback without Skerry's own frames."""
    if isinstance(error, RemoteFailure):
        return str(error)
    report = traceback.TracebackException.from_exception(error)
    theirs = [frame for frame in report.stack if not frame.filename.startswith(_OWN_FOLDERS)]
    report.stack = traceback.StackSummary.from_list(theirs or report.stack)
    return "".join(report.format()).rstrip()


def pack(value: object) -> bytes:
    """A pickle for the wire that carries the code of the user's modules, not just their names."""
    registered = cloudpickle.list_registry_pickle_by_value()
    modules = [module for module in users_modules() if module.__name__ not in registered]
    for module in modules:
        cloudpickle.register_pickle_by_value(module)
    try:
        return cloudpickle.dumps(value)
    except Exception as error:
        raise InputError(
            f"the problem cannot be sent to workers ({error}). Open files, locks and connections "
            "inside the objective, or use runtime=inline"
        ) from None
    finally:
        for module in modules:
            cloudpickle.unregister_pickle_by_value(module)


def users_modules() -> list[ModuleType]:
    """The loaded modules that a worker cannot be expected to have."""
    return [
        module
        for name, module in list(sys.modules.items())
        if isinstance(module, ModuleType)
        and name == module.__name__ != "__main__"
        and (file := vars(module).get("__file__") or "").endswith(".py")
        and (_is_users(file) or name.partition(".")[0] in _named_packages)
    ]


@functools.cache
def _is_users(file: str) -> bool:
    return not (
        file.startswith(("<", _STANDARD_LIBRARY, *_OWN_FOLDERS))
        or "-packages/" in file
        or file.endswith("/conf/__init__.py")
    )


def _import_file(path: Path) -> ModuleType:
    # Not under its own name: a user's `problems.py` or `random.py` must displace nothing.
    source = path.read_bytes()
    name = "skerry_user_" + hashlib.sha256(bytes(path) + source).hexdigest()[:12]
    if name not in sys.modules:
        _make_importable(path.parent)
        module = sys.modules[name] = ModuleType(name)
        module.__file__ = str(path)
        try:
            exec(compile(source, path, "exec"), vars(module))
        except BaseException:
            del sys.modules[name]
            raise
    return sys.modules[name]


def _import_module(name: str) -> ModuleType:
    if not name.startswith("skerry."):
        _make_importable(Path.cwd())
        _named_packages.add(name.partition(".")[0])
    return importlib.import_module(name)


def _make_importable(folder: Path) -> None:
    if str(folder) not in sys.path:
        sys.path.append(str(folder))
