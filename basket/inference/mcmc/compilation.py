"""Compile the samplers once, in a process of their own, and keep them between runs.

Compiling apart leaves the caller's JAX as it was, and can be stopped. It also keeps NumPyro's
handlers, which are global, out of the way of other threads. A program is compiled from shapes
alone, so nothing of a trial reaches that process or the cache.
"""

import contextlib
import functools
import hashlib
import inspect
import os
import pickle
import platform
import threading
from collections.abc import Callable, Sequence
from pathlib import Path
from typing import Any

import jax
import platformdirs
from jax.experimental import serialize_executable

from basket.core.errors import InputError
from basket.core.files import write_atomically
from basket.core.progress import POLL_SECONDS, PREPARING, Progress
from basket.core.subprocesses import run_in_subprocess
from basket.core.versions import versions

Program = Callable[..., Any]

# Cohorts are padded to one of these sizes, so few programs are ever compiled.
PADDED_SIZES = (8, 12, 16, 24, 32, 64, 128, 200)

_COMPILER_SETTINGS = {
    # XLA then compiles each sampling loop into one function, which makes NUTS five times faster.
    "XLA_FLAGS": "--xla_backend_extra_options=xla_cpu_small_while_loop_byte_threshold=100000000",
    "JAX_PLATFORMS": "cpu",
    "JAX_ENABLE_X64": "1",
}
_DIGEST_BYTES = hashlib.sha256().digest_size

_PACKAGE = Path(__file__).parents[2]
# The models and all that they import, any of which may shape a program.
_SOURCES = ("inference/**/*.py", "core/**/*.py")

_loaded: dict[tuple[Any, ...], list[Program]] = {}
_loading: dict[tuple[Any, ...], threading.Lock] = {}


def padded_size(cohorts: int) -> int:
    return next(size for size in PADDED_SIZES if size >= cohorts)


def programs(
    lower: Callable[..., Sequence[jax.stages.Lowered]], *arguments: Any, progress: Progress
) -> list[Program]:
    """The compiled form of what `lower(*arguments)` gives. Arguments are numbers or code."""
    key = (lower, *arguments)
    lock = _loading.setdefault(key, threading.Lock())
    while not lock.acquire(timeout=POLL_SECONDS):
        progress(0, PREPARING)
    try:
        if key not in _loaded:
            path = cache_folder() / _file_name(key)
            _loaded[key] = _from_cache(path) or _compiled_anew(path, lower, arguments, progress)
        return _loaded[key]
    finally:
        lock.release()


def cache_folder() -> Path:
    home = os.environ.get("JAX_COMPILATION_CACHE_DIR") or platformdirs.user_cache_dir("basket")
    return Path(home, "samplers")


def _file_name(key: tuple[Any, ...]) -> str:
    """Other code, other libraries or another processor need another program."""
    parts: list[object] = [versions(), jax.lib.__version__, _COMPILER_SETTINGS, _processor()]
    parts += [(each.__module__, each.__name__) if callable(each) else each for each in key]
    digest = hashlib.sha256(repr(parts).encode())
    sources = [path for pattern in _SOURCES for path in sorted(_PACKAGE.glob(pattern))]
    # An endpoint's likelihood may be defined anywhere.
    sources += [Path(inspect.getfile(each)) for each in key if isinstance(each, type)]
    for path in sources:
        digest.update(hashlib.sha256(path.read_bytes()).digest())
    return digest.hexdigest()


@functools.cache
def _processor() -> str:
    features = ""
    with contextlib.suppress(OSError), Path("/proc/cpuinfo").open() as lines:
        features = next((line for line in lines if line.startswith(("flags", "Features"))), "")
    return f"{platform.system()} {platform.machine()} {features or platform.processor()}"


def _from_cache(path: Path) -> list[Program] | None:
    """None for an entry that is absent or damaged, which is then written anew."""
    with contextlib.suppress(Exception):
        content = path.read_bytes()
        digest, packed = content[:_DIGEST_BYTES], content[_DIGEST_BYTES:]
        if digest == hashlib.sha256(packed).digest():
            return _unpacked(packed)
    return None


def _compiled_anew(
    path: Path, lower: Callable[..., Any], arguments: tuple[Any, ...], progress: Progress
) -> list[Program]:
    progress(0, PREPARING)
    environment = {name: value for name, value in os.environ.items() if not name.startswith("JAX_")}
    packed = run_in_subprocess(
        _compile,
        lower,
        arguments,
        progress=progress,
        activity=PREPARING,
        environment=environment | _COMPILER_SETTINGS,
    )
    # Without a writable home, each process compiles for itself.
    with contextlib.suppress(OSError, InputError):
        path.parent.mkdir(mode=0o700, parents=True, exist_ok=True)
        write_atomically(path, hashlib.sha256(packed).digest() + packed)
    return _unpacked(packed)


def _compile(lower: Callable[..., Any], arguments: tuple[Any, ...]) -> bytes:
    compiled = [lowered.compile() for lowered in lower(*arguments)]
    return pickle.dumps([serialize_executable.serialize(each) for each in compiled])


def _unpacked(packed: bytes) -> list[Program]:
    where: dict[str, Any] = {"backend": "cpu", "execution_devices": jax.devices("cpu")[:1]}
    with jax.enable_x64(True):
        parts = pickle.loads(packed)
        loaded = [serialize_executable.deserialize_and_load(*part, **where) for part in parts]
    return [functools.partial(_in_doubles, each) for each in loaded]


def _in_doubles(program: Program, *arguments: Any) -> Any:
    with jax.enable_x64(True):
        return program(*arguments)
