"""Bounded reading and atomic writing of files."""

import os
import secrets
import shutil
from pathlib import Path
from typing import IO, Any, AnyStr

from basket.common.errors import InputError

MAX_OWN_FILE_BYTES = 50 * 2**20
_CHUNK = 2**16

# A wheel holds the dashboard inside the package, and a checkout holds it beside the package.
_PACKAGE = Path(__file__).resolve().parents[1]
DASHBOARD = _PACKAGE / "dashboard" if (_PACKAGE / "dashboard").is_dir() else _PACKAGE.parent


def read_to_limit(file: IO[AnyStr], limit: int) -> AnyStr:
    """The whole content, or a little more than `limit` of a longer one."""
    # Asked for the whole limit at once, Python would set aside that much for the smallest file.
    parts = [file.read(_CHUNK)]
    size = len(parts[0])
    while parts[-1] and size <= limit:
        parts.append(file.read(_CHUNK))
        size += len(parts[-1])
    return parts[0][:0].join(parts)


def read_bytes(path: str | os.PathLike[str]) -> bytes:
    try:
        with Path(path).expanduser().open("rb") as file:
            content = read_to_limit(file, MAX_OWN_FILE_BYTES)
    except OSError as error:
        raise InputError(f"Cannot read {path}: {error.strerror}.") from None
    if len(content) > MAX_OWN_FILE_BYTES:
        raise InputError(f"{path} is larger than the limit of {MAX_OWN_FILE_BYTES >> 20} MB.")
    return content


def check_writable(path: str | os.PathLike[str]) -> None:
    """Refuse before a long run what would fail after it."""
    target = Path(path).expanduser().resolve()
    if target.is_dir():
        raise InputError(f"Cannot write {path}: it is a folder.")
    if not target.parent.is_dir():
        raise InputError(f"Cannot write {path}: its folder does not exist.")
    if not os.access(target.parent, os.W_OK):
        raise InputError(f"Cannot write {path}: its folder is read-only.")


def write_atomically(path: str | os.PathLike[str], content: bytes) -> None:
    """The path holds its earlier content or the whole new one, whatever goes wrong."""
    target = Path(path).expanduser().resolve()
    draft = target.with_name(f".basket-{secrets.token_hex(8)}.tmp")
    try:
        try:
            with draft.open("xb") as file:
                if target.exists():
                    shutil.copymode(target, draft)
                file.write(content)
                file.flush()
                os.fsync(file.fileno())
            draft.replace(target)
        finally:
            draft.unlink(missing_ok=True)
    except OSError as error:
        raise InputError(f"Cannot write {path}: {error.strerror}.") from None


def check_version(found: Any, newest: int, kind: str) -> None:
    if type(found) is not int or found < 1:
        raise InputError(f"The {kind} is damaged: its format_version is {found!r}.")
    if found > newest:
        raise InputError(
            f"The {kind} has format version {found}, from a newer Basket; this one reads up to "
            f"version {newest}. Upgrade Basket to open it."
        )
