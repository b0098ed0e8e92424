"""Start the dashboard."""

import argparse

from basket.core.errors import InputError
from basket.core.files import DASHBOARD


def add_arguments(parser: argparse.ArgumentParser) -> None:
    parser.add_argument("--port", type=int, metavar="N", help="(default: 8501, or the next free)")
    parser.add_argument(
        "--host",
        metavar="ADDRESS",
        help="the address to listen on (default: 127.0.0.1). The dashboard has no sign-in, so "
        "put a reverse proxy before any other",
    )
    parser.add_argument("--no-browser", action="store_true", help="do not open a browser")


def run(options: argparse.Namespace) -> int:
    from streamlit.web import cli

    if options.port is not None and not 0 < options.port < 2**16:
        raise InputError(f"The port must be from 1 to 65535, not {options.port}.")
    given = {"port": options.port, "address": options.host, "headless": options.no_browser}
    flags = [f"--server.{name}={value}" for name, value in given.items() if value]
    cli.main(["run", str(DASHBOARD / "app.py"), *flags], prog_name="streamlit")
    return 0
