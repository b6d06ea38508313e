"""Amounts of money: a number, with a currency's sign or code before or after it."""

import re

_SIGNS = "$£¥€¢₹₩₽₺₪₫₴₦₱฿₡₲₵₸₼₾"
_CODES = (
    "USD EUR GBP JPY CNY RMB CHF CAD AUD NZD SEK NOK DKK PLN CZK HUF RON INR BRL MXN ZAR KRW SGD HKD TRY RUB "
    "kr kr. zł Kč Ft Rs Rs. Fr. lei 円 元"
)
_CURRENCY = rf"[A-Z]{{0,2}}\$|[{_SIGNS}]|{'|'.join(map(re.escape, _CODES.split()))}"
_DIGITS = r"(?:[0-9](?:[0-9., ']*[0-9])?|[.,][0-9]+)"
_BEFORE = re.compile(rf"([+-]?)({_CURRENCY}) ?([+-]?{_DIGITS})")
_AFTER = re.compile(rf"([+-]?{_DIGITS}) ?({_CURRENCY})")

# After one of these signs, a comma before the last three digits separates thousands.
_WITH_THOUSANDS_COMMA = re.compile(r"(US|CA?|AU?|NZ)?\$|[£¥₹₩]")


def split_money(field: str) -> tuple[str, str] | None:
    """Returns the number and the currency, or None if the field is not an amount of money."""
    if found := _BEFORE.fullmatch(field):
        return found[1] + found[3], found[2]
    found = _AFTER.fullmatch(field)
    return (found[1], found[2]) if found else None


def is_money(field: str) -> bool:
    return split_money(field) is not None


def has_thousands_comma(field: str) -> bool:
    """Whether it is like $1,250, which nobody writes for a dollar and a quarter."""
    sign = _WITH_THOUSANDS_COMMA.match(field)
    return bool(sign and re.fullmatch(r" ?[1-9][0-9]{0,2},[0-9]{3}", field[sign.end() :]))
