"""Where compiled kernels are kept."""

import functools
import getpass
import hashlib
import os
import re
import tempfile
from pathlib import Path

import llvmlite
import llvmlite.binding as llvm
import numba

# Whether numba's private parts may be used: only in releases that they were tried with.
SHORT_CUTS = (
    (0, 64) <= numba.version_info.short <= (0, 68)
    and os.environ.get("SKERRY_PRIVATE_APIS") != "0"
    and not numba.config.DISABLE_JIT
)

_SOURCE_ROOT = Path(__file__).parents[2]
_OWN_IMPORT = re.compile(rb"^from skerry\.([\w.]+) import", re.MULTILINE)


@functools.cache
def cache_root() -> Path:
    """The first writable of $SKERRY_CACHE, the user's cache folder and a temporary folder."""
    user_cache = os.environ.get("XDG_CACHE_HOME") or os.path.expanduser("~/.cache")
    choices = [
        os.environ.get("SKERRY_CACHE") or os.path.join(user_cache, "skerry"),
        os.path.join(tempfile.gettempdir(), f"skerry-{_user()}"),
    ]
    for choice in map(Path, choices):
        try:
            choice.mkdir(mode=0o700, parents=True, exist_ok=True)
        except OSError:
            continue
        # The cache holds code, so a folder that someone else prepared will not do.
        if os.access(choice, os.W_OK) and choice.stat().st_uid == os.getuid():
            return choice.absolute()
    return Path(tempfile.mkdtemp(prefix="skerry-"))


def _user() -> str:
    try:
        return getpass.getuser()
    except (KeyError, OSError):
        return str(os.getuid())


@functools.cache
def processor() -> tuple[str, str]:
    """The name and the features of the processor that code is made for."""
    if numba.config.CPU_NAME:
        return numba.config.CPU_NAME, numba.config.CPU_FEATURES or ""
    try:
        return llvm.get_host_cpu_name(), llvm.get_host_cpu_features().flatten()
    except RuntimeError:
        return llvm.get_host_cpu_name(), ""


@functools.cache
def target_key() -> str:
    """A hash of all but the source that machine code depends on. Unlike nodes may share a home,
    and would then overwrite each other's entries in numba's index."""
    releases = (numba.__version__, llvmlite.__version__, llvm.get_process_triple())
    facts = (releases, processor(), SHORT_CUTS, bool(numba.config.BOUNDSCHECK))
    return hashlib.sha256(repr(facts).encode()).hexdigest()[:16]


@functools.cache
def source_key(path: Path) -> str:
    """A hash of a module and of every Skerry module that it imports, however indirectly.

    numba's own cache misses a change in a callee that lives in another file.
    """
    source = path.read_bytes()
    digest = hashlib.sha256(source)
    for module in _OWN_IMPORT.findall(source):
        imported = _SOURCE_ROOT / (module.decode().replace(".", "/") + ".py")
        if imported.exists():
            digest.update(source_key(imported).encode())
    return digest.hexdigest()[:16]
