"""A shop's price list: products that are bought in whole units, each at its own price."""

import math
import re
from collections import defaultdict
from collections.abc import Callable, Iterator, Mapping
from difflib import get_close_matches
from typing import Any, NamedTuple, TypeVar

import numpy as np

from dumsor.bundled import read_data
from dumsor.errors import InputError
from dumsor.io.tables.cells import GAPS, TableOptions, decimal_marks_in, is_number, split_unit
from dumsor.io.tables.table import Column, Table, read_table
from dumsor.notices import Notice, assumption
from dumsor.scenario import Scenario
from dumsor.scenario.equipment import POWER_FACTOR
from dumsor.scenario.search import Size
from dumsor.scenario.spelling import as_key, bank_kwh, is_sign_of, simplify, typed_number, without_k
from dumsor.scenario.tables import sections_in
from dumsor.scenario.toml_files import parse_value
from dumsor.sizing.search_space import SAME_SIZE, Choice, Designs, SearchSpace, usable_share
from dumsor.system.specification import OWNED_SIZE, PARTS, specify

_POWER = {"W": 1e-3, "Wp": 1e-3, "watts": 1e-3, "kW": 1.0, "kWp": 1.0}
_APPARENT = {"VA": 1e-3, "kVA": 1.0}
_UNITS = {
    "pv": _POWER,
    "battery": {"Wh": 1e-3, "kWh": 1.0, "Ah": 1e-3},
    "inverter": _POWER | _APPARENT,
    "generator": _POWER | _APPARENT,
}
#: The list's own columns, each with the headings that it goes by.
_HEADINGS = {
    "part": ("part", "category", "categories", "type", "kind"),
    "name": ("name", "product", "item", "model", "description"),
    "size": ("size", "capacity", "rating"),
    "unit": ("unit", "units"),
    "price": ("price", "unit price", "price each", "cost", "unit cost", "amount"),
    "most": ("most",),
    "volts": ("volts", "voltage", "v"),
    "power_factor": ("power factor", "pf"),
}
#: The words for each part. An "inverter battery" is a battery, and so on.
_WORDS = {
    "generator": r"\bgen(?:erator|set)?s?\b",
    "inverter": r"inverter(?!s? (?:batter|gen))|\bups\b",
    "battery": r"batter|lithium|lifepo|tubular",
    "pv": r"\bpv\b|panel|module|^solar$|\b(?:mono|poly)",
}
#: What goes with a system and is none of its parts. Its cost belongs in the installation's.
_ACCESSORY = re.compile(
    r"\b(?:rack(?!.?mount)|stand|cabinet|cable|wire|rail|clamp|bracket|mounting|breaker|fuse|isolator"
    r"|connector|accessor(?:y|ie)|installation|labou?r|delivery|balancer|controller)s?\b"
)
_PACK = re.compile(r"(?:pack|set|pallet|box) of \d|\b\d+ ?(?:pcs|pieces|x ?\d)|\bx ?\d+$")
_CHEMISTRIES = {
    "lifepo4": r"lithium|lifepo|\blfp\b|li-ion",
    "tubular": r"tubular",
    "agm": r"\bagm\b|\bgel\b",
    "lead-acid": r"lead.?acid|flooded",
}
_SIZE = r"(?<![\w.,])(\d[\d.,]*)\s?({})(?![a-z])"
_MONEY = re.compile(r"([^\d\s-]*)\s*(-?\d(?:[\d.,'\s]*\d)?)\s*(?:/[-=])?(\D*)")
#: With no `most`, no product is tried in more units than this.
_MOST_UNITS = 200


class Product(NamedTuple):
    part: str
    name: str
    size: float  # in the unit of the part's size key
    price: float
    most: int | None
    keys: dict[str, Any]  # other keys of its part, such as its life
    changes: dict[str, Any]  # those, and None for each of the scenario's that its preset replaces


def read_price_list(plan: Size, scenario: Scenario, warnings: list[Notice]) -> list[Product]:
    """The products of a list, or an error with all its faults."""
    assert plan.price_list is not None
    table = read_table(
        plan.price_list, TableOptions("size", decimal=plan.decimal, sheet=plan.sheet)
    )
    columns = {name: one for name, others in _HEADINGS.items() if (one := table.find(*others))}
    if (
        "price" not in columns
        and len(named := [one for one in table.columns if "price" in one.name.lower()]) == 1
    ):
        columns["price"] = named[0]
    if "price" not in columns or not columns.keys() & {"part", "name"}:
        missing = [name for name in ("part", "name", "price") if name not in columns]
        raise InputError(
            f"size.price_list: {table.path} has no column {', '.join(missing)}. Head its columns "
            "part, name, size, unit, price, as for: pv, Mono 450, 450, W, 95."
        )
    _require_every_product(table)
    reader, products = _Reader(table, columns, scenario), []
    reader.attempt(_require_currency, columns["price"], scenario.finance.currency)
    for row in range(len(table)):
        if len(filled := list(filter(None, columns["price"].grid.cells(row)))) == 1:
            reader.section = _first_match(_WORDS, filled[0])
        elif product := reader.product(row):
            products.append(product)
    if reader.faults:
        raise InputError(*dict.fromkeys(reader.faults))
    warnings += reader.notices()
    return products


T = TypeVar("T")


class _Reader:
    """Reads a list's rows one by one, and keeps their faults and what was assumed of them."""

    def __init__(self, table: Table, columns: dict[str, Column], scenario: Scenario) -> None:
        self.table, self.columns, self.scenario = table, columns, scenario
        self.faults, self.assumed, self.unused = list[str](), list[str](), list[str]()
        self.others = [one for one in table.columns if one not in columns.values()]
        kinds = {_first_match(_CHEMISTRIES, self.text("name", row)) for row in range(len(table))}
        self.section = _first_match(_WORDS, "".join(table.above[-1:]))  # by the last heading
        self.mixes_batteries = len(kinds - {None}) > 1

    def attempt(self, read: Callable[..., T], *arguments: Any) -> T | None:
        try:
            return read(*arguments)
        except InputError as error:
            self.faults += error.problems
            return None

    def text(self, name: str, row: int) -> str:
        return self.columns[name].cell(row) if name in self.columns else ""

    def product(self, row: int) -> Product | None:
        part = self.attempt(self.part, row)
        size = self.attempt(self.size, row, part) if part else None
        price, most = self.attempt(self.price, row), self.attempt(self.most, row)
        keys = self.attempt(self.keys, row, part) if part else None
        if part is None or size is None or price is None or keys is None:
            return None
        name = self.text("name", row) or f"row {self.table.rows[row]}"
        return Product(part, name, size, price, most, *keys)

    def part(self, row: int) -> str | None:
        """By its own column, or else its name or the heading above it. None for an accessory."""
        stated, name = self.text("part", row).lower(), self.text("name", row).lower()
        if stated not in PARTS and _ACCESSORY.search(f"{stated} {name}".partition(" with ")[0]):
            self.assumed.append(f'"{self.text("name", row)}" is left to finance.installation_cost.')
            return None
        if part := _first_match(_WORDS, stated):
            return part
        named = [part for part, words in _WORDS.items() if re.search(words, name)]
        if len(named) > 1:
            named = [part for part in named if self.sizes_in_name(row, part)]
        if len(named) == 1 or (not named and not stated and self.section):
            return named[0] if named else self.section
        column = self.columns.get("part") or self.columns["name"]
        raise column.error(
            row, f"is none of {', '.join(PARTS)}, or is a kit. Mend the row, or delete it."
        )

    def sizes_in_name(self, row: int, part: str) -> list[tuple[str, str]]:
        """Each number with a unit of this part. One in kWh or kW goes before one in Ah or kVA."""
        units = sorted(map(str.lower, _UNITS[part]), key=len, reverse=True)
        found = re.findall(_SIZE.format("|".join(units)), self.text("name", row).lower())
        return [each for each in found if "w" in each[1]] or found

    def number(self, column: Column, row: int, text: str, is_money: bool = False) -> float:
        """With the user's decimal mark, or else the only one that the text can have."""
        if re.fullmatch(r"\d{1,3}[.,]\d{3}", text):
            own = decimal_marks_in("\n".join(map(column.cell, range(len(self.table)))))
            likely = own[0] if len(own) == 1 else column.decimal
            if mark := self.table.options.decimal or (None if is_money else likely):
                return float(
                    "".join(re.split("[.,]", text)) if mark not in text else text.replace(mark, ".")
                )
        try:
            if is_money and re.fullmatch(r"[1-9]\d{0,2}\.\d{3}", text):
                return float(text.replace(".", ""))
            return typed_number(text, is_money)
        except ValueError:
            in_doubt = (
                'could have a decimal mark or a thousands mark. Set size.decimal = "." or ",".'
            )
            raise column.error(row, in_doubt if is_number(text) else "is not a number.") from None

    def size(self, row: int, part: str) -> float:
        """In kW or kWh, from the size and its unit, or else from the product's name."""
        factors = {name.lower(): factor for name, factor in _UNITS[part].items()}
        column, units = self.columns.get("size"), f"Use {' or '.join(_UNITS[part])}."
        if column is not None and column.cell(row):
            if part == "battery" and (kwh := bank_kwh(column.cell(row))):
                return kwh
            text, unit = split_unit(column.cell(row))
            unit = (
                unit or self.text("unit", row) or ("unit" not in self.columns and column.unit) or ""
            )
        else:
            column = column or self.columns.get("name") or self.columns["part"]
            found = self.sizes_in_name(row, part)
            if len(found) != 1 or _PACK.search(self.text("name", row).lower()):
                raise column.error(
                    row, f"does not give one size. Add columns size and unit. {units}"
                )
            [(text, unit)] = found
        if (unit := unit.lower()) not in factors:
            raise self.columns.get("unit", column).error(row, f"is no unit for {part}. {units}")
        size = self.number(column, row, text) * factors[unit]
        if not 0 < size < math.inf:
            raise column.error(row, "must be a size above 0.")
        if unit == "ah":
            return size * self.volts(row, column)
        return size * self.power_factor(row) if unit.endswith("va") else size

    def volts(self, row: int, size: Column) -> float:
        if text := self.text("volts", row):
            found = [split_unit(text)[0]]
        else:
            found = [
                volts
                for volts, _ in re.findall(_SIZE.format("v|volts?"), self.text("name", row).lower())
            ]
        if (
            len(found) != 1
            or not 0 < (volts := self.number(self.columns.get("volts", size), row, found[0])) < 1000
        ):
            raise size.error(
                row, 'is in Ah, so it needs volts: in a column "volts", or in its name as 12V.'
            )
        return volts

    def power_factor(self, row: int) -> float:
        if not (text := self.text("power_factor", row)):
            self.assumed.append(
                f"A kVA is taken as {POWER_FACTOR:g} kW, unless a column power_factor says more."
            )
            return POWER_FACTOR
        if not 0 < (factor := self.number(self.columns["power_factor"], row, text)) <= 1:
            raise self.columns["power_factor"].error(row, "must be above 0 and at most 1.")
        return factor

    def price(self, row: int) -> float:
        column, currency = self.columns["price"], self.scenario.finance.currency
        if not (found := _MONEY.fullmatch(without_k(column.cell(row)))):
            raise column.error(row, "must be a price, 0 or more.")
        signs = [sign for sign in (found[1], found[3].strip()) if sign]
        for sign in signs:
            if not (is_ours := is_sign_of(sign, currency)):
                other = f"is not in finance.currency, which is {currency}. Convert it."
                raise column.error(row, "is not a number." if is_ours is None else other)
        is_money = bool(signs or _signs_in(column.name)) or found[2].endswith(",000")
        if not 0 <= (price := self.number(column, row, found[2], is_money)) < math.inf:
            raise column.error(row, "must be a price, 0 or more.")
        return price

    def most(self, row: int) -> int | None:
        if (text := self.text("most", row)).lower() in GAPS:
            return None
        if not re.fullmatch(r"\d{1,6}(?:[.,]0)?", text):
            raise self.columns["most"].error(row, "must be a whole number of units, or empty.")
        return int(self.number(self.columns["most"], row, text))

    def keys(self, row: int, part: str) -> tuple[dict[str, Any], dict[str, Any]]:
        """A product's `keys` and `changes`. A column that is nearly a key is taken as misspelt."""
        keys, known = {}, next(sections_in(Scenario.model_fields[part].annotation)).model_fields
        for column in self.others:
            name, text = as_key(column.name), column.cell(row)
            if text and not get_close_matches(name, known, 1, cutoff=0.85):
                self.unused.append(column.label)
            elif text:
                if (key := f"{part}.{name}") in (
                    *PARTS[part],
                    *SAME_SIZE,
                    *OWNED_SIZE.values(),
                    f"{part}.owned",
                ):
                    raise column.error(row, "cannot be set here: size, unit and price say that.")
                keys[key] = parse_value(text.replace(",", ".") if column.decimal == "," else text)
        if part == "battery" and "battery.preset" not in keys:
            keys |= self.chemistry(row)
        try:
            changes = dict.fromkeys(_left_to_the_preset(part, keys, self.scenario)) | keys
            self.scenario.replace(changes)
        except InputError as error:
            raise InputError(f"{self.table.path}, row {self.table.rows[row]}: {error}") from None
        return keys, changes

    def chemistry(self, row: int) -> dict[str, str]:
        """The preset that a battery's name gives, where the scenario describes another kind."""
        name, battery = self.text("name", row), self.scenario.battery
        preset, usual = _first_match(_CHEMISTRIES, name), battery and battery.preset
        is_described = battery is not None and usual is None and battery.given("min_soc")
        if preset in (None, usual) or (is_described and not self.mixes_batteries):
            return {}
        self.assumed.append(f'By its name, "{name}" takes the preset {preset}.')
        return {"battery.preset": str(preset)}

    def notices(self) -> list[Notice]:
        unused = (
            [f"Columns not used: {', '.join(dict.fromkeys(self.unused))}."] if self.unused else []
        )
        text = " ".join(dict.fromkeys(self.assumed + unused))
        return [assumption("price-list-assumed", f"{self.table.path.name}: {text}")] if text else []


def _first_match(patterns: Mapping[str, str], text: str) -> str | None:
    return next((name for name, words in patterns.items() if re.search(words, text.lower())), None)


def _require_every_product(table: Table) -> None:
    """The reader takes a last row with the word "Total" for a sum, but that is a brand too."""
    for line in table.below:
        cells = [simplify(cell) for cell in re.split(r"[,;\t]", line)]
        if len(cells) > 2 and any(_first_match(_WORDS, cell) for cell in cells):
            raise InputError(
                f'{table.path}: the product "{line}" reads as a footer. Move it up, or rename it.'
            )


def _signs_in(heading: str) -> list[str]:
    words = re.findall(r"[^\s()\[\],/_]+", heading)
    codes = re.findall(r"\b(?!VAT|TAX)[A-Z]{3}\b", heading)
    return codes + [word for word in words if is_sign_of(word, "") is not None]


def _require_currency(prices: Column, currency: str) -> None:
    """Refuse a heading such as "Price (GHS)" where the scenario counts in another."""
    if (stated := _signs_in(prices.name)) and not any(
        is_sign_of(sign, currency) for sign in stated
    ):
        raise InputError(
            f"{prices.path}, column {prices.label}: finance.currency is {currency}. Convert the "
            f'prices to that; if they are in it already, name the column "price".'
        )


def _left_to_the_preset(part: str, keys: Mapping[str, Any], scenario: Scenario) -> list[str]:
    """The scenario's keys that would override a product's preset, and make lead into lithium."""
    section, name = getattr(scenario, part), keys.get(f"{part}.preset")
    if section is None or name is None or part == "pv":
        return []
    described = set(read_data("equipment", part).get(str(name), ()))
    described = described.union(*(group for group in section.exclusive() if described & {*group}))
    described |= {"fuel_curve_kw"} if "fuel_curve" in described else set()
    return [f"{part}.{key}" for key in sorted(described) if section.given(key)]


def most_units(product: Product, space: SearchSpace) -> int:
    """Panels and batteries are added up to the usual range. Of the rest, one is bought."""
    if product.most is not None:
        return product.most
    if product.part not in OWNED_SIZE or product.part not in space.spans:
        return 1
    span = space.spans[product.part]
    own = usable_share(specify(space.scenario.replace(product.changes)))
    top = span.top * usable_share(space.given) / own - _added_to(product, space)
    return min(max(math.ceil(top / product.size), 1), _MOST_UNITS)


def _added_to(product: Product, space: SearchSpace) -> float:
    """The size that is owned and stays beside a product. Two kinds of battery do not mix."""
    part = space.given.parts[product.part]
    if product.part == "battery" and space.adds_to("battery"):
        preset = space.given.battery.preset
        return (part.owned_part or 0.0) * (product.keys.get("battery.preset", preset) == preset)
    return (part.owned_size or 0.0) * (product.part == "pv")


def product_choices(products: list[Product], space: SearchSpace) -> Iterator[Choice]:
    """For each part on the list: some units of one product; or none, which keeps what is owned."""
    for part, keys in PARTS.items():
        if not (sold := [each for each in products if each.part == part]):
            continue
        alike: dict[str, list[tuple[Product, int]]] = defaultdict(list)
        nothing, given = (sold[0]._replace(name=""), 0), space.given.parts[part]
        kept = []
        if given.owned or given.owned_part:
            changes = {keys.size: given.owned_part} if given.owned_part else {}
            kept = [Designs(changes, {}, _designs([nothing], space).labels)]
        else:
            alike[repr(sold[0].keys)].append(nothing)
        for product in sold:
            counts = range(1, most_units(product, space) + 1)
            alike[repr(product.keys)] += [(product, count) for count in counts]
        yield kept + [_designs(offers, space) for offers in alike.values() if offers]


def _designs(offers: list[tuple[Product, int]], space: SearchSpace) -> Designs:
    first = offers[0][0]
    part, owned = first.part, _added_to(first, space)
    changes: dict[str, object] = {OWNED_SIZE[part]: owned} if owned else {f"{part}.owned": False}
    if part == "inverter":
        changes["inverter.surge_kw"] = None  # that of another inverter
    size, price = PARTS[part]
    return Designs(
        changes | first.changes,
        {
            size: np.array([round(owned + product.size * count, 9) for product, count in offers]),
            price: np.array([product.price / product.size for product, _ in offers]),
        },
        {
            f"{part}.product": np.array([product.name for product, _ in offers], dtype=object),
            f"{part}.units": np.array([count for _, count in offers]),
        },
    )
