"""Who calibrated what for whom, and the statements that go with it."""

import re
from collections.abc import Iterator
from functools import cache
from importlib import resources

from django.utils.translation import gettext as _

from certificates import document
from certificates.dcc.elements import (
    DCC,
    IN_SCOPE,
    Element,
    identification,
    name,
    optional,
    real,
    software,
    statement,
    words,
)
from certificates.dcc.outcome import outcome_statements
from certificates.formats import Replaces, Snapshot, item_of
from certificates.passages import passages
from instruments import gases

# ISO 3166 leaves this code unassigned, and it commonly stands for "not stated".
NO_COUNTRY = "ZZ"


def administrative_data(snapshot: Snapshot) -> Element:
    lab, issue, customer = (
        snapshot["lab"],
        snapshot["issue"],
        snapshot["customer"] or {"name": "", "address": ""},
    )
    return DCC.administrativeData(
        DCC.dccSoftware(software(issue["software"])),
        _core_data(snapshot),
        DCC.items(_item(snapshot)),
        DCC.calibrationLaboratory(
            optional(
                "calibrationLaboratoryCode", lab["accreditation_number"] if snapshot["accredited"] else ""
            ),
            DCC.contact(name(lab["name"]), _location(lab["country"], lab["address"], lab["contact"])),
        ),
        DCC.respPersons(
            DCC.respPerson(
                DCC.person(name(issue["signer"])),
                words("description", issue["meaning"]),
                DCC.role(issue["role"]),
                DCC.mainSigner("true"),
            ),
            [
                DCC.respPerson(DCC.person(name(person)), DCC.role(_("Performed by")))
                for person in snapshot["performed_by"]
            ],
        ),
        DCC.customer(name(customer["name"]), _location("", customer["address"] or "–")),
        DCC.statements(list(_statements(snapshot))),
    )


@cache
def _country_of(time_zone: str) -> str:
    """The schema needs a country even of a lab that has given none. A statement says where it came from."""
    table = resources.files("tzdata.zoneinfo").joinpath("zone.tab").read_text(encoding="utf-8")
    found = re.search(rf"^([A-Z]{{2}})\t\S+\t{re.escape(time_zone)}(?:\t|$)", table, re.MULTILINE)
    return found[1] if found else NO_COUNTRY


def _location(country: str, *lines: str) -> Element:
    """Addresses are kept as they are written, so no city or street is picked out of them."""
    return DCC.location(optional("countryCode", country), words("further", *lines))


def _core_data(snapshot: Snapshot) -> Element:
    issue, setup, replaces = snapshot["issue"], snapshot["data"]["setup"], snapshot["replaces"]
    core = DCC.coreData(
        DCC.countryCodeISO3166_1(snapshot["lab"]["country"] or _country_of(snapshot["lab"]["time_zone"])),
        DCC.usedLangCodeISO639_1(snapshot["language"]),
        DCC.mandatoryLangCodeISO639_1(snapshot["language"]),
        DCC.uniqueIdentifier(issue["number"]),
        _order(snapshot),
        optional("receiptDate", setup.get("received_on")),
        DCC.beginPerformanceDate(snapshot["days"][0]),
        DCC.endPerformanceDate(snapshot["days"][-1]),
        DCC.performanceLocation("other" if setup["place"] else "laboratory"),
        DCC.issueDate(issue["date"]),
    )
    if replaces:
        core.append(
            DCC.reportAmendedSubstituted(
                DCC.typeOfChange("substituted"), DCC.replacedUniqueIdentifier(replaces["number"])
            )
        )
        core.append(
            DCC.previousReport(
                words("referral", snapshot["title"]),
                DCC.referralID(replaces["number"]),
                DCC.procedure("SHA256"),
                DCC.value(replaces["sha256"]),
            )
        )
    return core


def _order(snapshot: Snapshot) -> Element:
    if not (order := snapshot["data"]["pinned"].get("order")):
        return None
    return DCC.identifications(
        identification("calibrationLaboratory", order["number"], _("Order")),
        identification("customer", order["reference"], _("Customer’s order number"), "basic_orderNo"),
    )


def _item(snapshot: Snapshot) -> Element:
    item, order = item_of(snapshot), snapshot["data"]["pinned"].get("order")
    quantities = [
        real("itemQuantity", f"{gases.display(channel['gas'])}, {title}", value, channel["unit"])
        for channel in item["channels"]
        for title, value in (
            (_("range from"), channel["range_from"]),
            (_("range to"), channel["range_to"]),
            (_("resolution"), channel["resolution"]),
        )
    ]
    return DCC.item(
        name(snapshot["item_kind"]),
        DCC.manufacturer(name(item["make"])),
        DCC.model(item["model"]),
        DCC.identifications(
            identification("manufacturer", item["serial"], _("Serial number"), "basic_serialNumber"),
            identification("calibrationLaboratory", item["lab_code"], _("Lab code")),
            identification("customer", order["asset_tag"] if order else "", _("Asset tag")),
        ),
        DCC.itemQuantities(quantities) if quantities else None,
    )


def _statements(snapshot: Snapshot) -> Iterator[Element]:
    setup, issue = snapshot["data"]["setup"], snapshot["issue"]
    if snapshot["specimen"]:
        yield statement(_("SPECIMEN"), _("Specimen from a demonstration laboratory. It certifies nothing."))
    if snapshot["replaces"]:
        yield statement(_("Replacement"), *_revision(snapshot["replaces"]), kind="basic_revision")
    yield from outcome_statements(snapshot)
    yield statement(_("Terms"), *(one.cells[0][1] for one in passages(document.terms_html(snapshot))))
    if snapshot["accredited"]:
        lab = snapshot["lab"]
        yield DCC.statement(
            name(_("Accredited scope")),
            DCC.reference(f"{lab['accreditation_body']} {lab['accreditation_number']}"),
            words("declaration", _("Each result says whether the accreditation covers it.")),
            id=IN_SCOPE,
            refType="basic_isInCMC",
        )
    yield statement(_("Condition on receipt"), setup.get("condition", ""))
    yield statement(_("Place of work"), setup["place"])
    if not snapshot["lab"]["country"] and _country_of(snapshot["lab"]["time_zone"]) != NO_COUNTRY:
        yield statement(_("Country"), _("The laboratory gave none. The code is that of its time zone."))
    if due := snapshot["due_on"]:
        agreed = _("%(day)s, at the interval agreed with the customer") % {"day": due}
        yield statement(_("Next calibration"), agreed, kind="basic_recalibration", then=DCC.date(due))
    yield from _notes(snapshot)
    yield statement(_("Deviations from the method"), setup["deviations"])
    for observation in snapshot["observations"]:
        found = [". ".join(filter(None, (one["subject"], one["message"]))) for one in observation["findings"]]
        yield statement(_("Observation"), *found, observation["justification"])
    yield statement(_("Remarks"), setup["remarks"])
    yield statement(_("Check this document"), issue["url"])


def _revision(replaces: Replaces) -> Iterator[str]:
    yield _("This document replaces %(number)s of %(date)s, which is no longer valid.") % replaces
    yield replaces["reason"]
    for change in replaces["changes"]:
        old, new = ("; ".join(lines) or "–" for lines in (change["old"], change["new"]))
        yield f"{', '.join(filter(None, (change['where'], change['what'])))}: {old} → {new}"


def _notes(snapshot: Snapshot) -> Iterator[Element]:
    """The paragraphs among the printed results, such as how to apply them and the decision rule."""
    notes: dict[str, list[str]] = {}
    for passage in passages(document.results_html(snapshot)):
        text = passage.cells[0][1]
        if not passage.table and not text.startswith("*"):
            notes.setdefault(passage.heading or _("Results"), []).append(text)
    for heading, texts in notes.items():
        yield statement(heading, *texts)
