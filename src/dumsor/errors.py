"""The exception for invalid input, and hints for its messages."""

from collections.abc import Iterable
from difflib import get_close_matches


class InputError(ValueError):
    """Invalid input: a wrong key or value, or a file that cannot be used. It is a `ValueError`.

    Parameters
    ----------
    *problems : str
        One message for each problem.

    Attributes
    ----------
    problems : tuple of str
        The messages. Each names its key, or its file and row.

    Examples
    --------
    >>> try:
    ...     dumsor.Scenario(load={"constant_kw": 1}, battery={"min_soc": 20})
    ... except dumsor.InputError as error:
    ...     print(error.problems)
    ('battery.min_soc: must be a share from 0 to 1, not 20. For 20%, write 0.2.',)
    """

    def __init__(self, *problems: str) -> None:
        super().__init__(*problems)
        self.problems = problems

    def __str__(self) -> str:
        if len(self.problems) == 1:
            return self.problems[0]
        return "\n- ".join([f"{len(self.problems)} problems:", *self.problems])


def suggest(name: str, choices: Iterable[str], table: str = "") -> str:
    """A sentence that offers the choice nearest to a wrong name, and lists them all."""
    names = list(choices)
    nearest = get_close_matches(name.lower(), names, n=1, cutoff=0.5)
    guess = f"Did you mean {table}{'.' if table else ''}{nearest[0]}? " if nearest else ""
    return f"{guess}Allowed: {', '.join(names)}."
