import asyncio
import logging
import runpy
from concurrent.futures import ThreadPoolExecutor

from starlette.datastructures import Headers
from starlette.formparsers import MultiPartParser

from basket.core.files import DASHBOARD


async def reaches_the_disk(content):
    async def body():
        yield b'--x\r\nContent-Disposition: form-data; name="file"; filename="a.csv"\r\n\r\n'
        yield content + b"\r\n--x--\r\n"

    headers = Headers({"content-type": "multipart/form-data; boundary=x"})
    with (await MultiPartParser(headers, body()).parse())["file"].file as received:
        return received.name is not None


def test_a_large_upload_stays_in_memory(monkeypatch):
    monkeypatch.setattr(MultiPartParser, "spool_max_size", MultiPartParser.spool_max_size)
    monkeypatch.setattr(logging, "setLogRecordFactory", lambda factory: None)
    content = b"patient rows\n" * 300_000
    # Playwright may hold this thread's event loop.
    with ThreadPoolExecutor(1) as thread:
        assert thread.submit(asyncio.run, reaches_the_disk(content)).result()
        runpy.run_path(str(DASHBOARD / "app.py"))
        assert not thread.submit(asyncio.run, reaches_the_disk(content)).result()
