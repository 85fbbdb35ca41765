"""Numbers for people to read. A bound is only ever rounded away from what it bounds."""

from decimal import ROUND_CEILING, ROUND_FLOOR, ROUND_HALF_EVEN, Context, Decimal

DIGITS = 9


def rounded_up(value: float | Decimal, digits: int = DIGITS) -> str:
    return _format(value, digits, ROUND_CEILING)


def rounded_down(value: float | Decimal, digits: int = DIGITS) -> str:
    return _format(value, digits, ROUND_FLOOR)


def rounded(value: float | Decimal, digits: int = DIGITS) -> str:
    return _format(value, digits, ROUND_HALF_EVEN)


def counted(number: int, one: str, many: str | None = None) -> str:
    return f"{number:,} {one if number == 1 else many or one + 's'}"


def exact(value: float | Decimal) -> Decimal:
    """Return the number as the record prints it, so that differences carry no binary noise."""
    return Decimal(str(value))


def _format(value: float | Decimal, digits: int, rounding: str) -> str:
    number = exact(value)
    # Whole digits are kept while a float can hold them: a cut of 1234567891 stays itself.
    if 0 <= number.adjusted() < 16:
        digits = max(digits, number.adjusted() + 1)
    number = Context(prec=digits, rounding=rounding).normalize(number)
    if not number:
        return "0"
    return format(number, "f" if -5 < number.adjusted() < 16 else "e")
