"""The grid connection of a design: its prices and its CO₂. Its outages are a time series."""

from dataclasses import dataclass

from dumsor.scenario import Scenario
from dumsor.scenario import grid as keys
from dumsor.scenario.tariff import Tariff
from dumsor.system.part import PerDesign, given_or
from dumsor.timeseries.site import SiteSeries

GRID_CO2_KG_PER_KWH = 0.45  # close to Ghana's 0.453 of 2023


@dataclass(frozen=True)
class Grid:
    """A grid connection. Prices are per kWh, and each may be an array over designs."""

    connected: bool
    metered: bool  # under a tariff table, whose prices come with the steps
    exports: bool  # it takes exports
    tariff: PerDesign  # the flat price of an import; 0 under a tariff table
    typical_price: PerDesign  # the same, or a tariff table's mean marginal price
    highest_price: PerDesign  # the same, or its highest
    export_price: PerDesign
    sale_price: PerDesign  # what an export earns at once: under net metering, nothing
    co2_kg_per_kwh: PerDesign
    import_limit_kw: PerDesign | None
    export_limit_kw: PerDesign | None
    is_announced: bool  # it has a timetable, and no other cuts


def resolve_grid(given: keys.Grid, scenario: Scenario, series: SiteSeries) -> Grid:
    """The connection that `[grid]` describes. Without that table it is not `connected`."""
    table, export_price = series.tariff, given_or(given.export_price, 0.0)
    flat = 0.0 if isinstance(given.tariff, Tariff) else given.tariff
    national = scenario.site.from_preset("grid_co2_kg_per_kwh", GRID_CO2_KG_PER_KWH)
    return Grid(
        connected=scenario.grid is not None,
        metered=table is not None,
        exports=given.export_price is not None or bool(table and table.exports),
        tariff=flat,
        typical_price=series.marginal_prices[0].mean() if table else flat,
        highest_price=series.marginal_prices[0].max() if table else flat,
        export_price=export_price,
        sale_price=0.0 if table and table.net_metering else export_price,
        co2_kg_per_kwh=given_or(given.co2_kg_per_kwh, national),
        import_limit_kw=given.import_limit_kw,
        export_limit_kw=given.export_limit_kw,
        is_announced=bool(given.outages) and all(entry.published for entry in given.outages),
    )
