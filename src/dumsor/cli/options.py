"""What several commands share: their arguments, a user's rule, and the saving of long runs."""

import sys
import traceback
from collections.abc import Callable
from contextlib import redirect_stdout
from pathlib import Path
from types import ModuleType
from typing import TYPE_CHECKING, Annotated, Any, TypeVar

import typer

from dumsor.disk import protect, read_unicode
from dumsor.errors import InputError, suggest

if TYPE_CHECKING:
    from dumsor.scenario import Scenario
    from dumsor.scenario.dispatch import Rule
    from dumsor.scenario.swarm import Swarm


# --- Arguments that several commands share.


Source = Annotated[
    str, typer.Argument(metavar="SCENARIO", help="A TOML file, or a name from `dumsor examples`.")
]
Settings = Annotated[
    list[str] | None,
    typer.Option(
        "--set",
        metavar="KEY=VALUE",
        help="Change a key, as in pv.kw=3; `none` removes it. May be repeated.",
    ),
]
RuleName = Annotated[
    str | None,
    typer.Option("--rule", metavar="RULE", help="A dispatch rule's name, or FILE.py:FUNCTION."),
]
Baseline = Annotated[
    str | None,
    typer.Option(
        "--baseline",
        metavar="SCENARIO",
        help="What you would do instead; --set and --rule leave it alone. By default, the "
        "site as it is today, with only what is `owned`.",
    ),
]
WholeLife = Annotated[
    bool,
    typer.Option("--lifetime", help="Simulate every year, as the load grows and the parts age."),
]
SaveAs = Annotated[
    Path | None,
    typer.Option("--save", metavar="FILE", help="Save the result as .nc, .csv, .xlsx or .json."),
]
Workers = Annotated[
    int | None, typer.Option("--workers", metavar="N", help="Threads to use. Default: all cores.")
]
Scheduler = Annotated[
    str | None,
    typer.Option("--scheduler", metavar="ADDRESS", help="Run on this Dask cluster instead."),
]
_EVERY_ROW = (
    "Save every row as .csv, .nc, .xlsx or .json. If the run is stopped, the same command "
    "resumes it."
)
Out = Annotated[Path | None, typer.Option("--out", metavar="FILE", help=_EVERY_ROW)]
OutOrSave = Annotated[Path | None, typer.Option("--out", "--save", metavar="FILE", help=_EVERY_ROW)]
AsJson = Annotated[bool, typer.Option("--json", help="Print only JSON.")]

EveryNote = Annotated[bool, typer.Option("--notes", help="Show every assumption too.")]

Subject = TypeVar("Subject", "Scenario", "Swarm")


def read_scenario(source: str, settings: list[str] | None) -> "Scenario":
    from dumsor.scenario import load_scenario

    return with_settings(load_scenario(source), settings)


def with_settings(subject: Subject, settings: list[str] | None) -> Subject:
    """A scenario or a swarm as `--set` changes it. No file that either reads may be overwritten."""
    from dumsor.scenario.tables import files_named

    changed: Subject = subject.replace(dict(map(parse_setting, settings))) if settings else subject
    protect((*files_named(changed), *files_named(subject)))
    return changed


def parse_setting(text: str) -> tuple[str, Any]:
    """A value is read as in TOML; what is not TOML, such as a bare word, is text."""
    from dumsor.scenario.toml_files import parse_value

    key, equals, value = (part.strip() for part in text.partition("="))
    if not key or not equals:
        raise InputError(f"--set {text}: must be KEY=VALUE, as in --set pv.kw=3.")
    if value.lower() == "none":
        return key, None
    parsed = parse_value(value)
    return key, value if key == "name" and not isinstance(parsed, str) else parsed


# --- Rules named on the command line: a built-in one, or FILE.py:FUNCTION.


def read_rule(text: str) -> "Rule":
    """The function that FILE.py:FUNCTION names, which runs that file. A name stays a name."""
    file, colon, name = text.rpartition(":")
    if text.endswith(".py"):
        raise InputError(f"--rule {text}: name the function too, as in {text}:my_rule.")
    if not colon:
        return text
    module = _run_file(Path(file).expanduser())
    functions = {
        key: value
        for key, value in vars(module).items()
        if callable(value) and not key.startswith("__")
    }
    if name not in functions:
        own = [
            key
            for key, value in functions.items()
            if getattr(value, "__module__", "") == module.__name__
        ]
        hint = suggest(name, own) if own else ""
        raise InputError(
            f"--rule {text}: {file} has no function, class or controller {name}. {hint}".rstrip()
        )
    return functions[name]


def _run_file(path: Path) -> ModuleType:
    """Run the file as it is now, as a module that can import its neighbours."""
    source = read_unicode(path)
    module = ModuleType(f"_dumsor_rules_{path.stem}")
    module.__file__ = str(path)
    sys.modules[module.__name__] = module
    sys.path.append(str(path.parent))
    try:
        with redirect_stdout(sys.stderr):  # what it prints must not spoil --json
            exec(compile(source, path, "exec"), vars(module))
    except SyntaxError as error:
        raise InputError(f"{error.filename}, line {error.lineno}: {error.msg}.") from None
    except (Exception, SystemExit) as error:
        frames = traceback.extract_tb(error.__traceback__)
        lines = [f", line {frame.lineno}" for frame in frames if frame.filename == str(path)]
        raise InputError(f"{path}{''.join(lines[-1:])}: {type(error).__name__}: {error}") from None
    finally:
        sys.path.pop()
    return module


# --- What the commands that may run for long share: a result file, and chunks kept beside it.


Found = TypeVar("Found")
_INTERRUPTED = 130


def run_and_save(
    job: Callable[[Path | None], Found], scenario: "Scenario", out: Path | None, rows: int = 0
) -> Found:
    """`job` takes the folder for its chunks, which stay there until the result is safe on disk."""
    if out is None:
        return job(None)
    from dumsor.io.results.files import check_destination, save
    from dumsor.parallel.checkpoint import discard, remove_if_empty

    out = check_destination(out, scenario, rows)
    chunks = out.with_name(f"{out.name}.chunks")
    try:
        found = job(chunks)
        save(found, out)
    except KeyboardInterrupt:
        print(f"\nStopped. The same command resumes from {chunks}.", file=sys.stderr)
        raise typer.Exit(_INTERRUPTED) from None
    finally:
        remove_if_empty(chunks)
    discard(chunks)
    print(f"Saved in {out}", file=sys.stderr)
    return found
