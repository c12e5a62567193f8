"""Dates and times as people type them, in English and Spanish."""

import re
from contextlib import suppress
from datetime import date, datetime, time, timedelta
from functools import lru_cache

from labcal.tables.errors import Question, Refusal, excerpt
from labcal.tables.spelling import fold
from labcal.text import Message, gettext_noop

ORDERS = ("dmy", "mdy")
_MAX_LENGTH = 80
# Two-digit years below this are 20xx, as in POSIX.
_CENTURY_PIVOT = 69

_DAY_COUNT = re.compile(r"([3-5][0-9]{4})(?:[.,]([0-9]+))?")
_DAY_ZERO = date(1899, 12, 30)

_MONTH_NAMES = (
    "january enero",
    "february febrero",
    "march marzo",
    "april abril",
    "may mayo",
    "june junio",
    "july julio",
    "august agosto",
    "september septiembre setiembre sept",
    "october octubre",
    "november noviembre",
    "december diciembre",
)
_MONTHS = {
    spelling: number
    for number, names in enumerate(_MONTH_NAMES, 1)
    for name in names.split()
    for spelling in (name, name[:3])
}
_WEEKDAY = re.compile(
    r"(?:(?:mon|tues|wednes|thurs|fri|satur|sun)day|lunes|martes|miercoles|jueves|viernes|sabado|domingo"
    r"|mon|tues?|wed|thur?s?|fri|sat|sun|lun|mie|jue|vie|sab|dom"
    # "mar" is Tuesday only when a month follows.
    r"|mar(?=\W+[0-9]+(?:\W+[a-z]|[/-])))\b[., ]*"
)
_FILLER = re.compile(r"(?<=[0-9])(?:st|nd|rd|th|o)\b|\b(?:de|del|of|the)\b")
_NUMERIC_DATE = re.compile(r"([0-9]{1,4}) ?([-/. ]) ?([0-9]{1,2}) ?\2 ?([0-9]{1,4})")
_COMPACT_DATE = re.compile(r"((?:19|20)[0-9]{2})([0-9]{2})([0-9]{2})")
_TIME = re.compile(
    r"(?P<hour>[0-9]{1,2}):(?P<minute>[0-9]{2})"
    r"(?::(?P<second>[0-9]{2})(?:[.,](?P<fraction>[0-9]{1,9}))?)?"
    r" ?(?:(?P<half>[ap])\.? ?m\.?|h)? ?(?P<zone>z|utc|gmt|[+-][0-9]{2}(?::?[0-9]{2})?)?"
)
_TIME_START = re.compile(r"[0-9]{1,2}:")
# Hourly means are stamped with the end of their hour, so a day's last is 24:00.
_END_OF_DAY = re.compile(r"24:00(?::00(?:[.,]0+)?)?(?![0-9:.,])")
_ISO_TIME = re.compile(r"[0-9]{2}:[0-9]{2}:[0-9]{2}(?:\.[0-9]+)?")
_ISO_MOMENT = re.compile(rf"20[0-9]{{2}}-[0-9]{{2}}-[0-9]{{2}}[T ]{_ISO_TIME.pattern}Z?")
_BEFORE_TIME = re.compile(r"(?:t|,? at|,? a las?|,|_| -)? ?$")


def parse_date(text: str, order: str | None = None) -> date:
    """Read a date, ignoring its time. `order` ("dmy" or "mdy") only settles forms such as 03/04/2026."""
    return parse_datetime(text, order).date()


def parse_time(text: str) -> time:
    clock = _time(_clean(text))
    if clock is None:
        raise Refusal(Message(gettext_noop("“%(text)s” is not a time of day."), {"text": excerpt(text)}))
    return clock


def looks_like_time(text: str) -> bool:
    return _time(_clean(text)) is not None


def parse_datetime(text: str, order: str | None = None) -> datetime:
    """Read a date and a time, midnight if there is none. It has a time zone only if the text has one."""
    if _ISO_MOMENT.fullmatch(text):
        with suppress(ValueError):
            return datetime.fromisoformat(text)
    readings = date_readings(text)
    if not readings:
        template = gettext_noop("“%(text)s” is not a date. Write it as year-month-day, such as 2026-03-24.")
        raise Refusal(Message(template, {"text": excerpt(text)}))
    if all(moment.year < 1000 for moment in readings.values()):
        template = gettext_noop("Check the year of “%(text)s”, and write all four of its digits.")
        raise Refusal(Message(template, {"text": excerpt(text)}))
    if order in readings:
        return readings[order]
    if len(readings) > 1 and readings["dmy"] != readings["mdy"]:
        raise order_question(text)
    return next(iter(readings.values()))


def date_readings(text: str) -> dict[str, datetime]:
    """Every valid reading of the text, by the order that it needs; "" where the spelling leaves no choice."""
    day_text = _clean(text)
    clock: time | None = time()
    later = timedelta()
    if match := _TIME_START.search(day_text):
        later = timedelta(days=bool(_END_OF_DAY.match(day_text, match.start())))
        day_text, clock = day_text[: match.start()], _time(day_text[match.start() :])
    if clock is None:
        return {}
    return {order: datetime.combine(day + later, clock) for order, day in _days(day_text)}


def spreadsheet_moment(text: str) -> datetime | None:
    """The day that a spreadsheet counts as 46056, if that lies between 1982 and 2064."""
    match = _DAY_COUNT.fullmatch(text.strip())
    if match is None:
        return None
    seconds = round(float(f"0.{match[2] or 0}") * 86_400)
    return datetime.combine(_DAY_ZERO, time()) + timedelta(days=int(match[1]), seconds=seconds)


def moment_in_file(text: str, order: str | None = None) -> datetime:
    """`parse_datetime`, for a file's cell, which may also hold a spreadsheet's count of days."""
    return spreadsheet_moment(text) or parse_datetime(text, order)


def order_in(head: str) -> str | None:
    """The order that a head such as "Date (dd/mm/yyyy)" states."""
    match = re.search(r"(?<![a-z])(?:(dd?[-/.]mm?)|mm?[-/.]dd?)[-/.][ya]+(?![a-z])", head.lower())
    return ORDERS[not match[1]] if match else None


def order_question(text: str, name: str = "date_order") -> Question:
    """The question about a date that is valid both ways; its answer is "dmy" or "mdy"."""
    shown = {order: {"date": moment.date().isoformat()} for order, moment in date_readings(text).items()}
    choices = [
        ("dmy", Message(gettext_noop("The day comes first: %(date)s"), shown["dmy"])),
        ("mdy", Message(gettext_noop("The month comes first: %(date)s"), shown["mdy"])),
    ]
    template = gettext_noop("In “%(text)s”, does the day or the month come first?")
    return Question(Message(template, {"text": excerpt(text)}), name, choices)


def _clean(text: str) -> str:
    text = " ".join(text.split())
    if len(text) > _MAX_LENGTH:
        return ""
    return text.lower() if text.isascii() else re.sub("[\u2010-\u2013\u2212]", "-", fold(text))


# A log repeats one date on thousands of rows.
@lru_cache(maxsize=1024)
def _days(text: str) -> tuple[tuple[str, date], ...]:
    days = []
    for order, (year, month, day) in _date_fields(_BEFORE_TIME.sub("", text, count=1)).items():
        if len(year) in (2, 4) and len(day) <= 2:
            with suppress(ValueError):
                days.append((order, date(_full_year(year), int(month), int(day))))
    return tuple(days)


def _date_fields(text: str) -> dict[str, tuple[str, str, str]]:
    if weekday := _WEEKDAY.match(text):
        text = text[weekday.end() :]
    if match := _NUMERIC_DATE.fullmatch(text):
        first, _, second, third = match.groups()
        if len(first) == 4:
            return {"": (first, second, third)}
        return {"dmy": (third, second, first), "mdy": (third, first, second)} if len(first) <= 2 else {}
    if match := _COMPACT_DATE.fullmatch(text):
        return {"": (match[1], match[2], match[3])}
    words = re.findall(r"[0-9]+|[a-z]+|[^-/., ]", _FILLER.sub(" ", text))
    if len(words) != 3:
        return {}
    first, second, third = words
    if first in _MONTHS:
        return {"": (third, str(_MONTHS[first]), second)}
    if second in _MONTHS:
        year, day = (first, third) if len(first) == 4 else (third, first)
        return {"": (year, str(_MONTHS[second]), day)}
    return {}


def _full_year(text: str) -> int:
    year = int(text)
    if len(text) == 2:
        return year + (2000 if year < _CENTURY_PIVOT else 1900)
    if not 1900 <= year < 2200:
        raise ValueError(text)
    return year


def _time(text: str) -> time | None:
    if _END_OF_DAY.match(text):
        text = "00" + text[2:]
    iso = text if _ISO_TIME.fullmatch(text) else _iso_time(text)
    try:
        return time.fromisoformat(iso)
    except ValueError:
        return None


def _iso_time(text: str) -> str:
    match = _TIME.fullmatch(text)
    if match is None or (match["half"] and not 1 <= int(match["hour"]) <= 12):
        return ""
    hour = int(match["hour"])
    if match["half"]:
        hour = hour % 12 + (12 if match["half"] == "p" else 0)
    zone = match["zone"] or ""
    seconds = f"{match['second'] or '00'}.{match['fraction'] or '0'}"
    return f"{hour:02}:{match['minute']}:{seconds}{'Z' if zone.isalpha() else zone}"
