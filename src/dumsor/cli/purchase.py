"""Commands for a purchase: `run`, `size`, `appraise`, `risk`, `sheet` and `report`."""

import sys
from pathlib import Path
from typing import TYPE_CHECKING, Annotated

import typer

from dumsor.cli.options import (
    AsJson,
    Baseline,
    EveryNote,
    Out,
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
from dumsor.errors import InputError

if TYPE_CHECKING:
    from dumsor.scenario import Scenario
    from dumsor.scenario.swarm import Swarm


# --- `dumsor run`.


def run(
    source: Source,
    settings: Settings = None,
    rule: RuleName = None,
    lifetime: WholeLife = False,
    as_json: AsJson = False,
    out: Annotated[
        Path | None,
        typer.Option(metavar="DIR", help="Write scenario.toml, summary.json and hourly.csv here."),
    ] = None,
    defaults: Annotated[
        bool, typer.Option("--defaults", help="Also list each default that the result rests on.")
    ] = False,
    save: SaveAs = None,
    notes: EveryNote = False,
) -> None:
    """Simulate a year: energy, fuel, dark hours, cost and CO2."""
    scenario = read_scenario(source, settings)

    from dumsor.analysis.appraisal import appraise
    from dumsor.io.results.files import check_destination, write_folder
    from dumsor.report.export import run_files, summary_json
    from dumsor.report.terminal.site import lifetime_screen, year_screen
    from dumsor.report.terminal.text import plain_console
    from dumsor.simulation.lifetime import simulate_lifetime
    from dumsor.simulation.year import simulate
    from dumsor.system.today import bare_site, owned_parts

    if save is not None:
        check_destination(save, scenario)
    result = simulate(scenario, None if rule is None else read_rule(rule))
    life = simulate_lifetime(result.scenario) if lifetime else None
    appraisal = appraise(life or result)
    if out is not None:
        write_folder(out, run_files(result, appraisal, out))
        hint = ". For a single file, use --save." if out.suffix else ""
        print(f"Saved in the folder {out}{hint}", file=sys.stderr)
    if save is not None:
        (life or result).save(save)
        print(f"Saved as {save}", file=sys.stderr)
    if as_json:
        print(summary_json(result, appraisal))
        return
    owns = bool(owned_parts(appraisal.baseline.scenario))
    buys = (scenario.grid or owns) and result.summary["capital_cost"] > 0
    shown = appraisal if buys or scenario.loan else None
    if life:
        plain_console().print(lifetime_screen(life, shown, source, notes))
    else:
        bare = simulate(bare_site(scenario)) if scenario.grid and not (owns and shown) else None
        plain_console().print(year_screen(result, bare, shown, source, notes))
    if defaults:
        print("\nDefaults taken:")
        for key, value in result.defaults.items():
            print(f"  {key} = {value:g}" if isinstance(value, float) else f"  {key} = {value}")


# --- `dumsor size`.


def size(
    source: Source,
    settings: Settings = None,
    save: Annotated[
        Path | None, typer.Option(metavar="FILE.toml", help="Write the best design as a scenario.")
    ] = None,
    out: Out = None,
    lifetime: WholeLife = False,
    as_json: AsJson = False,
    workers: Workers = None,
    scheduler: Scheduler = None,
    notes: EveryNote = False,
) -> None:
    """Find what to buy: the best, the cheapest and the most reliable.

    Limits go in the scenario's [size] table, or as in --set size.max_capital_cost=3000. To
    choose among a shop's products, give size.price_list. The dispatch rule is searched for too.
    """
    scenario = read_scenario(source, settings)
    if save is not None:
        _check_scenario_file(save, source)
    if out is not None and out.suffix.lower() == ".toml":
        raise InputError(f"--out {out}: is for a table of all designs. For the best, use --save.")

    import dumsor
    from dumsor.report.terminal.sizing import sizing_json, sizing_screen
    from dumsor.report.terminal.text import plain_console

    found = run_and_save(
        lambda keep: dumsor.size(scenario, workers, lifetime, client=scheduler, keep=keep),
        scenario,
        out,
    )
    if as_json:
        print(sizing_json(found))
    else:
        plain_console().print(sizing_screen(found, source, notes))
    if save is not None:
        found.best.save(save)
        which = "best" if found.feasible else "closest"
        print(f"Saved the {which} design in {save}", file=sys.stderr)


def _check_scenario_file(path: Path, source: str) -> None:
    from dumsor.disk import explained
    from dumsor.scenario.model import find_scenario

    with explained(path, "write"):
        if path.suffix.lower() != ".toml" or path.is_dir():
            raise InputError(
                f"--save {path}: must be a file whose name ends in .toml. For a table, use --out."
            )
        if not path.parent.is_dir():
            raise InputError(f"--save {path}: there is no folder {path.parent}.")
        if path.exists() and path.samefile(find_scenario(source)):
            raise InputError(f"--save {path}: this is the scenario itself. Give another name.")


# --- `dumsor replay`.


def replay(
    source: Source,
    log: Annotated[str, typer.Argument(metavar="LOG", help="The inverter's log, or made-up-log.")],
    fit: Annotated[
        bool, typer.Option("--fit", help="Estimate the battery, the losses and the slots.")
    ] = False,
    save: Annotated[
        Path | None,
        typer.Option(metavar="FILE", help="Write the site as logged, as a scenario (.toml)."),
    ] = None,
    out: Annotated[
        Path | None,
        typer.Option(metavar="FILE", help="Save the result as .nc, .csv, .xlsx or .json."),
    ] = None,
    chart: Annotated[
        Path | None,
        typer.Option(metavar="FILE", help="Draw some days and the months, as .png, .svg or .pdf."),
    ] = None,
    start: Annotated[
        str | None, typer.Option(metavar="DATE", help="The chart's first day.")
    ] = None,
    days: Annotated[int, typer.Option(metavar="N", help="The chart's number of days.")] = 3,
    settings: Settings = None,
    rule: RuleName = None,
    as_json: AsJson = False,
    notes: EveryNote = False,
) -> None:
    """Check the model against an inverter's log, and fit it."""
    scenario = read_scenario(source, settings)

    import dumsor
    from dumsor.analysis.replay.result import find_log
    from dumsor.disk import protect
    from dumsor.io.results.files import check_destination
    from dumsor.report.terminal.replay import replay_json, replay_screen
    from dumsor.report.terminal.text import plain_console

    protect([("LOG", find_log(log))])
    if save is not None:
        _check_scenario_file(save, source)
    if out is not None:
        check_destination(out, scenario)
    if chart is not None and chart.suffix.lower() not in (".png", ".svg", ".pdf"):
        raise InputError(f"--chart {chart}: must end in .png, .svg or .pdf.")
    scenario = scenario.replace({"dispatch.rule": read_rule(rule)}) if rule else scenario
    checked = dumsor.replay(scenario, log, fit)
    if as_json:
        print(replay_json(checked))
    else:
        plain_console().print(replay_screen(checked, scenario.name or source, notes))
    for path, write in ((save, checked.scenario.save), (out, checked.save)):
        if path is not None:
            write(path)
            print(f"Saved as {path}", file=sys.stderr)
    if chart is not None:
        from dumsor.plot.metered import save_charts

        save_charts(checked, chart, start, days)


# --- `dumsor appraise`.


def appraise(
    source: Source,
    baseline: Baseline = None,
    settings: Settings = None,
    rule: RuleName = None,
    lifetime: WholeLife = False,
    as_json: AsJson = False,
    notes: EveryNote = False,
) -> None:
    """Is it worth buying? Payback, a loan, dark hours and CO2."""
    scenario = read_scenario(source, settings)
    instead = None if baseline is None else read_scenario(baseline, None)

    import dumsor
    from dumsor.report.export import appraisal_json
    from dumsor.report.terminal.site import appraisal_screen
    from dumsor.report.terminal.text import plain_console

    simulate = dumsor.simulate_lifetime if lifetime else dumsor.simulate
    result = simulate(scenario, None if rule is None else read_rule(rule))
    appraisal = dumsor.appraise(result, instead)
    after, before = dumsor.reliability(result), dumsor.reliability(appraisal.baseline)
    if as_json:
        print(appraisal_json(appraisal, after, before))
    else:
        plain_console().print(appraisal_screen(appraisal, after, before, source, baseline, notes))


# --- `dumsor risk`.


def risk(
    source: Source,
    settings: Settings = None,
    years: Annotated[
        int | None, typer.Option(metavar="N", help="How many years to draw. Default: 100.")
    ] = None,
    seed: Annotated[int | None, typer.Option(metavar="N", help="Picks the years.")] = None,
    real_years: Annotated[
        bool, typer.Option("--real-years", help="Run each year of a long weather file instead.")
    ] = False,
    rule: RuleName = None,
    out: OutOrSave = None,
    as_json: AsJson = False,
    workers: Workers = None,
    scheduler: Scheduler = None,
) -> None:
    """Find the cost, fuel and dark hours of good and bad years."""
    scenario = read_scenario(source, settings)
    if real_years:
        scenario = scenario.replace({"risk": {"real_years": True}})
    chosen = None if rule is None else read_rule(rule)

    import dumsor
    from dumsor.report.terminal.analysis import risk_json, risk_screen
    from dumsor.report.terminal.text import plain_console

    found = run_and_save(
        lambda keep: dumsor.risk(
            scenario, years, seed, workers, chosen, client=scheduler, keep=keep
        ),
        scenario,
        out,
    )
    if as_json:
        print(risk_json(found))
    else:
        plain_console().print(risk_screen(found, source))


# --- `dumsor sheet`.


def sheet(source: Source, settings: Settings = None, as_json: AsJson = False) -> None:
    """How to wire it: strings, batteries, inverter and rows.

    The datasheets' values go in the scenario's [installer] table. Exits with 1 if a limit fails.
    """
    scenario = read_scenario(source, settings)

    import dumsor
    from dumsor.report.terminal.sizing import sheet_json, sheet_screen
    from dumsor.report.terminal.text import plain_console

    worked_out = dumsor.installer_sheet(scenario)
    if as_json:
        print(sheet_json(worked_out))
    else:
        plain_console().print(sheet_screen(worked_out, source))
    if not worked_out.feasible:
        raise typer.Exit(1)


# --- `dumsor report`.


def report(
    source: Annotated[
        str,
        typer.Argument(metavar="SCENARIO", help="A scenario or a swarm: a file, or an example."),
    ],
    out: Annotated[
        Path, typer.Option(metavar="FILE", help="The file to write. It replaces only a report.")
    ] = Path("report.html"),
    baseline: Baseline = None,
    settings: Settings = None,
    rule: RuleName = None,
    compare: Annotated[
        bool, typer.Option("--compare", help="Add the dispatch rules, side by side.")
    ] = False,
    size: Annotated[
        bool, typer.Option("--size", help="Find what to buy, as `size` does, and report on that.")
    ] = False,
    risk: Annotated[
        bool, typer.Option("--risk", help="Add good and bad years, as `[risk]` says.")
    ] = False,
) -> None:
    """Write a customer's report: one HTML file, for a phone or A4."""
    subject = _read(source, settings, rule)
    instead = None if baseline is None else read_scenario(baseline, None)

    from dumsor.report.html.writing import write_report
    from dumsor.report.terminal.text import printable

    write_report(subject, out, baseline=instead, compare=compare, size=size, risk=risk)
    print(f"Wrote {printable(str(out))}. Open it in a web browser, or send it as a document.")


def _read(source: str, settings: list[str] | None, rule: str | None) -> "Scenario | Swarm":
    from dumsor.scenario.model import is_swarm
    from dumsor.scenario.swarm import load_swarm
    from dumsor.system.today import with_same_load

    if not is_swarm(source):
        scenario = read_scenario(source, settings)
        return (
            scenario
            if rule is None
            else with_same_load(scenario, {"dispatch.rule": read_rule(rule)})
        )
    if rule is not None:
        raise InputError("--rule: in a swarm, each node has its own dispatch.rule.")
    return with_settings(load_swarm(source), settings)
