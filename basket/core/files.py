"""Bounded reading and atomic writing of files."""

import contextlib
import hashlib
import itertools
import os
import secrets
import shutil
import stat
import sys
import time
import unicodedata
from collections.abc import Hashable, Iterable, Iterator, Mapping
from pathlib import Path
from typing import IO, Any, AnyStr

from basket.core.errors import InputError

PathLike = str | os.PathLike[str]

MAX_OWN_FILE_BYTES = 50 * 2**20
_CHUNK = 2**16

# A lock is held only while one small file is written, so one that lasts longer was left by a crash.
LOCK_SECONDS = 10

# A wheel holds the dashboard inside the package, and a checkout holds it beside the package.
_PACKAGE = Path(__file__).resolve().parents[1]
DASHBOARD = _PACKAGE / "dashboard" if (_PACKAGE / "dashboard").is_dir() else _PACKAGE.parent


def located(path: PathLike) -> Path:
    """~ and ~user stand for a home folder. Any other name, such as ~$book.xlsx, is as it reads."""
    given = Path(path)
    if given.parts and given.parts[0].startswith("~"):
        with contextlib.suppress(RuntimeError, OSError, ValueError):
            if Path(given.parts[0]).expanduser().is_dir():
                return given.expanduser()
    return given


@contextlib.contextmanager
def explained(verb: str, path: PathLike) -> Iterator[None]:
    """Turn whatever the system has against a path into a message that names it."""
    try:
        yield
    except InputError:
        raise
    except (OSError, ValueError) as error:
        reason = getattr(error, "strerror", None) or error
        raise InputError(f"Cannot {verb} {path}: {reason}.") from None


def read_to_limit(file: IO[AnyStr], limit: int) -> AnyStr:
    """The whole content, or a little more than `limit` of a longer one."""
    # Asked for the whole limit at once, Python would set aside that much for the smallest file.
    parts = [file.read(_CHUNK)]
    size = len(parts[0])
    while parts[-1] and size <= limit:
        parts.append(file.read(_CHUNK))
        size += len(parts[-1])
    return parts[0][:0].join(parts)


def read_bytes(path: PathLike, limit: int = MAX_OWN_FILE_BYTES) -> bytes:
    with explained("read", path), located(path).open("rb") as file:
        content = read_to_limit(file, limit)
    if len(content) > limit:
        raise InputError(f"{path} is larger than the limit of {limit >> 20} MB.")
    return content


def check_writable(path: PathLike) -> None:
    """Refuse before a long run what would fail, or do harm, after it."""
    with explained("write", path):
        if fault := _writing_fault(_target(path)):
            raise InputError(f"Cannot write {path}: {fault}.")


def _target(path: PathLike) -> Path:
    return Path(os.path.realpath(located(path)))


def _writing_fault(target: Path) -> str | None:
    try:
        mode = target.stat().st_mode
    except FileNotFoundError:
        if not target.parent.is_dir():
            return "its folder does not exist"
    else:
        if stat.S_ISDIR(mode):
            return "it is a folder"
        if not stat.S_ISREG(mode):
            return "it is a device or a pipe, not a file"
        # The system lets an administrator write anything, but the mark was set for a reason.
        if not mode & 0o222 or not os.access(target, os.W_OK):
            return "it is read-only. Choose another name, or make it writable"
    return None if os.access(target.parent, os.W_OK) else "its folder is read-only"


def check_distinct_files(
    inputs: Iterable[PathLike | int], outputs: Mapping[str, PathLike | int]
) -> None:
    """Refuse an output that would land on an input or on another output.

    Each is a path or an open file's descriptor. Outputs come under their names for a message.
    """
    read = {_identity(each) for each in inputs}
    written: dict[Hashable, str] = {}
    for name, each in outputs.items():
        identity = _identity(each)
        if identity is None:
            continue
        if identity in read:
            raise InputError(f"Writing {name} would replace the input. Choose another name.")
        if identity in written:
            raise InputError(
                f"{written[identity]} and {name} are one file, so one would replace the other. "
                "Give each a name of its own."
            )
        written[identity] = name


def _identity(file: PathLike | int) -> Hashable | None:
    """The same for every spelling of one file, links included. None for what is not a file."""
    try:
        found = os.fstat(file) if isinstance(file, int) else _target(file).stat()
    except FileNotFoundError:
        return None if isinstance(file, int) else _future_identity(_target(file))
    except (OSError, ValueError):
        return None
    return (found.st_dev, found.st_ino) if stat.S_ISREG(found.st_mode) else None


def _future_identity(target: Path) -> Hashable | None:
    if not target.parent.is_dir():
        return None
    folder, name = target.parent.stat(), target.name
    if sys.platform in ("darwin", "win32"):  # Their disks do not tell a.pdf from A.pdf.
        name = unicodedata.normalize("NFC", name).casefold()
    return folder.st_dev, folder.st_ino, name


def write_atomically(path: PathLike, content: bytes) -> None:
    """The path holds its earlier content or the whole new one, whatever goes wrong."""
    check_writable(path)
    with explained("write", path):
        target = _target(path)
        draft = target.with_name(f".basket-{secrets.token_hex(8)}.tmp")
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


def read_if_present(path: PathLike) -> bytes | None:
    with explained("read", path):
        exists = located(path).exists()
    return read_bytes(path) if exists else None


def is_same_file(one: PathLike, other: PathLike) -> bool:
    identity = _identity(one)
    return identity is not None and identity == _identity(other)


def replace_if_unchanged(path: PathLike, content: bytes, as_read: bytes | None) -> None:
    """Write atomically, unless that would erase what another run has written meanwhile.

    `as_read` is what the file held when it was read, or None if there was no such file.
    """
    with _locked(path):
        if read_if_present(path) not in (as_read, content):
            raise InputError(
                f"Cannot write {path}: it has changed since it was read, as when another run "
                "writes to it, and is left as it is. Run again to go on from what it now holds."
            )
        write_atomically(path, content)


@contextlib.contextmanager
def _locked(path: PathLike) -> Iterator[None]:
    """The lock is a file, as only one process can create it, even on a network drive."""
    deadline = time.monotonic() + LOCK_SECONDS
    with explained("write", path):
        target = _target(path)
        name = hashlib.sha256(os.fsencode(target.name.casefold())).hexdigest()[:16]
        lock = target.with_name(f".basket-{name}.lock")
        while not _create(lock):
            if time.monotonic() > deadline:
                raise InputError(
                    f"Cannot write {path}: another run has locked it. If none is running, "
                    f"delete {lock}."
                )
            time.sleep(0.05)
    try:
        yield
    finally:
        lock.unlink(missing_ok=True)


def _create(path: Path) -> bool:
    """Whether this call made the file."""
    try:
        path.touch(exist_ok=False)
    except FileExistsError:
        return False
    return True


def write_beside(path: PathLike, content: bytes, label: str) -> Path:
    """Write under a name that no file has: a.pdf becomes a-LABEL.pdf, or a-LABEL-2.pdf."""
    given = located(path)
    endings = itertools.chain([label], (f"{label}-{number}" for number in itertools.count(2)))
    with explained("write beside", path):
        names = (given.with_name(f"{given.stem}-{ending}{given.suffix}") for ending in endings)
        free = next(name for name in names if _create(name))
    try:
        write_atomically(free, content)
    except BaseException:
        free.unlink(missing_ok=True)
        raise
    return free


def check_version(found: Any, newest: int, kind: str) -> None:
    if type(found) is not int or found < 1:
        raise InputError(f"The {kind} is damaged: its format_version is {found!r}.")
    if found > newest:
        raise InputError(
            f"The {kind} has format version {found}, from a newer Basket; this one reads up to "
            f"version {newest}. Upgrade Basket to open it."
        )
