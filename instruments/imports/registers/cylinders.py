from collections.abc import Sequence
from decimal import Decimal

from django.urls import reverse
from django.utils.translation import gettext_lazy as _

from instruments import gases
from instruments.imports.fields import RECORD_UNIT, Field
from instruments.imports.registers.by_gas import CODE_HEADS, SERIAL_HEADS, UNIT, compare_gases, settle_gas
from instruments.imports.registers.register import Item, Register, each, folded, gathered, part
from instruments.imports.registers.rows import Row
from instruments.imports.registers.wording import cylinder_lines
from instruments.standards import validity
from instruments.standards.models import Standard, StandardKind
from instruments.standards.plausible import component_doubts
from instruments.standards.services import EDITION_FIELDS, STANDARD_FIELDS, add_standard
from labcal.accounts.models import User
from labcal.records.models import StoredFile

_FIGURES = ("value", "U", "U_percent", "k", "limit", "explosive_limit")
_COMPONENT = ("gas", "unit", *_FIGURES)


class Cylinders(Register):
    key = "cylinders"
    title = _("CRM cylinders")
    intro = _(
        "A row for each component of each cylinder, which is known by its lab code. "
        "Give U or U in % with k, or for a zero gas its limit."
    )
    fields = (
        Field(
            "code", _("Lab code"), f"{CODE_HEADS}, cylinder, crm, botella, mrc", required=True, wording="code"
        ),
        Field("description", _("Description"), "descripción"),
        Field(
            "serial",
            _("Serial number"),
            f"{SERIAL_HEADS}, cylinder number, nº de botella, nº botella",
            wording="code",
        ),
        Field(
            "producer",
            _("Issued by"),
            "supplier, manufacturer, productor, fabricante, proveedor, emitido por",
            required=True,
        ),
        Field(
            "certificate_number",
            _("Certificate number"),
            "certificate, certificate no, certificado, nº de certificado, nº certificado, "
            "número de certificado",
            wording="code",
            required=True,
        ),
        Field("traceability", _("Traceable to"), "trazabilidad, trazable a"),
        Field(
            "valid_from",
            _("Valid from"),
            "certified on, issue date, válido desde, fecha de certificación, fecha de emisión",
            kind="date",
            required=True,
        ),
        Field(
            "valid_until",
            _("Valid until"),
            "expiry, expiry date, expires, válido hasta, caducidad, fecha de caducidad",
            kind="date",
            required=True,
        ),
        Field("matrix", _("Matrix"), "balance, balance gas, matriz, resto, gas matriz", required=True),
        Field("gas", _("Gas"), "component, componente", required=True),
        Field(
            "value",
            _("Certified value"),
            "concentration, amount fraction, valor, valor certificado, concentración, fracción molar",
            wording="certified",
            kind="number",
            unit=RECORD_UNIT,
            required=True,
        ),
        UNIT,
        Field(
            "U",
            "U",
            "expanded uncertainty, uncertainty, incertidumbre expandida, incertidumbre",
            wording="uncertainty",
            kind="number",
            unit=RECORD_UNIT,
        ),
        Field(
            "U_percent",
            _("U in %"),
            "U %, U rel, relative uncertainty, uncertainty %, incertidumbre %, incertidumbre relativa, "
            "expanded uncertainty %, incertidumbre expandida %, U rel %, relative uncertainty %",
            wording="uncertainty",
            kind="number",
            unit="%",
        ),
        Field("k", "k", "coverage factor, factor de cobertura", kind="number", wording="coverage"),
        Field("limit", _("Limit of a zero gas"), "límite", kind="number", wording="limit", unit=RECORD_UNIT),
        Field(
            "explosive_limit",
            _("LEL in % vol"),
            "100 % lel, 100 % lie, lel basis",
            kind="number",
            unit="% vol",
        ),
        Field(
            "minimum_pressure",
            _("Minimum pressure in bar"),
            "min pressure, presión mínima",
            kind="number",
            unit="bar",
        ),
    )

    def address(self) -> str:
        return reverse("standards:list")

    def items(self, rows: list[Row]) -> list[Item]:
        shared = (*STANDARD_FIELDS, *EDITION_FIELDS, "matrix")
        items = gathered(rows, lambda row: folded(row.values.get("code")), shared, ["code"])
        for row in rows:
            self._look_over(row)
        known = {folded(one.code): one for one in Standard.objects.prefetch_related("editions")}
        for item in items:
            if standard := known.get(folded(item.label)):
                self._compare(item, standard)
        return items

    def add(self, by: User, items: Sequence[Item], source: StoredFile | None) -> None:
        def add_one(item: Item) -> None:
            given = dict(item.values)
            components = [part(row, _COMPONENT) for row in item.rows]
            values = {"matrix": given.pop("matrix", ""), "components": components}
            standard = add_standard(by=by, kind=StandardKind.CYLINDER, values=values, **given)
            item.lines = [] if source else cylinder_lines(standard)

        each(items, add_one)

    def _look_over(self, row: Row) -> None:
        settle_gas(row, percent_is_volume=True)
        if not row.problems and row.texts.keys().isdisjoint(("U", "U_percent", "limit")):
            row.refuse("U", str(_("Give U or U in % with k, or for a zero gas its limit.")))
        for name, doubt in component_doubts(row.values).items():
            row.doubt(name, doubt)

    def _compare(self, item: Item, standard: Standard) -> None:
        """With the certificate of the same number, since the cylinder may have been recertified since."""
        item.is_known = True
        editions = sorted(validity.current_editions(standard), key=lambda one: one.number)
        numbered = [
            one for one in editions if one.certificate_number == item.values.get("certificate_number")
        ]
        dated = [one for one in numbered if one.valid_from == item.values.get("valid_from")]
        edition = (dated or numbered or editions)[-1]
        given = item.values | {
            "code": standard.code,
            "matrix": gases.canonical(str(item.values.get("matrix", ""))),
        }
        item.compare(item.rows[0], given, vars(standard) | vars(edition) | edition.values)
        components = [
            one | {name: Decimal(one[name]) for name in _FIGURES if name in one}
            for one in edition.values.get("components", ())
        ]
        compare_gases(item, _COMPONENT, components)
