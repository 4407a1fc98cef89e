"""The `dumsor` command. Each command imports what it needs when it runs, to keep help quick."""

import gc
import io
import logging
import sys
from typing import Annotated

import typer

from dumsor import __version__
from dumsor.cli import browser, inputs, purchase, research
from dumsor.disk import protecting
from dumsor.errors import InputError

app = typer.Typer(
    no_args_is_help=True,
    add_completion=False,
    context_settings={"help_option_names": ["-h", "--help"]},
    pretty_exceptions_enable=False,
    rich_markup_mode=None,
)
# In the order of a purchase, and then of research.
for command in (
    browser.app,
    inputs.examples,
    inputs.init,
    inputs.inspect,
    purchase.run,
    purchase.size,
    purchase.appraise,
    purchase.risk,
    purchase.sheet,
    purchase.report,
    purchase.replay,
    research.sweep,
    research.compare,
    research.tune,
    research.swarm,
    research.reproduce,
    inputs.schema,
):
    first_line = (command.__doc__ or "").partition("\n")[0]  # which the list would cut short
    app.command(short_help=first_line)(command)


def _print_version(wanted: bool) -> None:
    if wanted:
        print(f"dumsor {__version__}")
        raise typer.Exit


@app.callback()
def _options(
    version: Annotated[
        bool,
        typer.Option("--version", callback=_print_version, is_eager=True, help="Show the version."),
    ] = False,
) -> None:
    """A year of PV, battery, generator and a failing grid, hour by hour.

    In a browser: dumsor app

    In a terminal, start with: dumsor size lagos-shop

    For your own site: dumsor init, and then size and report.
    """


def main() -> None:
    """The command's entry point."""
    # Importing numba and pandas makes many objects that live to the end. Looking through them
    # for garbage, along the way and again on exit, would take a fifth of a short run.
    gc.set_threshold(200_000, 50, 100)
    try:
        invoke(sys.argv[1:])
    finally:
        gc.freeze()


def invoke(args: list[str]) -> None:
    """Run a command. Bad input exits with 2 and a message; progress goes to standard error."""
    if isinstance(sys.stdout, io.TextIOWrapper):
        sys.stdout.reconfigure(errors="replace")  # a console that lacks "₂" still gets its table
    log, handler = logging.getLogger("dumsor"), logging.StreamHandler()
    log.setLevel(logging.INFO)
    log.addHandler(handler)
    try:
        with protecting():
            app(args, prog_name="dumsor")
    except InputError as error:
        from dumsor.report.terminal.text import printable

        print(f"Error: {printable(str(error))}", file=sys.stderr)
        raise SystemExit(2) from None
    finally:
        log.removeHandler(handler)
