"""Compile JAX programs once, safely from any thread, and keep them between processes."""

import contextlib
import functools
import os
import threading
from collections.abc import Callable
from typing import Any

import jax
import platformdirs

# Cohorts are padded to one of these sizes, so few programs are ever compiled.
PADDED_SIZES = (8, 12, 16, 24, 32, 64, 128, 200)

# XLA then compiles each sampling loop into one function, which makes NUTS five times faster.
# It has no per-program form, and XLA reads it when JAX first computes.
_FUSE_LOOPS = "--xla_backend_extra_options=xla_cpu_small_while_loop_byte_threshold=100000000"
if "xla_backend_extra_options" not in os.environ.get("XLA_FLAGS", ""):
    os.environ["XLA_FLAGS"] = f"{os.environ.get('XLA_FLAGS', '')} {_FUSE_LOOPS}".strip()

# NumPyro's handler stack is global, so two threads must never trace at once.
_TRACING = threading.Lock()


def padded_size(cohorts: int) -> int:
    return next(size for size in PADDED_SIZES if size >= cohorts)


def compiled(function: Callable[..., Any]) -> Callable[..., Any]:
    """Like `jax.jit` in 64 bits, with keyword arguments static and tracing under one lock."""
    programs: dict[Any, Any] = {}

    @functools.wraps(function)
    def call(*arguments: Any, **static: Any) -> Any:
        shapes = tuple(getattr(leaf, "shape", ()) for leaf in jax.tree.leaves(arguments))
        key = (shapes, *static.items())
        with jax.enable_x64(True):
            if key not in programs:
                with _TRACING:
                    if key not in programs:
                        _use_disk_cache()
                        traced = jax.jit(function, static_argnames=tuple(static))
                        programs[key] = traced.lower(*arguments, **static).compile()
            return programs[key](*arguments)

    return call


def _use_disk_cache() -> None:
    """Programs hold shapes but no data, so nothing of a trial reaches this cache."""
    if getattr(jax.config, "jax_compilation_cache_dir", None) is None:
        # Without a writable home the programs are compiled anew in each process.
        with contextlib.suppress(OSError):
            folder = platformdirs.user_cache_dir("basket", ensure_exists=True)
            jax.config.update("jax_compilation_cache_dir", folder)
            jax.config.update("jax_persistent_cache_min_compile_time_secs", 0.1)
