"""A tolerance in words, the same on the instrument's page and on its certificate."""

from decimal import Decimal

from django.utils.translation import gettext as _

from labcal.ui.figures import figure, unit_symbol


def in_words(
    unit: str, absolute: str | None, percent: str | None, percent_of_range: str | None, *, combine: str
) -> str:
    """Such as "5 ppm or 10 % of the reference value, whichever is greater"."""
    wordings = (
        (absolute, "%(size)s %(unit)s"),
        (percent, _("%(size)s %% of the reference value")),
        (percent_of_range, _("%(size)s %% of the measuring range")),
    )
    parts = [
        text % {"size": figure(size), "unit": unit_symbol(unit)}
        for size, text in wordings
        if size and Decimal(size)
    ]
    if combine == "greater" and len(parts) > 1:
        names = {"first": ", ".join(parts[:-1]), "last": parts[-1]}
        return _("%(first)s or %(last)s, whichever is greater") % names
    return " + ".join(parts)
