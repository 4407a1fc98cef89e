"""Numbers and users' text, formatted for a terminal, a chart, a page or JSON."""

import json
import math
import unicodedata
from collections.abc import Mapping
from typing import Any


def printable(text: str) -> str:
    """Text with its control characters spelt out, so that it cannot steer the terminal."""
    return "".join(
        repr(char)[1:-1] if unicodedata.category(char) in ("Cc", "Cs") and char != "\n" else char
        for char in text
    )


def figure(value: float) -> str:
    """Whole numbers from 100 up, three digits below, and a dash where it is undefined."""
    if math.isnan(value):
        return "-"
    if abs(value) >= 100 or round(value, 3) == round(value):
        return f"{round(value):,}"
    return f"{value:.{1 if abs(value) >= 10 else 2 if abs(value) >= 1 else 3}f}"


def percent(share: float, decimals: int = 0) -> str:
    return "-" if math.isnan(share) else f"{round(100 * share, decimals) + 0.0:,.{decimals}f}%"


def honest_percent(share: float) -> str:
    """A percentage that says 0 or 100 only where that is exact."""
    return percent(min(max(share, 0.01), 0.99) if 0 < share < 1 else share)


def to_json(value: Any, indent: int | None = 2) -> str:
    """Strict JSON, with null for a figure that is undefined or unbounded."""
    return json.dumps(_finite(value), indent=indent, allow_nan=False)


def _finite(value: Any) -> Any:
    if isinstance(value, Mapping):
        return {key: _finite(item) for key, item in value.items()}
    if isinstance(value, list | tuple):
        return [_finite(item) for item in value]
    return None if isinstance(value, float) and not math.isfinite(value) else value
