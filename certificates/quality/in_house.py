"""An instrument calibrated here as a standard, with its certificate as the link in the chain."""

from datetime import date
from typing import Any

from django.core.exceptions import ValidationError
from django.utils.translation import gettext as _

from certificates import snapshot as snapshots
from certificates.formats import item_of
from certificates.models import Certificate
from certificates.quality.models import InHouseEdition
from certificates.replacement import require_in_force
from instruments.runs.method import Part
from instruments.standards import services
from instruments.standards.models import Edition, Standard, StandardKind
from instruments.standards.reference import Values
from instruments.standards.values import INSTRUMENT_QUANTITIES
from labcal.accounts import access
from labcal.accounts.models import User
from labcal.audit import trail
from labcal.metrology import units

CARRIED_OVER = ("drift_source", "drift_percent")


def usable(parts: list[Part]) -> dict[str, Part]:
    """Those whose corrections describe the instrument as it left, and may be interpolated."""
    return {
        part.key: part
        for part in parts
        if part.is_final and part.can_interpolate and units.kind(part.result["unit"]) in INSTRUMENT_QUANTITIES
    }


def values_from(part: Part, drift: Values) -> dict[str, object]:
    """`Edition.values` from the printed figures, as a reader of the certificate would copy them."""
    names = {"indication": "mean", "correction": "correction", "U": "U", "k": "k"}
    return {
        "gas": (part.channel or {})["gas"],
        "unit": part.result["unit"],
        "points": [
            {name: point["reported"].get(key) for name, key in names.items()} for point in part.points
        ],
        **{name: drift[name] for name in CARRIED_OVER if drift.get(name) is not None},
    }


def standard_for(certificate: Certificate, part: Part) -> Standard | None:
    """The standard that an earlier certificate of this instrument and range made."""
    links = InHouseEdition.objects.filter(certificate__instrument=certificate.instrument_id)
    for link in links.select_related("edition__standard", "certificate").order_by("-pk"):
        earlier = usable(snapshots.parts_of(link.certificate.snapshot))[link.part]
        if (earlier.channel or {})["key"] == (part.channel or {})["key"]:
            return link.edition.standard
    return None


@trail.writing()
def make_standard(
    *, by: User, certificate: Certificate, part_key: str, code: str = "", valid_until: date, **drift: object
) -> Standard:
    """A new standard under `code`, or the next edition of the one that this instrument already is."""
    access.require(by, access.ENTRY)
    require_in_force(certificate)
    part = usable(snapshots.parts_of(certificate.snapshot)).get(part_key)
    if part is None:
        raise ValidationError(_("These results cannot serve as a standard's corrections."))
    if certificate.in_house_editions.filter(part=part_key).exists():
        raise ValidationError(_("This certificate is already recorded for a standard."))
    if certificate.due_on and valid_until > certificate.due_on:
        text = _("The certificate gives %(day)s as its due date, so it cannot be valid for longer.")
        raise ValidationError({"valid_until": text % {"day": certificate.due_on.isoformat()}})
    item = item_of(certificate.snapshot)
    standard = standard_for(certificate, part) or services.change_standard(
        by=by,
        standard=Standard(kind=StandardKind.REFERENCE_INSTRUMENT),
        code=code,
        description=f"{item['make']} {item['model']}"[:200],
        serial=item["serial"],
    )
    add_edition(by, standard, certificate, part, drift, valid_until=valid_until)
    return standard


def add_edition(
    by: User, standard: Standard, certificate: Certificate, part: Part, drift: Values, **fields: Any
) -> Edition:
    pinned = certificate.snapshot["data"]["pinned"]["standards"]
    sources = dict.fromkeys(
        one["traceability"] or one["producer"] for one in pinned if one["kind"] != "auxiliary"
    )
    edition = services.add_edition(
        by=by,
        standard=standard,
        values=values_from(part, drift),
        file=certificate.pdf,
        producer=certificate.snapshot["lab"]["name"],
        certificate_number=certificate.number,
        traceability="; ".join(sources)[:300],
        valid_from=certificate.measured_on,
        **fields,
    )
    InHouseEdition.objects.create(edition=edition, certificate=certificate, part=part.key)
    return edition
