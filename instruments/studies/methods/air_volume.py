"""The volume of air that a personal pump has sampled, after the INSHT."""

from collections.abc import Iterator, Sequence

from django import forms
from django.utils.translation import gettext_lazy as _
from django_stubs_ext import StrOrPromise

from instruments.registry import basis
from instruments.runs.data import RunData
from instruments.runs.method import Budget, Document, Part
from instruments.runs.methods.calibration import present
from instruments.runs.printed import Result
from instruments.runs.worksheet import Cell, CellOptions, Column, Grid, Row, Worksheet, across
from instruments.standards.reference import standard_document
from instruments.studies.methods.air_volume_form import AirVolumeForm
from instruments.studies.methods.study import NOT_NEGATIVE, POSITIVE, Study
from labcal.metrology import units
from labcal.metrology.air_volume import MIN_VERIFICATION_READINGS
from labcal.ui.figures import figure
from labcal.ui.forms import NumberField, positive

MOMENTS = {"before": _("Before sampling"), "after": _("After sampling")}
EARLIER = [f"earlier.{number}" for number in range(1, 31)]
PERCENTAGE = ("0", "100")
# A name, a title, a unit and the options of its cell.
Figure = tuple[str, StrOrPromise, str, CellOptions]


def flow_keys(data: RunData, moment: str) -> list[str]:
    return [f"flow.{moment}.{number}" for number in range(1, data.setup["readings"] + 1)]


def _recorded_meter(data: RunData) -> Document:
    """What the meter's certificates give. The rest is typed in."""
    chosen = data.setup["meter"]
    return (
        standard_document(data.standard(chosen), data.setup["unit"])
        if chosen
        else {**basis.flow_keys(data.setup)}
    )


def _meter_key(data: RunData) -> str:
    """By meter, so that a figure typed for one is never taken for another's."""
    return f"meter.s{data.setup['meter']}" if data.setup["meter"] else "meter.other"


def _one_row(key: str, title: StrOrPromise, figures: list[Figure], hint: StrOrPromise = "") -> Grid:
    columns = [Column(f"{key}.{name}", str(label), unit) for name, label, unit, _options in figures]
    required: CellOptions = {"need": "required"}
    cells = [Cell(f"{key}.{name}", **(required | options)) for name, _label, _unit, options in figures]
    return Grid(
        key, str(title), columns, [Row(str(_("Value")), cells)], hint=str(hint), groups=across(len(cells))
    )


def _flow_grid(data: RunData, unit: str) -> Grid:
    columns = [Column(f"flow.{moment}", str(title), unit) for moment, title in MOMENTS.items()]
    word = _("Reading")
    rows = [
        Row(
            f"{word} {number}",
            [Cell(key, need="asked", counted=True, limits=POSITIVE) for key in keys],
        )
        for number, keys in enumerate(zip(*(flow_keys(data, moment) for moment in MOMENTS), strict=True), 1)
    ]
    return Grid("flow", str(_("Flow of the pump")), columns, rows)


def _earlier_grid(unit: str) -> Grid:
    word = _("Reading")
    rows = [
        Row(
            f"{word} {number}",
            [
                Cell(
                    key,
                    need="usual" if number <= MIN_VERIFICATION_READINGS else "optional",
                    counted=True,
                    limits=POSITIVE,
                )
            ],
        )
        for number, key in enumerate(EARLIER, 1)
    ]
    hint = str(_("Ten or more, of this pump at about this flow."))
    return Grid(
        "earlier",
        str(_("Earlier readings")),
        [Column("earlier", str(_("Flow")), unit, least=2)],
        rows,
        hint=hint,
    )


def _meter_grids(data: RunData, unit: str) -> Iterator[Grid]:
    recorded = _recorded_meter(data)
    figures: list[Figure] = []
    if "points" not in recorded:
        figures.append(("correction", _("Correction, or 0"), unit, {}))
    if not recorded.keys() & {"points", "U", "U_percent", "limit"}:
        figures.append(("U_percent", _("Uncertainty U"), "%", {"limits": PERCENTAGE}))
        figures.append(("k", "k", "", {"limits": ("1", "1000")}))
    if not recorded.keys() & {"drift_percent", "history"}:
        figures.append(("drift_percent", _("Drift"), "%", {"need": "usual", "limits": PERCENTAGE}))
    if figures:
        hint = _("At this flow, from the meter’s certificate. The maker’s accuracy may stand for the drift.")
        yield _one_row(_meter_key(data), _("Flow meter"), figures, hint)


def _grids(data: RunData) -> Iterator[Grid]:
    setup, unit = data.setup, units.symbol(data.setup["unit"])
    yield _flow_grid(data, unit)
    times: list[Figure] = [("minutes", _("Duration"), "min", {"limits": POSITIVE})]
    if setup["timer"] == "clock":
        times.append(("resolution", _("Resolution of the clock"), "min", {"limits": NOT_NEGATIVE}))
    yield _one_row("time", _("Sampling time"), times)
    yield from _meter_grids(data, unit)
    if setup["cv"] == "earlier":
        yield _earlier_grid(unit)
    elif setup["cv"] == "stated":
        yield _one_row(
            "cv", _("Coefficient of variation"), [("percent", _("CV"), "%", {"limits": PERCENTAGE})]
        )
    if setup["stability"] == "maker":
        stated: list[Figure] = [("percent", _("Largest change of flow"), "%", {"limits": PERCENTAGE})]
        yield _one_row("stability", _("Stability of the pump"), stated)
    elif setup["stability"] == "test":
        flows = {
            "set_flow": _("Set flow"),
            "flow_at_least_drop": _("Flow at the least drop"),
            "flow_at_most_drop": _("Flow at the greatest drop"),
        }
        tested: list[Figure] = [(name, title, unit, {"limits": POSITIVE}) for name, title in flows.items()]
        yield _one_row("test", _("Pressure-drop test"), tested)


def _under(prefix: str, values: dict[str, str]) -> dict[str, str]:
    return {
        key.removeprefix(f"{prefix}."): value for key, value in values.items() if key.startswith(f"{prefix}.")
    }


class AirVolume(Study):
    key = "air-volume"
    version = 2
    title = _("Sampled air volume")
    document_title = _("Air volume report")
    summary = _("The volume that a personal sampling pump drew, with its uncertainty.")
    procedure = "INSHT"
    setup_form = AirVolumeForm
    options = ("coverage", "probability", "round_up", "flow_change_factor")

    def option_fields(self) -> dict[str, forms.Field]:
        field = NumberField(
            label=_("Largest spread of the flow, in times the pump’s stability"),
            required=False,
            validators=[positive],
            help_text=_("Left empty, 2."),
        )
        return {"flow_change_factor": field}

    def description(self, data: RunData) -> str:
        meter = _recorded_meter(data) | _under(_meter_key(data), dict(data.values))
        if data.setup["meter"]:
            sentences = [_("The pump’s flow was read with a calibrated meter.")]
        else:
            sentences = [
                _("The pump’s flow was read with a meter whose figures were entered for this sample.")
            ]
        if meter.keys() & {"points", "correction"}:
            sentences.append(
                _("The volume is the mean flow, with the meter’s correction, times the sampling time.")
            )
        else:
            sentences.append(_("The volume is the mean flow, uncorrected, times the sampling time."))
        sentences.append(
            _(
                "Its uncertainty combines the repeatability of the readings, the meter’s calibration, the "
                "pump’s stability and the timing."
            )
        )
        if meter.keys() & {"drift_percent", "history"}:
            sentences.append(_("It includes the meter’s drift."))
        return " ".join(map(str, sentences))

    def statements(self, data: RunData) -> list[str]:
        stated = basis.flow_basis(_recorded_meter(data))
        if stated and not stated.is_actual:
            text = _("The volume is at %(conditions)s, the standard conditions of the meter.")
            return [text % {"conditions": basis.conditions_in_words(stated)}]
        of_air = [
            f"{figure(value)} {unit}"
            for name, unit in (("air_temperature", "°C"), ("air_pressure", "hPa"))
            if (value := data.setup.get(name))
        ]
        sentences = [
            _("The volume is the actual one, at the temperature and pressure of the air in the meter.")
            if stated
            else _("Whether the meter shows actual flow or flow at standard conditions was not stated."),
            _("The air was at %(conditions)s.") % {"conditions": ", ".join(of_air)}
            if of_air
            else _("The air’s temperature and pressure were not recorded."),
        ]
        return [str(sentence) for sentence in sentences]

    def worksheet(self, data: RunData) -> Worksheet:
        return Worksheet(list(_grids(data)))

    def parts(self, data: RunData) -> list[Part]:
        setup, places = data.setup, self.worksheet(data).places
        # Values that a change of set-up took off the worksheet do not count.
        values = {key: value for key, value in data.values.items() if key in places}
        readings = [value for moment in MOMENTS for value in data.series(flow_keys(data, moment))]
        earlier = [values[key] for key in EARLIER if key in values]
        required = [key for key, place in places.items() if place.cell.need == "required"]
        if (
            not readings
            or not values.keys() >= set(required)
            or (setup["cv"] == "earlier" and len(earlier) < 2)
        ):
            return []
        document = present(
            **data.pinned["settings"],
            method=self.key,
            unit=setup["unit"],
            flow_readings=readings,
            minutes=values["time.minutes"],
            meter=_recorded_meter(data) | _under(_meter_key(data), values),
            verification_readings=earlier or None,
            cv_percent=values.get("cv.percent"),
            stability_percent=values.get("stability.percent"),
            pressure_drop_test=_under("test", values) or None,
            stability="en-1232" if setup["stability"] == "en-1232" else None,
            time_resolution_minutes=values.get("time.resolution"),
            timer="en-1232" if setup["timer"] == "en-1232" else None,
        )
        if factor := document.pop("flow_change_factor", None):
            document["limits"] = {"flow_change_factor": factor}
        return [Part("volume", str(self.title), document)]

    def problems(self, data: RunData, parts: Sequence[Part]) -> list[str]:
        if any(data.filled(flow_keys(data, moment)) for moment in MOMENTS):
            return []
        return [str(_("No reading of the flow has been entered."))]

    def printed_results(self, part: Part) -> list[Result]:
        volume, U, k = (part.result["reported"][name] for name in ("volume", "U", "k"))
        return [Result(part.title, "volume", "l", volume, U, k, in_scope=False)]

    def budgets(self, part: Part) -> list[Budget]:
        relative = {**part.result, "u": part.result["u_percent"], "U": part.result["U_percent"]}
        return [Budget(str(_("Volume")), "%", relative)]
