"""The back end: it optimises LLVM text, makes machine code of it, and loads that.

Machine code is cached on disk. The key is the text, the processor and the compiler's own source.
The text holds every constant, type, shape and range that the translator relied on, so an entry
cannot be stale.
"""

import contextlib
import functools
import hashlib
import os
from collections.abc import Callable
from pathlib import Path
from typing import Any

import llvmlite.binding as llvm
from filelock import FileLock

from skerry.compiler.ir.emitter import ENTRY
from skerry.operators.kernels.cache import cache_root, processor, target_key
from skerry.operators.kernels.jit import compiler_lock, start_runtime

_DIGEST_BYTES = hashlib.sha256().digest_size
_FILE_NAME_LENGTH = 32
_OPTIMISATION_LEVEL = 3


def _target_machine() -> Any:
    llvm.initialize_native_target()
    llvm.initialize_native_asmprinter()
    name, features = processor()
    target = llvm.Target.from_triple(llvm.get_process_triple())
    relocation = "static" if target.name.startswith("x86") else "default"
    return target.create_target_machine(
        name, features, _OPTIMISATION_LEVEL, relocation, "jitdefault", jit=True
    )


def optimised(text: str) -> Any:
    """The text as an LLVM module, verified and optimised for this processor."""
    machine = _target_machine()
    module = llvm.parse_assembly(text)
    module.triple, module.data_layout = machine.triple, str(machine.target_data)
    module.verify()
    options = llvm.create_pipeline_tuning_options(speed_level=_OPTIMISATION_LEVEL)
    options.loop_vectorization = options.slp_vectorization = True
    options.loop_interleaving = False  # scores look things up, and interleaved gathers spill
    builder = llvm.create_pass_builder(machine, options)
    builder.getModulePassManager().run(module, builder)
    return module


def _cache_file(key: str) -> Path:
    digest = hashlib.sha256(f"{target_key()}{_own_source()}{key}".encode())
    return cache_root() / "functions" / digest.hexdigest()[:_FILE_NAME_LENGTH]


@functools.cache
def _own_source() -> str:
    """A hash of all the compiler's source files."""
    files = sorted(Path(__file__).parent.rglob("*.py"))
    return hashlib.sha256(b"".join(file.read_bytes() for file in files)).hexdigest()


def _read(file: Path) -> bytes | None:
    """A cached file's contents, or None if it is missing or damaged. Each file starts with a hash
    of the rest, because LLVM would crash on damaged code."""
    try:
        stored = file.read_bytes()
    except OSError:
        return None
    code = stored[_DIGEST_BYTES:]
    return code if hashlib.sha256(code).digest() == stored[:_DIGEST_BYTES] else None


def cached(key: str, make: Callable[[], bytes]) -> bytes:
    """The bytes that are cached under the key. If there are none, one process of a node calls
    `make` while the others wait."""
    file = _cache_file(key)
    if made := _read(file):
        return made
    with contextlib.ExitStack() as held:
        with contextlib.suppress(OSError):  # a full or read-only disk costs only time
            file.parent.mkdir(parents=True, exist_ok=True)
            held.enter_context(FileLock(file.with_suffix(".lock")))
        if made := _read(file):
            return made
        with compiler_lock:
            made = make()
        with contextlib.suppress(OSError):
            partial = file.with_suffix(f".{os.getpid()}")
            partial.write_bytes(hashlib.sha256(made).digest() + made)
            partial.replace(file)
    return made


@functools.cache
def load(text: str) -> tuple[int, Any]:
    """The function's address, and the engine that keeps it alive until the process ends."""
    code = cached(text, lambda: _target_machine().emit_object(optimised(text)))
    with compiler_lock:
        if "NRT_" in text or "numba_" in text:  # Code from numba calls numba's runtime.
            start_runtime()
        engine = llvm.create_mcjit_compiler(llvm.parse_assembly(""), _target_machine())
        engine.add_object_file(llvm.ObjectFileRef.from_data(code))
        engine.finalize_object()
        return engine.get_function_address(ENTRY), engine
