"""Types of numeric command-line options, for argparse."""

import argparse
import math
from collections.abc import Callable
from typing import Any


def at_least(minimum: float, kind: Callable[[str], Any], wanted: str) -> Callable[[str], Any]:
    """Return a parser of numbers of one `kind`, whose complaint says what is `wanted`."""

    def parse(text: str) -> Any:
        try:
            if minimum <= (value := kind(text)) < (2**31 if kind is int else math.inf):
                return value
        except ValueError:
            pass
        raise argparse.ArgumentTypeError(f"{text!r} is not {wanted}")

    return parse


count = at_least(1, int, "a whole number above 0")
whole_number = at_least(0, int, "a whole number from 0 up")
positive = at_least(math.ulp(0), float, "a number above 0")
not_negative = at_least(0, float, "a number that is 0 or more")
