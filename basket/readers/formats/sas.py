"""Read SAS transport (XPT versions 5 and 8) and sas7bdat files.

The parser is native code, so it runs in a process of its own that a damaged file may crash or
stall without harm. The data travel through pipes and never touch the disk.
"""

import json
import re
import subprocess
import sys
from pathlib import Path
from typing import Any

from basket.common.errors import InputError
from basket.readers.cells import Tidied, cell_text
from basket.readers.formats.decoding import decode
from basket.readers.table import MAX_CELLS, MAX_ROWS, Sheet, check_size, collect_rows

_PARSER = [sys.executable, "-P", str(Path(__file__).with_name("sas_process.py"))]
_BASE_SECONDS = 30
_SECONDS_PER_MEGABYTE = 2

_SAS7BDAT = bytes(12) + bytes.fromhex("c2ea8160b31411cfbd92080009c7318c181f1011")
_XPT = b"HEADER RECORD*******LIB"
_XPT_RECORD = 80
_XPT_MEMBER = re.compile(rb"HEADER RECORD\*{7}MEMB(?:ER|V8)  HEADER RECORD!{7}")
_XPT_ROWS = re.compile(rb"HEADER RECORD\*{7}OBS(V8|  )   HEADER RECORD!{7}(.{32})", re.DOTALL)
_DAMAGED = "The SAS file is damaged or incomplete. Export or copy it again."


def is_sas(content: bytes) -> bool:
    return content.startswith((_XPT, _SAS7BDAT))


def read_sas(content: bytes, encoding: str | None = None) -> Sheet:
    is_transport = content.startswith(_XPT)
    if is_transport and len(_XPT_MEMBER.findall(content)) > 1:
        raise InputError("The transport file holds several data sets. Export one to a file.")
    parsed = _parse(content, "xport" if is_transport else "sas7bdat")
    check_size(parsed["rows"], len(parsed["names"]), parsed["rows"] * len(parsed["names"]))
    if is_transport and not _is_whole_transport(content, parsed["rows"], parsed["row_bytes"]):
        raise InputError(_DAMAGED)

    texts, notices = [cell_text(v) if not isinstance(v, str) else v for v in parsed["values"]], ()
    if not parsed["decoded"]:
        texts, notices = _decode_each(texts, encoding)
    tidied = Tidied()
    cells = [tidied[text] for text in texts]
    header, *columns = ([cells[i] for i in each] for each in (parsed["names"], *parsed["columns"]))
    return Sheet(collect_rows(zip(*columns, strict=True)), header=header, notices=notices)


def _parse(content: bytes, kind: str) -> dict[str, Any]:
    try:
        process = subprocess.run(
            [*_PARSER, kind, str(MAX_ROWS), str(MAX_CELLS)],
            input=content,
            capture_output=True,
            timeout=_BASE_SECONDS + _SECONDS_PER_MEGABYTE * len(content) / 2**20,
            check=True,
        )
        return json.loads(process.stdout)
    except (subprocess.SubprocessError, ValueError):
        raise InputError(_DAMAGED) from None


def _is_whole_transport(content: bytes, rows: int, row_bytes: int) -> bool:
    """The parser stops quietly where a transport file was cut, so look at what it left."""
    start = _XPT_ROWS.search(content)
    if not start or len(content) % _XPT_RECORD:
        return False
    declared = start[2].split()[:1] if start[1] == b"V8" else []
    if declared and declared[0].isdigit() and int(declared[0]) > rows:
        return False
    return not content[start.end() + rows * row_bytes :].strip(b" \0")


def _decode_each(texts: list[str], encoding: str | None) -> tuple[list[str], Any]:
    """Text that came as Latin-1, which is to say as bytes, decoded as a text file would be."""
    joined = "\n".join(text.replace("\n", " ") for text in texts)
    decoded, notices = decode(joined.encode("latin-1"), encoding)
    if len(parts := decoded.split("\n")) != len(texts):
        raise InputError(f"The SAS file's text is not {encoding}.")
    return parts, notices
