"""Print the manual's Python reference, from the docstrings of the public names."""

import inspect
import re
import sys

import basket

HEAD = """# Python reference

These are the names in `basket.__all__`. `make reference` writes this page from their docstrings.
"""
_COLUMNS = {"Args": "Argument", "Attributes": "Attribute"}


def reference() -> str:
    functions_first = sorted(basket.__all__, key=lambda name: (not name.islower(), name))
    return "\n".join([HEAD, *map(_entry, functions_first)])


def _entry(name: str) -> str:
    public = getattr(basket, name)
    parts = [f"## `{name}`"]
    if inspect.isfunction(public):
        parts.append(f"```python\nbasket.{name}({_arguments(public)})\n```")
    parts += map(_paragraph, (inspect.getdoc(public) or "").split("\n\n"))
    return "\n\n".join(parts) + "\n"


def _arguments(function: object) -> str:
    """The positional ones, with their defaults. The table lists the rest."""
    assert callable(function)
    shown: list[str] = []
    for each in inspect.signature(function).parameters.values():
        if each.kind != each.POSITIONAL_OR_KEYWORD:
            return ", ".join([*shown, "..."])
        default = repr(each.default).replace("'", '"')
        shown.append(each.name if each.default is each.empty else f"{each.name}={default}")
    return ", ".join(shown)


def _paragraph(text: str) -> str:
    heading, _, body = text.partition(":\n")
    if heading in ("Returns", "Raises"):
        return f"**{heading}:** {' '.join(body.split())}"
    if heading not in _COLUMNS:
        return text
    rows = [f"| {_COLUMNS[heading]} | Meaning |", "| --- | --- |"]
    for item in re.split(r"\n(?= {4}\S)", body):
        names, _, meaning = " ".join(item.split()).partition(": ")
        rows.append(f"| `{names.replace(', ', '`, `')}` | {meaning} |")
    return "\n".join(rows)


if __name__ == "__main__":
    sys.stdout.buffer.write(reference().encode())
