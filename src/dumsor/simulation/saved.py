"""What lets a kind of result be saved, loaded and shown in a notebook."""

import math
from collections.abc import Iterable, Mapping
from typing import TYPE_CHECKING, Any, Self

import xarray as xr

from dumsor.io.results.labels import attributes
from dumsor.scenario import Scenario
from dumsor.scenario.display import html_card, html_folded, html_list, html_table, scenario_table
from dumsor.scenario.fields import Section

if TYPE_CHECKING:
    from os import PathLike

    from dumsor.io.results.bundle import Bundle


#: The figures that a result shows before all are asked for.
_HEADLINES = ("capital_cost", "annualised_cost", "lcoe", "dark_hours", "fuel_l", "co2_kg")


class Saved:
    """The base of every result that can be saved. A new kind needs no code of its own:

        @dataclass(frozen=True, eq=False, repr=False)
        class Risk(Saved):
            scenario: Scenario
            summary: dict[str, float]
            draws: xr.Dataset
            warnings: tuple[Notice, ...]

    - List it in `dumsor/__init__.pyi`. A file names its kind, and `load_result` looks it up there.
    - It has `warnings`, and `summary` as a field or a property.
    - Each Dataset becomes a table, and so does `summary`, with the units of `io.results.labels`.
      A CSV file holds the first Dataset among its own fields, or else the summary.
    - Other fields may hold text, numbers, None, paths, scenarios, and any tuples, lists and dicts
      of them; also dataclasses and pydantic models, results too, that the annotations name.
    - The title and the currency are those of the field `scenario`. A kind without one overrides
      `_title` and `_currency`.
    - A field added after a release needs a default, for the sake of older files.
    """

    def save(self, path: "str | PathLike[str]") -> None:
        """Write the result to a file.

        Parameters
        ----------
        path : str or path
            Its suffix gives the format: .nc, .csv, .xlsx or .json. `dumsor.load_result` reads .nc
            back. A file of that name is replaced.

        Raises
        ------
        InputError
            If the suffix is unknown, the file cannot be written, or the scenario reads it.

        Examples
        --------
        >>> dumsor.simulate(dumsor.load_scenario("elele-shop")).save("year.csv")
        """
        from dumsor.io.results.files import check_destination, save_bundle

        for asked in self._inputs:
            if isinstance(asked, Section):
                check_destination(path, asked)
        save_bundle(self._to_bundle(), path)

    @property
    def _inputs(self) -> Iterable[object]:
        """What was asked, among other things: files that it reads must not be overwritten."""
        return *vars(self).values(), self._scenario

    def _fields(self) -> dict[str, Any]:
        """What is saved."""
        from dumsor.io.results.bundle import fields_of

        return fields_of(self) or {}

    @property
    def _scenario(self) -> Scenario | None:
        return getattr(self, "scenario", None)

    @property
    def _title(self) -> str | None:
        return self._scenario.name if self._scenario else None

    @property
    def _currency(self) -> str:
        return self._scenario.finance.currency if self._scenario else "money"

    @property
    def _figures(self) -> Mapping[str, float]:
        return getattr(self, "summary", {})

    def _labels(self, name: str) -> dict[str, str]:
        try:
            return attributes(name, self._currency)
        except KeyError:
            return {}

    def _to_bundle(self) -> "Bundle":
        from dumsor.io.results.bundle import Bundle, Tables, pack

        fields = self._fields()
        if self._figures:
            fields["summary"] = xr.Dataset(
                {name: ((), value, self._labels(name)) for name, value in self._figures.items()}
            )
        tables: Tables = {}
        facts = pack(fields, tables)
        if self._scenario and callable(rule := self._scenario.dispatch.rule):
            facts.setdefault("custom_rule", rule.__name__)
        kind = type(self).__name__
        return Bundle(kind, self._title or f"A dumsor {kind}", tables, facts)

    @classmethod
    def _from_bundle(cls, bundle: "Bundle") -> Self:
        from dumsor.io.results.bundle import unpack

        fields = unpack(bundle.facts, dict(bundle.tables), cls)
        if isinstance(summary := fields.get("summary"), xr.Dataset):
            fields["summary"] = {name: figure.item() for name, figure in summary.items()}
        return cls._from_fields(fields)

    @classmethod
    def _from_fields(cls, fields: dict[str, Any]) -> Self:
        """The inverse of `_fields`."""
        from dumsor.io.results.bundle import build

        return build(cls, fields)

    def __repr__(self) -> str:
        name = f" {self._title!r}" if self._title else ""
        figures = [f"{key}={_rounded(value)}" for key, value in self._headlines().items()]
        words = [*figures, *self._tables(), f"warnings ({len(getattr(self, 'warnings', ()))})"]
        return f"<{type(self).__name__}{name}: {', '.join(words)}>"

    def _repr_html_(self) -> str:
        parts = []
        if headlines := self._headlines():
            parts.append(self._figures_table(headlines))
        parts.append(html_list(getattr(self, "warnings", ())))
        if len(self._figures) > len(headlines):
            parts.append(html_folded("summary", self._figures_table(self._figures)))
        for caption, table in self._tables().items():
            rows = (
                (str(name), each.attrs.get("units", ""), each.attrs.get("long_name", ""))
                for name, each in table.items()
            )
            parts.append(html_folded(caption, html_table(("Variable", "Unit", "Meaning"), rows)))
        if self._scenario:
            parts.append(html_folded("scenario", scenario_table(self._scenario)))
        return html_card(": ".join(filter(None, (type(self).__name__, self._title))), *parts)

    def _headlines(self) -> dict[str, float]:
        names = [name for name in _HEADLINES if name in self._figures] or list(self._figures)
        return {name: self._figures[name] for name in names[: len(_HEADLINES)]}

    def _tables(self) -> dict[str, xr.Dataset]:
        """Each Dataset under its name and shape, such as "hourly (time: 8760)"."""
        return {
            f"{name} ({', '.join(f'{dim}: {size}' for dim, size in value.sizes.items())})": value
            for name, value in vars(self).items()
            if isinstance(value, xr.Dataset)
        }

    def _figures_table(self, figures: Mapping[str, float]) -> str:
        def row(name: str) -> tuple[str, ...]:
            units, meaning = (self._labels(name).get(key, "") for key in ("units", "long_name"))
            return name, _rounded(figures[name], ","), "" if units == "1" else units, meaning

        return html_table(("Figure", "Value", "Unit", "Meaning"), map(row, figures), figures=1)


def _rounded(value: Any, thousands: str = "") -> str:
    if not isinstance(value, float):
        return str(value)
    if math.isnan(value):
        return "undefined"
    return f"{value:{thousands}.0f}" if abs(value) >= 1000 else f"{round(value, 6) + 0.0:.4g}"
