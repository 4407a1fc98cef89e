"""Commands for research: `sweep`, `compare`, `tune`, `swarm` and `reproduce`."""

import re
import sys
from dataclasses import asdict
from pathlib import Path
from typing import TYPE_CHECKING, Annotated, Any

import typer

from dumsor.cli.options import (
    AsJson,
    OutOrSave,
    RuleName,
    SaveAs,
    Scheduler,
    Settings,
    Source,
    WholeLife,
    Workers,
    read_rule,
    read_scenario,
    run_and_save,
    with_settings,
)
from dumsor.disk import protect
from dumsor.errors import InputError, suggest

if TYPE_CHECKING:
    import xarray as xr


# --- `dumsor sweep`.


_EXAMPLE = "--vary pv.kw=0,1,2 or --vary battery.kwh=0:10:2.5"


def sweep(
    source: Source,
    vary: Annotated[
        list[str] | None,
        typer.Option(
            metavar="KEY=VALUES",
            help="A key with a list (0,1,2.5) or a range (FROM:TO:STEP). May be repeated.",
        ),
    ] = None,
    settings: Settings = None,
    figures: Annotated[
        list[str] | None,
        typer.Option("--figure", metavar="KEY", help="A summary key to show. May be repeated."),
    ] = None,
    sensitivity: Annotated[
        bool,
        typer.Option(
            "--sensitivity",
            help="Change one key at a time, and rank what moves --figure most. With no --vary, "
            "the main inputs go 20% down and up.",
        ),
    ] = False,
    as_map: Annotated[
        bool, typer.Option("--map", help="Size a system at each point, and show which kind wins.")
    ] = False,
    rule: RuleName = None,
    lifetime: WholeLife = False,
    out: OutOrSave = None,
    as_json: AsJson = False,
    workers: Workers = None,
    scheduler: Scheduler = None,
    precision: Annotated[
        str,
        typer.Option(metavar="exact|single", help="single is twice as fast, and less exact."),
    ] = "exact",
) -> None:
    """Try every combination of some keys, or find what matters most."""
    scenario, values = read_scenario(source, settings), parse_varied(vary or [])
    _check_mode(values, figures or [], sensitivity, as_map)
    if precision != "exact" and (sensitivity or as_map):
        raise InputError("--precision: --sensitivity and --map are always exact.")
    if rule is not None:
        scenario = scenario.replace({"dispatch.rule": read_rule(rule)})

    import dumsor
    from dumsor.analysis.sweep import count_of
    from dumsor.report.terminal import analysis as report
    from dumsor.report.terminal.text import plain_console

    def job(keep: Path | None) -> "xr.Dataset":
        how: dict[str, Any] = {"workers": workers, "lifetime": lifetime}
        how |= {"client": scheduler, "keep": keep}
        if sensitivity:
            how |= {"figure": figures[0]} if figures else {}
            return dumsor.sensitivity(scenario, values=values or None, **how)
        if as_map:
            return dumsor.architecture_map(scenario, values, **how)
        return dumsor.sweep(scenario, values, precision=precision, **how)

    table = run_and_save(job, scenario, out, 0 if sensitivity else count_of(values))
    title = scenario.name or source
    if as_json:
        report.print_json(table, None if sensitivity else figures)
    elif sensitivity:
        plain_console().print(report.sensitivity_screen(table, title))
    elif as_map:
        plain_console().print(report.map_screen(table, title, figures))
    else:
        plain_console().print(report.sweep_screen(table, title, figures, out is not None))


def _check_mode(values: dict[str, Any], figures: list[str], one_by_one: bool, as_map: bool) -> None:
    from dumsor.io.results.labels import SUMMARY

    if one_by_one and as_map:
        raise InputError("Give either --sensitivity or --map.")
    if not values and not one_by_one:
        raise InputError(f"--vary: name a key to vary, as in {_EXAMPLE}.")
    if one_by_one and len(figures) > 1:
        raise InputError("--figure: --sensitivity ranks the keys by one figure.")
    for name in figures:
        if name not in SUMMARY:
            raise InputError(f"--figure {name}: no such summary key. {suggest(name, SUMMARY)}")


def parse_varied(texts: list[str]) -> dict[str, Any]:
    from dumsor.scenario.spelling import dotted_key
    from dumsor.scenario.tables import files_named

    values = {}
    for text in texts:
        key, equals, listed = (part.strip() for part in text.partition("="))
        if not key or not equals:
            raise InputError(f"--vary {text}: must be KEY=VALUES, as in {_EXAMPLE}.")
        if (key := dotted_key(key)) in values:
            raise InputError(f"--vary {key}: is given twice. List all its values in one.")
        _refuse_thousands_marks(key, listed)
        values[key] = _parse_values(key, listed)
    protect(files_named(values))
    return values


def _refuse_thousands_marks(key: str, text: str) -> None:
    """Nobody lists 1, 200, 1 and 500 in that order, or writes 0 as 000."""
    if not re.fullmatch(r"(?:\d{1,2},)?\d{3}(?:,(?:\d{1,2},)?\d{3})*", text):
        return
    numbers = [int(part) for part in text.split(",")]
    in_order = numbers in (sorted(numbers), sorted(numbers, reverse=True))
    if re.search(r",0\d\d", text) or (not in_order and re.search(r"\b\d\d?,\d{3}", text)):
        joined = re.sub(r"(?<!\d)(\d\d?),(?=\d{3})|,(?=0\d\d)", r"\1", text)
        raise InputError(
            f"--vary {key}={text}: do its commas mark thousands? If so, leave those out, as in "
            f"{joined}. If each one parts two values, put the list in brackets: [{text}]."
        )


def _parse_values(key: str, text: str) -> Any:
    """A range, a list as TOML has it with or without its brackets, or bare words and commas."""
    from dumsor.scenario.search import is_range
    from dumsor.scenario.toml_files import parse_value

    numbers = [parse_value(part) for part in text.split(":")]
    if len(numbers) > 1 and all(type(number) in (int, float) for number in numbers):
        if len(numbers) != 3:
            raise InputError(f"--vary {key}={text}: a range is FROM:TO:STEP, as in 0:10:2.5.")
        return dict(zip(("from", "to", "step"), numbers, strict=True))
    if isinstance(whole := parse_value(text), list) or is_range(whole):
        return whole
    if isinstance(listed := parse_value(f"[{text}]"), list):
        return listed
    words = [word.strip() for word in text.split(",")]
    if "" in words:
        raise InputError(f"--vary {key}={text}: one of its values is empty.")
    return [None if word == "none" else parse_value(word) for word in words]


# --- `dumsor compare`.


def compare(
    source: Annotated[
        str | None, typer.Argument(metavar="SCENARIO", help="A TOML file, or an example's name.")
    ] = None,
    named: Annotated[
        list[str] | None,
        typer.Option(
            "--rule",
            metavar="RULE",
            help="A rule's name, or FILE.py:NAME. May be repeated. Unless a built-in rule is "
            "named, all of them are run.",
        ),
    ] = None,
    suite: Annotated[
        bool, typer.Option("--suite", help="Rank the rules on the standard suite of scenarios.")
    ] = False,
    version: Annotated[
        int | None,
        typer.Option(
            "--suite-version",
            metavar="N",
            help="Score on this version's scoring years, for a table to cite.",
        ),
    ] = None,
    tuned: Annotated[
        bool,
        typer.Option("--tuned", help="Tune the rules on some years, and score them on others."),
    ] = False,
    ranges: Annotated[
        list[str] | None,
        typer.Option(
            "--range",
            metavar="NAME=VALUES",
            help="With --tuned, values for your rule's parameter, as for sweep --vary.",
        ),
    ] = None,
    out: Annotated[
        Path | None,
        typer.Option(
            metavar="DIR",
            help="With --suite-version, write the table, the plot and every figure here.",
        ),
    ] = None,
    settings: Settings = None,
    as_json: AsJson = False,
    save: SaveAs = None,
) -> None:
    """Set dispatch rules beside each other and the optimum."""
    suite = suite or version is not None
    if out is not None and version is None:
        raise InputError(
            "--out: is for a table to cite, so it needs --suite-version. Or use --save."
        )
    if suite == (source is not None) or (suite and settings):
        raise InputError("Give either a SCENARIO, with any --set, or --suite.")
    scenario = None if source is None else read_scenario(source, settings)

    import dumsor
    from dumsor.analysis.comparison import usual_rules
    from dumsor.io.results.files import check_destination, write_folder
    from dumsor.report.export import suite_files
    from dumsor.report.terminal import analysis as report
    from dumsor.report.terminal.text import plain_console

    if save is not None:
        check_destination(save, scenario)
    rules = [read_rule(text) for text in named or ()]
    if all(map(callable, rules)):
        rules = [*usual_rules(scenario), *rules]
    values = parse_varied(ranges or [])
    if scenario:
        table = dumsor.compare(scenario, rules, tuned=tuned, ranges=values)
    else:
        table = dumsor.compare_suite(rules, version=version, tuned=tuned, ranges=values)
    if out is not None:
        write_folder(out, suite_files(table))
        print(f"Saved in the folder {out}", file=sys.stderr)
    if save is not None:
        dumsor.save(table, save)
        print(f"Saved as {save}", file=sys.stderr)
    if as_json:
        print(report.comparison_json(table) if scenario else report.suite_json(table))
    elif scenario:
        plain_console().print(report.comparison_screen(table, scenario.name or str(source)))
    else:
        plain_console().print(report.suite_screen(table))


# --- `dumsor tune`.


def tune(
    source: Source,
    rule: Annotated[
        str | None, typer.Option(metavar="NAME", help="A fixed rule; by default the scenario's.")
    ] = None,
    slots: Annotated[
        bool, typer.Option("--slots", help="Search each of an inverter's six daily slots too.")
    ] = False,
    settings: Settings = None,
    as_json: AsJson = False,
) -> None:
    """Find the cheapest inverter settings, at no more dark hours."""
    scenario = read_scenario(source, settings)

    import dumsor
    from dumsor.report.terminal.analysis import tuning_json, tuning_screen
    from dumsor.report.terminal.text import plain_console

    tuning = dumsor.tune(scenario, rule and read_rule(rule), slots=slots)
    if as_json:
        print(tuning_json(tuning))
    else:
        plain_console().print(tuning_screen(tuning, scenario.name or source))


# --- `dumsor swarm`.


def swarm(
    source: Annotated[
        str, typer.Argument(metavar="FILE", help="A swarm's TOML file, or an example's name.")
    ],
    settings: Annotated[
        list[str] | None,
        typer.Option(
            "--set",
            metavar="KEY=VALUE",
            help="Change a key, as in swarm.link_kw=0.5 or node.shop.set.pv.kw=1. May be repeated.",
        ),
    ] = None,
    path: Annotated[
        bool, typer.Option("--path", help="Build it up in seven steps, and see if savings pay.")
    ] = False,
    as_json: AsJson = False,
    out: Annotated[
        Path | None,
        typer.Option(
            metavar="DIR", help="Write swarm.toml, summary.json, nodes.csv and hourly.csv."
        ),
    ] = None,
    save: SaveAs = None,
    hours: Annotated[bool, typer.Option(help="Keep each node's hours in what is written.")] = True,
) -> None:
    """Simulate neighbours who share power: does joining pay for each?"""
    import dumsor
    from dumsor.io.results.files import check_destination, write_folder
    from dumsor.report.terminal import swarm as report
    from dumsor.report.terminal.text import plain_console

    asked = with_settings(dumsor.load_swarm(source), settings)
    if path and out is not None:
        raise InputError("--out holds one swarm's year. Keep the steps of --path with --save FILE.")
    if save is not None:
        check_destination(save)

    found: dumsor.SwarmPath | dumsor.SwarmResult
    if path:
        found = dumsor.swarm_path(asked)
        shown = report.path_json(found) if as_json else report.path_screen(found, source)
    else:
        found = dumsor.simulate_swarm(asked, hours and (out is not None or save is not None))
        shown = report.swarm_json(found) if as_json else report.swarm_screen(found, source)
        if out is not None:
            write_folder(out, report.swarm_files(found, out))
    if save is not None:
        found.save(save)
    for place in filter(None, (out, save)):
        print(f"Saved in {place}", file=sys.stderr)
    (print if as_json else plain_console().print)(shown)


# --- `dumsor reproduce`.


def reproduce(
    study: Annotated[
        str | None,
        typer.Argument(metavar="STUDY", help="A name such as quansah-2016. Default: all."),
    ] = None,
    as_json: AsJson = False,
) -> None:
    """Recompute published studies, then rerun them hour by hour."""
    from dumsor.io.formatting import to_json
    from dumsor.report.terminal.studies import studies_screen
    from dumsor.report.terminal.text import plain_console
    from dumsor.studies import reproduction

    rows = reproduction.reproduce(study)
    if as_json:
        print(to_json([asdict(row) for row in rows]))
    else:
        plain_console().print(studies_screen(rows))
    if any(row.status == "failed" for row in rows):
        raise typer.Exit(1)
