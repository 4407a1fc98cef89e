"""`dumsor app`."""

from typing import Annotated

import typer

from dumsor.errors import InputError


def app(
    address: Annotated[
        str | None,
        typer.Argument(metavar="[ADDRESS]", help="With --host, listen only on this address."),
    ] = None,
    port: Annotated[
        int | None,
        typer.Option(metavar="N", min=0, max=65535, help="Default: 8233, or any free port."),
    ] = None,
    no_browser: Annotated[bool, typer.Option("--no-browser", help="Open no browser.")] = False,
    host: Annotated[
        bool,
        typer.Option("--host", help="Let a phone on the same network use it, with a token."),
    ] = False,
) -> None:
    """Fill in a form in your browser, and get three offers."""
    if address and not host:
        raise InputError(f"{address}: an address needs --host. A scenario is opened from the page.")

    from dumsor.app.server import serve

    serve(port, address or ("0.0.0.0" if host else None), not no_browser)
