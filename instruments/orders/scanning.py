"""Reading a list of serial numbers, as a scanner types it or a spreadsheet pastes it."""

import re
import unicodedata
from typing import NamedTuple

from django.core.exceptions import ValidationError
from django.utils.translation import gettext as _

# What a spreadsheet makes of a long serial number. Its last digits are lost.
_ROUNDED = re.compile(r"[0-9][.,][0-9]+E\+[0-9]+", re.IGNORECASE)


class Scan(NamedTuple):
    serial: str
    asset_tag: str = ""


def visible(text: str) -> str:
    """Without the control characters that bar codes and pasted text carry."""
    spaced = " ".join(text.split())
    return "".join(one for one in spaced if not unicodedata.category(one).startswith("C")).strip()


def scans(text: str, *, tags_follow: bool = False) -> list[Scan]:
    """One unit a line, with its asset tag after a tab or semicolon, or on the next line if `tags_follow`."""
    rows = []
    for number, line in enumerate(re.split(r"\r\n|\r|\n", text), 1):
        cells = [visible(cell) for cell in re.split(r"[\t;]", line.rstrip("\t; "))]
        if any(cells):
            _check(number, cells, most=1 if tags_follow else 2)
            rows.append(cells)
    if not tags_follow:
        return [Scan(*cells) for cells in rows]
    if len(rows) % 2:
        raise ValidationError(_("“%(serial)s” has no asset tag after it.") % {"serial": rows[-1][0]})
    return [Scan(serial, tag) for [serial], [tag] in zip(rows[::2], rows[1::2], strict=True)]


def _check(number: int, cells: list[str], *, most: int) -> None:
    if len(cells) > most:
        text = _("Line %(line)s has too many columns. Put each unit on a line of its own.")
    elif not cells[0]:
        text = _("Line %(line)s has an asset tag but no serial number.")
    elif any(_ROUNDED.fullmatch(cell) for cell in cells):
        text = _("Line %(line)s holds a number that a spreadsheet has rounded. Copy it again as text.")
    else:
        return
    raise ValidationError(text % {"line": number})
