"""Failures that a change of set-up took off the worksheet. The run keeps them, so that none goes unsaid."""

from collections.abc import Iterator, Sequence

from django.utils.translation import gettext as _

from instruments import gases
from instruments.runs.data import RunData, SetAside
from instruments.runs.findings import Finding
from instruments.runs.methods.stage import channel_title
from labcal.ui.figures import figure, unit_symbol


def of_channel(data: RunData, key: str) -> list[SetAside]:
    return [one for one in data.pinned.get("set_aside", ()) if one["channel"] == key]


def sentence(failures: Sequence[SetAside]) -> str:
    """Empty where there are none."""
    at_levels = [one for one in failures if one["reference"]]
    levels = dict.fromkeys(f"{figure(one['reference'])} {unit_symbol(one['unit'])}" for one in at_levels)
    text = _("Readings at %(levels)s were out of tolerance or gave no value, and were set aside.")
    said = [text % {"levels": "; ".join(levels)}] if levels else []
    if len(at_levels) < len(failures):
        said.append(
            _("It missed a limit of the procedure, and the readings that showed this were set aside.")
        )
    return " ".join(said)


def sentences(data: RunData) -> Iterator[tuple[str, str]]:
    """Each channel that has any, by its key, with a sentence that names it."""
    if data.pinned.get("set_aside"):
        titles = {one["key"]: channel_title(one, data.channels) for one in data.channels} | deleted(data)
        for key, title in titles.items():
            if text := sentence(of_channel(data, key)):
                yield key, f"{title}: {text}"


def deleted(data: RunData) -> dict[str, str]:
    """The titles, by key, of the channels that failed and were then taken off the instrument's record."""
    known = {"", *(channel["key"] for channel in data.channels)}
    failures = data.pinned.get("set_aside", ())
    return {one["channel"]: gases.display(one["gas"]) for one in failures if one["channel"] not in known}


def findings(data: RunData) -> Iterator[Finding]:
    advice = _("If they were typed in the wrong place, restore the set-up and clear them first.")
    for key, text in sentences(data):
        basis = " ".join(one["reference"] for one in of_channel(data, key))
        yield Finding(f"run:set-aside:{key}", "set-aside", text, basis=basis, advice=advice)
    if of_channel(data, ""):
        text = _(
            "A functional check failed, and the present procedure leaves it out. Go back to the procedure "
            "that asks for it."
        )
        yield Finding("run:set-aside:checks", "set-aside", text, kind="obstacle")
