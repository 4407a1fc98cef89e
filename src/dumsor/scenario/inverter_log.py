"""`[log]`: how `replay` reads an inverter's log, where that cannot be detected."""

from collections.abc import Iterator
from typing import Any

from pydantic import Field

from dumsor.scenario.fields import NameOrPosition, TableKeys
from dumsor.scenario.load import Unit


def _column(of: str) -> Any:
    return Field(None, description=f"The column of {of}.")


class Log(TableKeys):
    """The columns of the log that `replay` is given. Each is found by its name unless given."""

    load: NameOrPosition | None = _column("the load")
    pv: NameOrPosition | None = _column("the PV output")
    battery: NameOrPosition | None = _column("the battery's power, with either sign")
    charge: NameOrPosition | None = _column("its charging, if that is apart")
    discharge: NameOrPosition | None = _column("its discharging")
    grid: NameOrPosition | None = _column("the grid's power, with either sign")
    grid_import: NameOrPosition | None = _column("imports, if they are apart")
    grid_export: NameOrPosition | None = _column("exports")
    generator: NameOrPosition | None = _column("the generator's output")
    soc: NameOrPosition | None = _column("the state of charge, as a share or in per cent")
    fuel: NameOrPosition | None = _column("the litres burnt in each row")
    grid_status: NameOrPosition | None = _column("the grid's voltage, or of whether it is on")
    unit: Unit | None = Field(None, description="The unit of all power or energy in the log.")

    def conflicts(self, at: str) -> Iterator[str]:
        if self.given("column"):
            yield f"{at}.column: a log has several. Name each one, as in {at}.load."
