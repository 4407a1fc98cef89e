"""Keys and values as people type them, put into the one spelling that the models take.

Only what has a single meaning is respelled. The models' JSON Schema says what each key takes, so a
new key needs nothing here. It is made only once a table has been refused as it stands.
"""

import re
import unicodedata
from collections.abc import Iterator, Mapping, Sequence
from functools import cache
from typing import Any, NamedTuple
from zoneinfo import available_timezones

from dumsor.bundled import read_data
from dumsor.scenario.fields import CLOCK_FORM, WINDOW_FORM, Schema, Section
from dumsor.scenario.tables import Table

_DAYS = ("monday", "tuesday", "wednesday", "thursday", "friday", "saturday", "sunday")
_MONTHS: tuple[str, ...] = (
    "january", "february", "march", "april", "may", "june",
    "july", "august", "september", "october", "november", "december",
)  # fmt: skip
_TO = r"\s*(?:[-–—]|\bto\b|\btill?\b|\buntil\b|\bthrough\b)\s*"
_TIME = re.compile(r"(\d\d?)(?:[:.h]?([0-5]\d))?\s*(?:(h|hrs?)|([ap])\.?m?\.?)?")
_QUANTITY = re.compile(r"([^\d\s.,+-]*\.?)\s*?([-+]?[\d.,' ]*\d)\s*(\D.*)?")
#: How a key ends, and the units that may be typed for it, each in the key's own unit.
_UNITS: dict[str, dict[str, float]] = {
    "kw": {"kw": 1, "kwp": 1, "w": 1e-3, "wp": 1e-3, "watts": 1e-3},
    "watts|w": {"w": 1, "wp": 1, "watt": 1, "watts": 1, "kw": 1e3},
    "kwh|kwh_per_month": {"kwh": 1, "wh": 1e-3, "units": 1},
    "kva": {"kva": 1, "va": 1e-3},
    "amp_hours": {"ah": 1},
    "volts": {"v": 1, "volts": 1},
    "amps": {"a": 1, "amps": 1},
    "l|l_per_month": {"l": 1, "litres": 1, "liters": 1},
    "minutes": {"min": 1, "mins": 1, "minutes": 1, "h": 60, "hour": 60, "hours": 60},
    "hours": {"h": 1, "hrs": 1, "hour": 1, "hours": 1, "min": 1 / 60, "minutes": 1 / 60},
    "years": {"year": 1, "years": 1, "yrs": 1, "months": 1 / 12},
    "deg|latitude|longitude": {"°": 1, "deg": 1, "degrees": 1},
    "latitude": {"n": 1, "°n": 1, "s": -1, "°s": -1},
    "longitude": {"e": 1, "°e": 1, "w": -1, "°w": -1},
    "temp_c|air_c|cell_c": {"°c": 1, "c": 1},
    "m": {"m": 1},
}
_MONEY = re.compile("price|cost|tariff|upkeep|budget|amount|fixed_per|fee|charge_per_kw|^subsidy$")
_PRICED_PER = {("tariff", "kwh"), ("price", "kwh"), ("fuel_price", "l"), ("fuel_price", "litre")}
#: A size in another unit belongs under another key.
_SAME_SIZE = {"kw": "kva", "kva": "kw", "kwh": "amp_hours", "amp_hours": "kwh"}


class Respelled(NamedTuple):
    table: Table
    reasons: dict[str, str]  # by dotted key: why a value that was nearly understood is refused


def simplify(text: str) -> str:
    """A name without case, accents, spaces or punctuation: "Date / Time" is datetime."""
    return "".join(filter(str.isalnum, unicodedata.normalize("NFKD", text).casefold()))


def as_key(name: str) -> str:
    """A name as keys are spelt: "Price per kW" is price_per_kw."""
    return re.sub(r"[-\s]+", "_", name.strip().lower())


def dotted_key(key: str) -> str:
    """A dotted key in its own spelling. The names of a rule's parameters keep theirs."""
    head, own, tail = re.split(r"(?i)(\.parameters\.|$)", str(key), maxsplit=1)
    return ".".join(map(as_key, (head + own).split("."))) + tail


def choice(text: str, names: Sequence[str]) -> str | None:
    """The one name that a text is, in any case and punctuation, or under another word."""
    others = read_data("spellings")["choices"]
    bare = simplify(re.sub(r"(?i)^(?:band|group)\s+", "", text))
    fits = {name for name in names if bare in map(simplify, (name, *others.get(name, ())))}
    return fits.pop() if len(fits) == 1 and bare and not text.startswith("mW") else None


def is_sign_of(sign: str, currency: str) -> bool | None:
    """Whether a sign or a code stands for this currency; None if it is neither."""
    signs = {
        key.casefold(): codes for key, codes in read_data("spellings")["currency_signs"].items()
    }
    sign, ours = sign.strip(" .").casefold(), currency.strip().casefold()
    if sign == ours:
        return True
    if sign in signs:
        return not {code.casefold() for code in signs[sign]}.isdisjoint(
            [ours, *map(str.casefold, signs.get(ours, ()))]
        )
    is_code = sign.upper() in {code for codes in signs.values() for code in codes}
    if is_code or (len(sign) == 1 and unicodedata.category(sign) == "Sc"):
        return sign.upper() in signs.get(ours, ())
    return None


def without_k(money: str) -> str:
    """A sum such as "150k" or "1.2m", written out."""
    factors = {"k": 1e3, "m": 1e6}
    return re.sub(
        r"(\d+(?:\.\d+)?)([km])$", lambda it: f"{float(it[1]) * factors[it[2]]:,.2f}", money
    )


def typed_number(text: str, is_money: bool = False) -> float:
    """A number with any thousands marks and either decimal mark. Raises ValueError in doubt.

    Money is never written with three decimals, so beside a sign "1,200" is over a thousand.
    """
    digits = re.sub(r"['\s](?=\d{3}(?!\d))", "", text.strip())
    if re.fullmatch(r"[-+]?[1-9]\d{0,2},\d{3}", digits) and not is_money:
        whole, decimal = digits.replace(",", ""), digits.replace(",", ".")
        raise ValueError(f'"{text}" could be {whole} or {decimal}. Write the one that is meant.')
    if re.fullmatch(r"[-+]?[1-9]\d{0,2}(?:,\d\d)*(?:,\d{3})+(?:\.\d+)?", digits):
        digits = digits.replace(",", "")
    elif re.fullmatch(r"[-+]?[1-9]\d{0,2}(?:(?:\.\d{3}){2,}|(?:\.\d{3})+,\d+)", digits):
        digits = digits.replace(".", "")
    try:
        return float(digits.replace(",", "."))
    except ValueError:
        raise ValueError(f'"{text}" is not a number.') from None


def bank_kwh(text: str) -> float | None:
    """Of batteries written as on their labels, such as "12V 200Ah" or "2 x 200 Ah, 12 V"."""
    figure = r"(\d+(?:\.\d+)?) ?(v|ah)"
    found = re.fullmatch(rf"(?:(\d+) ?[x×*] ?)?{figure}[ ,/]*{figure}", text.strip().lower())
    if not found or found[3] == found[5]:
        return None
    return round(int(found[1] or 1) * float(found[2]) * float(found[4]) / 1000, 9)


def respelled(root: type[Section], table: Table) -> Respelled:
    """A copy of a model's table, with each key and value that has one meaning respelled."""
    finance: Any = next((each for key, each in table.items() if as_key(key) == "finance"), {})
    named = finance.items() if isinstance(finance, Mapping) else ()
    currency = next((str(each) for key, each in named if as_key(key) == "currency"), "USD")
    speller = _Speller(_schema(root), currency)
    return Respelled(speller.value(table, speller.schema, ""), speller.reasons)


@cache
def _schema(root: type[Section]) -> Schema:
    from dumsor.scenario.schema import model_schema  # which imports the models

    return model_schema(root)


class _Speller:
    def __init__(self, schema: Schema, currency: str) -> None:
        self.schema, self.currency, self.reasons = schema, currency, dict[str, str]()

    def forms(self, schema: Schema) -> Iterator[Schema]:
        """A schema and all its alternatives."""
        yield schema
        if "$ref" in schema:
            yield from self.forms(self.schema["definitions"][schema["$ref"].rpartition("/")[2]])
        for inner in (*schema.get("anyOf", ()), *schema.get("oneOf", ()), *schema.get("allOf", ())):
            yield from self.forms(inner)

    def value(self, value: Any, schema: Schema, key: str) -> Any:
        forms = list(self.forms(schema))
        items = next((form["items"] for form in forms if "items" in form), None)
        if isinstance(value, Mapping):
            return self.table(value, [form for form in forms if "properties" in form], key)
        if not isinstance(items, dict) or not isinstance(value, list | str | int | float):
            return self.text(value, forms, key) if isinstance(value, str) else value
        if not isinstance(value, list):
            if any(form.get("type") in ("number", "string") for form in forms):
                return self.text(value, forms, key) if isinstance(value, str) else value
            if any(form.get("minItems") == 12 for form in forms):
                return [self.value(value, items, key)] * 12
            if not key.endswith(("windows", "hours", "days", "months")):
                return value
        listed = value if isinstance(value, list) else [value]
        listed = [one for each in listed for one in _entries(each, key.rpartition(".")[2])]
        return [self.value(each, items, f"{key}.{at}") for at, each in enumerate(listed)]

    def table(self, table: Mapping[str, Any], kinds: list[Schema], at: str) -> Any:
        if len(kinds) > 1:
            by_kind = {kind["properties"]["kind"]["const"]: kind for kind in kinds}
            typed = next((str(each) for key, each in table.items() if as_key(key) == "kind"), "")
            kinds = [by_kind[name]] if (name := choice(typed, list(by_kind))) else []
        if not kinds:
            return {"kind" if as_key(key) == "kind" else key: each for key, each in table.items()}
        known, found = kinds[0]["properties"], dict[str, Any]()
        for typed, value in table.items():
            name = as_key(typed) if as_key(typed) in known else typed
            if isinstance(value, str) and _SAME_SIZE.get(name) in known:
                unit = (_QUANTITY.fullmatch(value.strip()) or [""] * 4)[3] or ""
                name = _SAME_SIZE[name] if unit.lower() in _units_of(_SAME_SIZE[name]) else name
            key = f"{at}.{name}".lstrip(".")
            if found.get(name) not in (None, {}):
                self.reasons[key] = "is given twice, in two spellings."
            else:
                found[name] = self.value(value, known[name], key) if name in known else value
        return found

    def text(self, text: str, forms: list[Schema], key: str) -> Any:
        name = next(step for step in reversed(key.split(".")) if not step.isdecimal())
        names = [each for form in forms for each in form.get("enum", [form.get("const")])]
        if text in names:
            return text
        if found := choice(text, [each for each in names if isinstance(each, str)]):
            return found
        types = [form.get("type") for form in forms]
        try:
            if any(form.get("pattern") == WINDOW_FORM["pattern"] for form in forms):
                return _window(text)
            if any(form.get("pattern") == CLOCK_FORM["pattern"] for form in forms):
                return _window(f"{text} to 11:59pm" if "m" in text.lower() else f"{text} to 23:59")[
                    :5
                ]
            if "boolean" in types:
                return {"true": True, "false": False}.get(text.strip().lower(), text)
            if name == "timezone":
                return choice(text, sorted(available_timezones())) or text
            if {"number", "integer"} & {kind for kind in types if isinstance(kind, str)} or [
                "number",
                "null",
            ] in types:
                is_share = any(form.get("maximum", 2) <= 1 for form in forms)
                return text if name in ("column", "sheet") else self.number(text, name, is_share)
        except ValueError as error:
            self.reasons[key] = str(error)
        return text

    def number(self, text: str, name: str, is_share: bool) -> Any:
        """A number with a unit, a sign or thousands marks. One only in quotes stays text."""
        if angle := re.fullmatch(r"(\d+)°\s*(\d+)['′]\s*(?:([\d.]+)[\"″])?\s*(\w)", text.strip()):
            text = (
                f"{int(angle[1]) + int(angle[2]) / 60 + float(angle[3] or 0) / 3600:.4f} {angle[4]}"
            )
        if name in ("kwh", "owned_kwh") and (kwh := bank_kwh(text)):
            return kwh
        if _MONEY.search(name):
            text = without_k(text.strip())
        match = _QUANTITY.fullmatch(unicodedata.normalize("NFKC", text).strip().replace("−", "-"))
        if not match or re.fullmatch(r"[-+]?\d+(?:\.\d+)?", text):
            return text
        before, digits, after = (part.strip() for part in match.groups(""))
        unit = re.split(r"\s*/|\s+(?:per|an?)\s", after)[0].replace(" ", "")
        if is_share and unit == "%" and not before:
            return round(typed_number(digits) / 100, 12)
        if _MONEY.search(name) and not is_share and (sign := before or unit):
            if (ours := is_sign_of(sign, self.currency)) is False:
                raise ValueError(f'"{text}" is not in finance.currency, which is {self.currency}.')
            per = after.partition("/")[2].strip().lower()
            fits = not per or name.endswith(f"_{per}") or (name, per) in _PRICED_PER
            return typed_number(digits, is_money=True) if ours and fits else text
        factors = {"": 1, **_units_of(name)}
        if (
            before
            or unit.lower() not in factors
            or (unit != after.replace(" ", "") and "_per_" not in name)
        ):
            return text
        return round(typed_number(digits) * factors[unit.lower()], 9)


def _units_of(name: str) -> dict[str, float]:
    """The units that may be typed for a key that is no price or rate."""
    found = (
        units for ends, units in _UNITS.items() if re.search(f"(?<!per)(?:^|_)(?:{ends})$", name)
    )
    return {unit: factor for units in found for unit, factor in units.items()}


def _entries(value: Any, name: str) -> Sequence[Any]:
    """The entries of a list of windows, days or months that one text stands for."""
    if not isinstance(value, str) or name not in ("windows", "hours", "days", "months"):
        return [value]
    parts = [part for part in re.split(r"\s*(?:[,;&]|\band\b)\s*", value.strip().lower()) if part]
    if name in ("windows", "hours"):
        return parts if len(parts) > 1 else [value]
    names, entries = (_DAYS if name == "days" else _MONTHS), list[Any]()
    for part in parts:
        ends = [_place_in(names, end) for end in re.split(_TO, part)]
        if part in ("all", "daily", "every day", "all year"):
            ends = [0, len(names) - 1]
        if None in ends or len(ends) > 2:
            entries.append(part)
            continue
        first, last = ends[0] or 0, ends[-1] or 0
        places = [(first + step) % len(names) for step in range((last - first) % len(names) + 1)]
        entries += [names[at][:3] if name == "days" else at + 1 for at in places]
    return entries or [value]


def _place_in(names: tuple[str, ...], word: str) -> int | None:
    """A day or a month, from 0, by the start of its name. A month may also be its number."""
    word = word.rstrip(".")
    if names is _MONTHS and word.isdecimal() and 1 <= int(word) <= len(names):
        return int(word) - 1
    fits = [at for at, name in enumerate(names) if len(word) > 1 and f"{name}s".startswith(word)]
    return fits[0] if len(fits) == 1 else None


def _window(text: str) -> str:
    """Such as "6pm-6am" or "18.00 to 23.00", as "18:00-06:00" or "18:00-23:00"."""
    plain = re.sub(r"^from\s+", "", text.strip().lower())
    plain = plain.replace("midnight", "12am").replace("noon", "12pm").replace("midday", "12pm")
    if re.fullmatch(r"all day|24 ?h(?:ou)?r?s?|24/7", plain):
        return "00:00-24:00"
    ends = [_TIME.fullmatch(end) for end in re.split(_TO, plain)]
    if len(ends) != 2 or ends[0] is None or ends[1] is None:
        return text
    (hour, minute, h, half), (last_hour, last_minute, last_h, last_half) = (
        ends[0].groups(),
        ends[1].groups(),
    )
    start, end = int(hour), int(last_hour)
    in_doubt = ValueError(
        f'"{text}" could be by day or by night. Add am and pm, or write it as "18:00-22:00".'
    )
    if half or last_half:
        if max(start, end) > 12 or not last_half:
            raise in_doubt
        end = end % 12 + 12 * (last_half == "p")
        # In "6-10pm" both are in the evening, and in "10-2pm" the start is in the morning.
        start = start % 12 + 12 * (half == "p") if half else (end - ((end - start) % 12 or 12)) % 24
    elif max(start, end) <= 12 and not (minute or last_minute or h or last_h or hour[0] == "0"):
        raise in_doubt
    if (end, last_minute or "00") == (0, "00"):
        end = 24
    return f"{start:02}:{minute or '00'}-{end:02}:{last_minute or '00'}"
