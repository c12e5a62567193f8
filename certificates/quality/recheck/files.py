"""Faults of a document's PDF and XML, and changes of wording that alter no statement."""

import re
from collections.abc import Iterator

from django.utils.translation import gettext_lazy as _
from lxml import etree, html

from certificates import document
from certificates.pdf.render import unprintable, without_controls
from certificates.quality.recheck.case import Case, Gravity, reason
from labcal import characters

# Direction overrides and the letters of Word's Symbol font, which this version mends before it prints them.
_MISPRINTED = re.compile("[\u202a-\u202e\u2066-\u2069\uf000-\uf0ff]")


@reason("characters", Gravity.STATEMENT, _("Some of its text is printed as boxes or backwards."))
def _characters(case: Case) -> Iterator[str]:
    def odd(text: str) -> list[str]:
        return sorted({*unprintable(text), *_MISPRINTED.findall(text)})

    # A snapshot holds text that is not printed, but reading it is far quicker than rendering.
    if odd(case.certificate.snapshot_json):
        page = html.document_fromstring(without_controls(document.html(case.snapshot)))
        if found := odd(etree.tostring(page, method="text", encoding="unicode")):
            yield ", ".join(map(characters.name_of, found))


@reason("relative-U", Gravity.FORM, _("A standard’s relative uncertainty could be read as an absolute one."))
def _relative(case: Case) -> Iterator[str]:
    for standard in case.data.pinned["standards"]:
        stated = standard["components"] if standard["kind"] == "cylinder" else [standard]
        if any("U_percent" in one for one in stated):
            yield standard["code"]


@reason("dcc", Gravity.FORM, _("Its XML does not pass PTB’s Schematron, and lacks the outcome."))
def _dcc(case: Case) -> Iterator[str]:
    if case.certificate.xml_id:
        yield ""


@reason("wording", Gravity.FORM, _("Its wording and layout are those of an earlier version."))
def _wording(case: Case) -> Iterator[str]:
    if case.outcome:
        yield str(_("Page one states no outcome and no calibrated range."))
    yield str(_("The method’s source is named without its edition."))
