"""The design file, in TOML."""

import hashlib
import os
import re
import tomllib
from collections.abc import Mapping
from dataclasses import fields, is_dataclass
from typing import Any

import tomli_w

from basket.core.errors import InputError, raise_any
from basket.core.files import check_version, read_bytes
from basket.design.spec.checks import key_problems
from basket.design.spec.design import Design
from basket.readers.formats.decoding import decode

# Each version only adds keys, so an earlier file reads as it is.
FORMAT_VERSION = 3

_RARER_KEYS = {
    "by_cohort",
    "by",
    "success_for",
    "binding",
    "pause",
    "opens",
    "delay",
    "not_evaluable",
    "chance",
    "together",
    "over",
    "exact",
    "lowest",
    "highest",
    "totals",
    "scenarios",
    "response_name",
}

# The largest design, with every digit of every rate written out, takes about one.
MAX_MEGABYTES = 5

# The parser takes a kilobyte for each table, and memory in the square of a dotted key's parts.
# The largest design has a few thousand keys and brackets, and no key of more than three parts.
_MAX_KEYS_AND_BRACKETS = 20_000
_DEEP_KEY = re.compile(r"""(?:\.[ \t]*+(?:[\w-]++|"(?:[^"\\\n]|\\.)*+"|'[^'\n]*+')[ \t]*+){12}""")


def read_design(path: str | os.PathLike[str]) -> Design:
    """Read a design file.

    Args:
        path: A TOML file, with the keys under Designing a trial in the manual.

    Returns:
        The design, checked.

    Raises:
        InputError: The file cannot be read or is at fault. It lists every problem.
    """
    return parse_design(read_bytes(path, MAX_MEGABYTES * 2**20))


def parse_design(content: bytes) -> Design:
    try:
        text = decode(content)[0].replace("\r\n", "\n").replace("\r", "\n")
    except InputError:
        raise InputError("This is not a design file, which is TOML saved as UTF-8 text.") from None
    if text.count("=") + text.count("[") > _MAX_KEYS_AND_BRACKETS or _DEEP_KEY.search(text):
        raise InputError("The design file has far more keys, or deeper ones, than any design.")
    try:
        values = tomllib.loads(text)
    except (ValueError, RecursionError) as error:
        raise InputError(f"The design file is not valid TOML: {error}.") from None
    check_version(values.pop("format_version", FORMAT_VERSION), FORMAT_VERSION, "design file")
    raise_any(f"In the design file, {problem}" for problem in key_problems(Design, values))
    return Design(**values)


def design_values(design: Design) -> dict[str, Any]:
    """The design as its file holds it."""
    values = plain_values(design) | {"settings": design.settings.changed()}
    if not design.calibrate and design.go_from is None:
        values["threshold"] = design.fixed_threshold
    if values.get("worst_case") == {}:
        values["worst_case"] = True
    given = {key: value for key, value in values.items() if value not in ((), {})}
    return {"format_version": FORMAT_VERSION, **given}


def plain_values(value: Any) -> Any:
    """Tables as dicts, without what is unset and the rarer keys that are at their defaults."""
    if isinstance(value, tuple):
        return tuple(map(plain_values, value))
    if isinstance(value, Mapping):
        return {key: plain_values(each) for key, each in value.items() if each is not None}
    if not is_dataclass(value):
        return value
    at_default = [each.name for each in fields(value) if getattr(value, each.name) == each.default]
    left_out = set(at_default) & _RARER_KEYS
    return plain_values({key: each for key, each in vars(value).items() if key not in left_out})


def design_text(design: Design) -> str:
    return toml_text(design_values(design))


def toml_text(values: Mapping[str, Any]) -> str:
    # The library gives each number a line of its own, which hides the shape of a scenario.
    text = tomli_w.dumps(values, indent=0)
    return text.replace("[\n", "[").replace(",\n]", "]").replace(",\n", ", ")


def design_fingerprint(design: Design) -> str:
    return hashlib.sha256(design_text(design).encode()).hexdigest()
