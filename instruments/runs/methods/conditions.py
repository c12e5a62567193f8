"""The room's conditions at the start and end of a day's work."""

from django.utils.translation import gettext as _

from instruments.runs.data import RunData
from instruments.runs.printed import DayConditions
from instruments.runs.worksheet import Cell, Column, Grid, Row, across

LIMITS = {"temperature": ("-50", "80"), "humidity": ("0", "100"), "pressure": ("500", "1200")}
MOMENTS = ("start", "end")


def columns() -> list[Column]:
    return [
        Column("temperature", _("Temperature"), "°C"),
        Column("humidity", _("Humidity"), _("% RH")),
        Column("pressure", _("Pressure"), "hPa"),
    ]


def cells(moment: str, prefix: str = "room") -> list[Cell]:
    return [
        Cell(f"{prefix}.{moment}.{name}", need="required", limits=limits, shared=True)
        for name, limits in LIMITS.items()
    ]


def grid(moment: str) -> Grid:
    """For work done in one day: one grid before the readings, and one after."""
    title = _("Conditions at the start") if moment == "start" else _("Conditions at the end")
    return Grid(
        f"room.{moment}", title, columns(), [Row(_("Room"), cells(moment))], groups=across(len(LIMITS))
    )


def block(data: RunData, prefix: str = "room") -> dict[str, dict[str, str]]:
    """The `conditions` of a calculation document."""
    return {
        moment: {
            name: data.values[key] for name in LIMITS if (key := f"{prefix}.{moment}.{name}") in data.values
        }
        for moment in MOMENTS
    }


def of_day(data: RunData, day: str | None, prefix: str = "room") -> DayConditions:
    room = block(data, prefix)
    return {"day": day, "start": room["start"], "end": room["end"]}
