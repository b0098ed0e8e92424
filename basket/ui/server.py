"""What the server process sets up once."""

import contextlib
import logging
import sys
import traceback
from collections.abc import AsyncIterator
from pathlib import Path
from typing import Any

from starlette.formparsers import MultiPartParser
from streamlit import net_util

ROUTER = Path(__file__).with_name("router.py")


@contextlib.asynccontextmanager
async def lifespan(_: object) -> AsyncIterator[None]:
    """While the server runs, workers stay ready between simulations. All work ends with it."""
    from basket.design.simulate.workers import POOL_IN_USE
    from basket.ui import jobs, preparation

    preparation.start()
    with POOL_IN_USE:
        yield
        jobs.CLOSING.set()


def stop_address_lookups() -> None:
    """Before it refuses another origin, Streamlit looks up this machine's addresses outside it.

    No setting stops that. An address that is None matches no origin.
    """
    net_util.get_internal_ip = lambda: None
    net_util.get_external_ip = lambda: None  # type: ignore[assignment]


def keep_uploads_off_disk() -> None:
    """Past 1 MB an upload would go to a temporary file. Streamlit bounds its size."""
    MultiPartParser.spool_max_size = sys.maxsize


def keep_data_out_of_logs() -> None:
    """An exception's message may quote a name or a cell, so only its type and place are logged."""

    def record(*arguments: Any, **named: Any) -> logging.LogRecord:
        entry = logging.LogRecord(*arguments, **named)
        if entry.exc_info and entry.exc_info[0]:
            kind, _, trace = entry.exc_info
            entry.msg, entry.args = (
                "%s at\n%s",
                (kind.__name__, "".join(traceback.format_tb(trace))),
            )
            entry.exc_info = None
        return entry

    logging.setLogRecordFactory(record)
