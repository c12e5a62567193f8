"""What a script or an earlier release let into a run, and the browser's forms would have refused."""

import re
from collections.abc import Iterator, Sequence

from django.utils.translation import gettext as _

from instruments.runs.data import RunData
from instruments.runs.findings import Finding
from instruments.runs.method import Part
from labcal.ui.forms import FIRST_YEAR

_DAY = re.compile(r"([0-9]{4})-[0-9]{2}-[0-9]{2}")


def findings(data: RunData, parts: Sequence[Part]) -> Iterator[Finding]:
    if codes := ", ".join(data.pinned.get("namesakes", ())):
        text = _("The same serial number is registered as %(codes)s. Check that this is the right record.")
        yield Finding("run:same-serial", "same-serial", text % {"codes": codes}, basis=codes)
    # A run of the first release, which records no version, may be waiting for its signature.
    is_judged = "method_version" in data.pinned and any("tolerance" in part.document for part in parts)
    if is_judged and not data.item.get("agreed_on"):
        text = _(
            "No day is on record for the customer’s agreement to the decision rule. "
            "Check that they agreed to it before measuring began."
        )
        yield Finding("run:undated-agreement", "undated-agreement", text)


def problems(data: RunData) -> Iterator[str]:
    for day in dict.fromkeys(map(str, [*data.setup.values(), *data.values.values()])):
        if (found := _DAY.fullmatch(day)) and int(found[1]) < FIRST_YEAR:
            yield _("Check the year of %(day)s.") % {"day": day}
