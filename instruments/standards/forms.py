"""One form for each kind of standard. It serves for its first certificate, a new one and a correction."""

from typing import ClassVar, Unpack

from django import forms
from django.core import signing
from django.core.exceptions import ValidationError
from django.utils.translation import gettext_lazy as _

from instruments.registry import basis
from instruments.registry.kinds import units_of
from instruments.registry.rows import RowsForm, gas_field, optional_choice, unit_field
from instruments.runs.method import method_choices
from instruments.standards import calibrator, values
from instruments.standards.models import QUANTITIES, Edition, ScopeEntry, Standard, StandardKind
from instruments.standards.services import EDITION_FIELDS, STANDARD_FIELDS
from labcal.metrology import units
from labcal.records import files
from labcal.records.models import StoredFile
from labcal.ui.figures import unit_symbol
from labcal.ui.form_types import Cleaned, FormOptions
from labcal.ui.forms import DateField, NumberField, ReasonForm

DATES = {"valid_from": DateField, "valid_until": DateField}
FILE_SIGNER_SALT = "labcal.standard-file"


def identity_fields(kind: str) -> dict[str, forms.Field]:
    unused = [] if kind == StandardKind.CYLINDER else ["minimum_pressure"]
    return forms.fields_for_model(Standard, STANDARD_FIELDS, exclude=unused)


class IdentityForm(forms.Form):
    def __init__(self, *, kind: str, **options: Unpack[FormOptions]) -> None:
        super().__init__(**options)
        self.fields |= identity_fields(kind)


class EditionForm(RowsForm):
    """As it stands it serves auxiliary equipment, whose certificate states nothing that a run uses."""

    VALUES: ClassVar[tuple[str, ...]] = ()
    values_template = ""

    file = forms.FileField(label=_("Certificate file"), required=False, validators=[files.check_upload])
    kept_file = forms.CharField(widget=forms.HiddenInput, required=False)

    def __init__(
        self, *, new_kind: str = "", corrects: Edition | None = None, **options: Unpack[FormOptions]
    ) -> None:
        """With `new_kind` it also asks what the standard is."""
        super().__init__(**options)
        self.corrects = corrects
        self.fields |= identity_fields(new_kind) if new_kind else {}
        self.fields |= forms.fields_for_model(Edition, EDITION_FIELDS, field_classes=DATES)
        if corrects:
            self.fields |= ReasonForm().fields
        self.stored_file = self._keep_file() or (corrects.file if corrects else None)
        if self.stored_file:
            text = _("%(name)s is attached. Choose a file only to replace it.")
            self.fields["file"].help_text = text % {"name": self.stored_file.name}

    def _keep_file(self) -> StoredFile | None:
        """A browser cannot send a file again after a refusal, so it is stored at once."""
        signer = signing.Signer(salt=FILE_SIGNER_SALT)
        try:
            if upload := self.fields["file"].clean(self.files.get("file")):
                stored = files.store(upload.name, upload.read())
                self.data = {**self.data, "kept_file": signer.sign(str(stored.pk))}
            return StoredFile.objects.get(pk=signer.unsign(self.data.get("kept_file", "")))
        except (ValidationError, signing.BadSignature):
            return None

    def standard_fields(self) -> list[forms.BoundField]:
        return [self[name] for name in STANDARD_FIELDS if name in self.fields]

    def certificate_fields(self) -> list[forms.BoundField]:
        return [self[name] for name in (*EDITION_FIELDS, "file")]

    def value_fields(self) -> list[forms.BoundField]:
        return [self[name] for name in self.VALUES]

    def values(self) -> Cleaned:
        return self.cleaned(self.VALUES) | ({self.ROWS: self.cleaned_rows()} if self.ROWS else {})

    def arguments(self) -> Cleaned:
        named = self.cleaned((*STANDARD_FIELDS, *EDITION_FIELDS, "reason"))
        return {**named, "values": self.values(), "file": self.stored_file, "corrects": self.corrects}


def _without_idle_k(stated: Cleaned) -> Cleaned:
    """k comes filled in, and means nothing beside a limit."""
    is_limit = stated["limit"] is not None and stated["U"] is None and stated["U_percent"] is None
    return stated | {"k": None} if is_limit else stated


class CylinderForm(EditionForm):
    ROWS = "components"
    PRESET = ("unit", "k")
    VALUES = ("matrix",)
    values_template = "standards/parts/cylinder_fields.html"

    matrix = gas_field(_("Matrix"), help_text=_("The balance gas, such as N2 or air."))

    def row_fields(self) -> dict[str, forms.Field]:
        return {
            "gas": gas_field(_("Gas")),
            "value": NumberField(label=_("Certified value"), required=False),
            "unit": unit_field(_("Unit"), units_of(*values.CYLINDER_QUANTITIES)),
            "U": NumberField(label=_("U, in that unit"), required=False),
            "U_percent": NumberField(label=_("U, % of the value"), required=False),
            "k": NumberField(label=_("Coverage factor k"), required=False, initial="2"),
            "limit": NumberField(label=_("Or a limit"), required=False),
            "explosive_limit": NumberField(label=_("100 % LEL, in % vol"), required=False),
        }

    def cleaned_rows(self) -> list[Cleaned]:
        return [
            _without_idle_k(row) | ({"value": 0} if row["value"] is None and row["limit"] is not None else {})
            for row in super().cleaned_rows()
        ]


class ReferenceInstrumentForm(EditionForm):
    ROWS = "points"
    ROW_REQUIRED = False
    VALUES = (
        *("gas", "unit", "flow_basis", "ozone_coefficient", "basis_temperature", "basis_pressure"),
        *("range_from", "range_to", "U", "U_percent", "k", "limit"),
        *("drift_source", "drift_percent", "adjusted"),
    )
    values_template = "standards/parts/reference_fields.html"

    gas = gas_field(_("Gas"), required=False, help_text=_("A flow meter needs none: it is taken as air."))
    unit = unit_field(_("Unit"), units_of(*values.INSTRUMENT_QUANTITIES))
    flow_basis = optional_choice(
        _("It shows"), basis.FlowBasis.choices, _("As its certificate says. Runs convert from this basis.")
    )
    basis_temperature = NumberField(label=_("Standard temperature, in °C"), required=False)
    basis_pressure = NumberField(label=_("Standard pressure, in hPa"), required=False)
    ozone_coefficient = optional_choice(
        _("Absorption coefficient"),
        basis.OzoneCoefficient.choices,
        _("The one that its certificate rests on."),
    )
    range_from = NumberField(label=_("Certified from"), required=False)
    range_to = NumberField(
        label=_("Certified up to"), required=False, help_text=_("Needed only if it has no points below.")
    )
    U = NumberField(label=_("U, in that unit"), required=False)
    U_percent = NumberField(
        label=_("U, % of the reading"), required=False, help_text=_("If both are given, they add up.")
    )
    k = NumberField(label=_("Coverage factor k"), required=False, initial="2")
    limit = NumberField(label=_("Or a limit"), required=False, help_text=_("In place of U."))
    drift_source = forms.ChoiceField(
        label=_("Drift is taken from"),
        choices=[("maker", _("The maker’s figure")), ("history", _("Its certificates"))],
        help_text=_("Until two certificates can be compared, the maker's figure is used."),
    )
    drift_percent = NumberField(label=_("Maker's drift, % of the reading"), required=False)
    adjusted = forms.BooleanField(
        label=_("Adjusted or repaired before these results"),
        required=False,
        help_text=_("Then give each point’s correction as found: drift is counted from it."),
    )

    def row_fields(self) -> dict[str, forms.Field]:
        return {
            "indication": NumberField(label=_("Indication")),
            "correction": NumberField(label=_("Correction")),
            "U": NumberField(label=_("U of the point")),
            "k": NumberField(label=_("k, if it differs"), required=False),
            "as_found": NumberField(label=_("Correction as found"), required=False),
        }

    def values(self) -> Cleaned:
        return _without_idle_k(super().values())


class CalibratorForm(EditionForm):
    ROWS = "controllers"
    PRESET = ("role", "unit")
    VALUES = ("flow_correlation",)
    values_template = "standards/parts/calibrator_fields.html"

    flow_correlation = NumberField(
        label=_("Correlation of the flows"),
        required=False,
        help_text=_("From 0 to 1, for controllers calibrated against one standard. Left empty, it is 0."),
    )

    def row_fields(self) -> dict[str, forms.Field]:
        known = [
            (one.pk, f"{one.code} · {one.description}".strip(" ·")) for one in calibrator.flow_standards()
        ]
        return {
            "standard": forms.ChoiceField(label=_("Controller"), choices=[("", "–"), *known]),
            "role": forms.ChoiceField(label=_("Carries"), choices=[("", "–"), *calibrator.ROLES.items()]),
            "range_from": NumberField(label=_("Working range from")),
            "range_to": NumberField(label=_("Working range to")),
            "unit": unit_field(_("Unit"), units_of(units.FLOW)),
        }


FORMS: dict[str, type[EditionForm]] = {
    StandardKind.CYLINDER: CylinderForm,
    StandardKind.REFERENCE_INSTRUMENT: ReferenceInstrumentForm,
    StandardKind.CALIBRATOR: CalibratorForm,
    StandardKind.AUXILIARY: EditionForm,
}


class PressureForm(forms.Form):
    pressure = NumberField(label=_("Pressure, in bar"))
    read_on = DateField(label=_("Day"))


class ScopeForm(forms.Form):
    gas = gas_field(_("Gas"), required=False, help_text=_("A flow needs none: it is taken as air."))
    unit = forms.ChoiceField(
        label=_("Quantity and unit"),
        choices=[
            ("", "–"),
            *((label, [(n, unit_symbol(n)) for n in units_of(name)]) for name, label in QUANTITIES.items()),
        ],
    )

    known_gases = RowsForm.known_gases

    def __init__(self, *, needs_reason: bool, **options: Unpack[FormOptions]) -> None:
        super().__init__(**options)
        self.fields |= forms.fields_for_model(ScopeEntry, exclude=["gas", "unit"], field_classes=DATES)
        self.fields["method"] = forms.ChoiceField(
            label=_("Method"), choices=[("", _("All methods")), *method_choices()], required=False
        )
        self.fields["on_site"].help_text = _("A run counts as on site when its set-up names a place of work.")
        self.fields["cmc_absolute"].help_text = _("In that unit. If both parts are given, they add up.")
        if needs_reason:
            self.fields |= ReasonForm().fields
