"""The dashboard's server asks nothing of another machine, whoever connects to it."""

import os
import re
import subprocess
import sys
from pathlib import Path

import psutil
import pytest
from websockets.exceptions import InvalidStatus
from websockets.sync.client import connect

ROOT = Path(__file__).parents[2]

# Stands in for the network: it notes each attempt to reach another address, and stops it before
# anything is sent. The server starts only once that has been seen to work on a loopback address.
WITHOUT_NETWORK = """
import contextlib, runpy, socket, sys

_, notes, module, *arguments = sys.argv

def stub(event, given):
    if event in ("socket.connect", "socket.sendto"):
        host = given[1][0]
    elif event in ("socket.getaddrinfo", "socket.gethostbyname", "socket.gethostbyaddr"):
        host = given[0]
    else:
        return
    if host != "127.0.0.1":
        with open(notes, "a") as file:
            print(host, file=file)
        raise PermissionError

sys.addaudithook(stub)
with contextlib.suppress(PermissionError), socket.socket(type=socket.SOCK_DGRAM) as probe:
    probe.connect(("127.0.0.2", 9))
    sys.exit("The stub let a connection through.")
with contextlib.suppress(PermissionError):
    socket.getaddrinfo("127.0.0.3", 9)
    sys.exit("The stub let a lookup through.")

sys.argv = [module, *arguments]
runpy.run_module(module, run_name="__main__", alter_sys=True)
"""
PROBES = ["127.0.0.2", "127.0.0.3"]

COMMANDS = {
    "basket app": ["basket", "app", "--no-browser"],
    "the image": ["basket", "app", "--no-browser", "--host", "0.0.0.0"],
    "streamlit run": ["streamlit", "run", str(ROOT / "app.py"), "--server.headless=true"],
}


@pytest.fixture(params=COMMANDS.values(), ids=COMMANDS)
def port(request, tmp_path):
    """Of a dashboard, whose attempts to reach other addresses are listed in `attempts`."""
    # A proxy on this machine would carry a request past the stub.
    environment = {name: value for name, value in os.environ.items() if "PROXY" not in name.upper()}
    environment |= {
        "NO_PROXY": "*",
        "PYTHONPATH": str(ROOT),
        "PYTHONUNBUFFERED": "1",
        "STREAMLIT_SERVER_PORT": "0",
        "STREAMLIT_SERVER_CORS_ALLOWED_ORIGINS": "https://listed.example",
    }
    with psutil.Popen(
        [sys.executable, "-c", WITHOUT_NETWORK, tmp_path / "attempts", *request.param],
        cwd=tmp_path,
        env=environment,
        stdout=subprocess.PIPE,
        text=True,
    ) as server:
        try:
            banner = next(line for line in server.stdout if "URL" in line)
            yield int(re.findall(r":(\d+)", banner)[-1])
        finally:
            for each in (*server.children(recursive=True), server):
                each.kill()


def is_let_in(port, origin):
    address = f"ws://127.0.0.1:{port}/_stcore/stream"
    try:
        with connect(address, origin=origin, proxy=None, open_timeout=None):
            return True
    except InvalidStatus as refusal:
        assert refusal.response.status_code == 403
        return False


def test_another_origin_is_refused_without_a_lookup_of_the_machines_address(port, tmp_path):
    assert is_let_in(port, f"http://127.0.0.1:{port}")
    assert is_let_in(port, "https://listed.example")
    assert not is_let_in(port, "https://other.example")
    assert not is_let_in(port, "null")
    assert (tmp_path / "attempts").read_text().split() == PROBES
