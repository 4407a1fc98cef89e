"""What a result says about itself: sentences, each with a stable code and a level.

A notice is raised beside the code that finds its cause, by `problem`, `caution` or `assumption`.
Programs branch on its code, never on its words.
"""

from collections.abc import Iterable, Mapping
from typing import Any, Literal, Self, get_args

Level = Literal["problem", "caution", "assumption"]
#: From the most serious.
LEVELS: tuple[Level, ...] = get_args(Level)
#: The code of a sentence from a file that was saved without codes.
UNCODED = "uncoded"


class Notice(str):
    """A sentence in a result's `warnings`. It is a `str` that also has a code and a level.

    Parameters
    ----------
    text : str
        The sentence. Its wording may change between releases.
    code : str
        What it is about, such as "synthetic-weather". A code never changes its meaning.
    level : {"problem", "caution", "assumption"}
        A problem means that the answer should not be acted on. A caution may change a decision.
        An assumption says what was taken in place of a missing input.

    Examples
    --------
    >>> result = dumsor.simulate(dumsor.load_scenario("accra-household"))
    >>> [(each.code, each.level) for each in result.warnings]
    [('synthetic-weather', 'assumption')]
    """

    code: str
    level: Level

    def __new__(cls, text: str, code: str = UNCODED, level: Level = "caution") -> Self:
        notice = super().__new__(cls, text)
        notice.code, notice.level = code, level
        return notice

    def reworded(self, text: str) -> "Notice":
        """The same notice in other words, such as with the name of a node before it."""
        return Notice(text, self.code, self.level)


def problem(code: str, text: str) -> Notice:
    """A reason not to act on the answer."""
    return Notice(text, code, "problem")


def caution(code: str, text: str) -> Notice:
    """Something that may change a decision, or an input that looks like a mistake."""
    return Notice(text, code, "caution")


def assumption(code: str, text: str) -> Notice:
    """What was taken in place of a missing input, or how an input was understood."""
    return Notice(text, code, "assumption")


def most_serious_first(notices: Iterable[Notice]) -> list[Notice]:
    """Problems, then cautions, then assumptions. Each level keeps its order."""
    return sorted(notices, key=lambda notice: LEVELS.index(notice.level))


def to_fields(notices: Iterable[str]) -> dict[str, Any]:
    """The JSON keys `warnings`, the sentences alone, and `notices`, each with code and level."""
    listed = [each if isinstance(each, Notice) else Notice(each) for each in notices]
    return {
        "warnings": tuple(map(str, listed)),
        "notices": [{"code": n.code, "level": n.level, "text": str(n)} for n in listed],
    }


def from_fields(fields: Mapping[str, Any]) -> tuple[Notice, ...]:
    """The inverse of `to_fields`. Sentences that were saved without codes are `UNCODED`."""
    if "notices" not in fields:
        return tuple(map(Notice, fields["warnings"]))
    return tuple(Notice(each["text"], each["code"], each["level"]) for each in fields["notices"])


def to_attrs(notices: Iterable[Notice]) -> dict[str, str]:
    """A Dataset's attributes: each different sentence, its code and its level, one to a line."""
    listed = list(dict.fromkeys(notices))
    return {
        "warnings": "\n".join(" ".join(notice.splitlines()) for notice in listed),
        "warning_codes": "\n".join(notice.code for notice in listed),
        "warning_levels": "\n".join(notice.level for notice in listed),
    }


def from_attrs(attrs: Mapping[Any, Any]) -> tuple[Notice, ...]:
    """The inverse of `to_attrs`."""
    names = [name for name in ("warnings", "warning_codes", "warning_levels") if name in attrs]
    return tuple(Notice(*row) for row in zip(*(attrs[n].splitlines() for n in names), strict=True))
