"""The software that a result came from."""

import functools
import platform

_LIBRARIES = ("numpy", "scipy", "pandas", "jax", "numpyro", "arviz-stats")

VERSION = "1.2.0"


@functools.cache
def _installed() -> dict[str, str]:
    from importlib import metadata  # It takes longer to load than all of `basket --help`.

    return {name: metadata.version(name) for name in _LIBRARIES}


def versions() -> dict[str, str]:
    return {"basket": VERSION, "python": platform.python_version(), **_installed()}
