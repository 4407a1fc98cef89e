from functools import cache

import pytest

import dumsor
from dumsor.studies.borweh import checks as borweh_checks

#: Groso's own sizes and one rival for each, in place of the whole search.
FEW_DESIGNS = {"pv.kw": [68, 90], "battery.kwh": [80, 160], "generator.kw": [20, 40]}


@pytest.fixture(scope="session")
def reproduced():
    """A study's rows by quantity, each study being run once."""

    def brief_size(scenario):
        return dumsor.size(scenario.replace({"size.options": FEW_DESIGNS}))

    @cache
    def rows(study):
        with pytest.MonkeyPatch.context() as patch:
            patch.setattr(borweh_checks, "size", brief_size)
            listed = dumsor.reproduce(study)
        assert len({row.quantity for row in listed}) == len(listed)
        return {row.quantity: row for row in listed}

    return rows
