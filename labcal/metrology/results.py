"""The results of calibrations, as they are stored and passed between modules.

Numbers are unrounded; `reported` holds them as printed. A key is NotRequired where only some methods give
it, or where a result stored by an earlier release lacks it.
"""

from typing import Literal, NotRequired

from typing_extensions import TypedDict

Verdict = Literal["pass", "conditional-pass", "conditional-fail", "fail"]
Outcome = Verdict | Literal["incomplete"]
NoReading = Literal["over-range", "no-response"]


class Finding(TypedDict):
    code: str
    where: str
    message: str
    template: str
    params: dict[str, str]
    note: bool


class BudgetRow(TypedDict):
    term: str
    label: str
    estimate: float
    u: float
    distribution: str
    sensitivity: float
    contribution: float
    dof: float | None
    share: float


class Uncertainty(TypedDict):
    u: float
    dof: float | None  # None is infinite.
    k: float
    U: float
    budget: list[BudgetRow]


class MonteCarlo(TypedDict):
    draws: int
    probability: float
    low: float
    high: float
    tolerance: float
    confirms: bool


class InScope(TypedDict):
    in_scope: bool | None  # None where the document states no scope.
    cmc: float | None


class Echo(TypedDict):
    method: str
    unit: str | None
    coverage: str
    probability: float


class MassBasisResult(TypedDict):
    factor: float  # µg/m³ for each nmol/mol.
    molar_mass: float | None
    temperature: float | None
    pressure: float | None
    reported: dict[str, str]


class DilutionResult(TypedDict):
    """The parent's share of the gas, and both flows as corrected, each in its own unit."""

    fraction: float
    gas_flow: float
    diluent_flow: float
    reported: dict[str, str]


class Header(TypedDict):
    method: str
    unit: str
    coverage: str
    probability: float
    decision_rule: str | None
    mass_basis: NotRequired[MassBasisResult]


class CurvePoint(Uncertainty):
    """What a calibration curve leaves at one point."""

    estimate: float
    error: float
    reported: dict[str, str]


class ReportedPoint(TypedDict):
    reference: str
    mean: str | None
    correction: str | None
    U: str | None
    k: str | None
    tolerance: NotRequired[str | None]
    # flow-meter: the reference on the standard's own basis, and what takes it to the item's
    unconverted: NotRequired[str]
    conversion_factor: NotRequired[str]
    # transfer-standard
    nominal: NotRequired[str | None]
    s: NotRequired[str | None]
    standard_s: NotRequired[str | None]
    dof: NotRequired[str | None]
    # Where an analyser's line is fitted
    residual: NotRequired[str]
    residual_percent: NotRequired[str | None]
    residual_limit: NotRequired[str | None]
    # co2-ndir
    indication: NotRequired[str]
    error: NotRequired[str]
    U_error: NotRequired[str]
    k_error: NotRequired[str]


class StandardReading(TypedDict, total=False):
    """What the reference instrument showed, in flow-meter and transfer-standard."""

    standard_mean: float
    standard_s: float | None
    standard_correction: float
    conversion_factor: float


class PointResult(InScope, StandardReading):
    """One calibration point. A raw signal has no correction or U, and a point without a reading no mean."""

    reference: float
    n: int
    mean: float | None
    s: float | None
    correction: float | None
    u: float | None
    dof: float | None
    k: float | None
    U: float | None
    budget: list[BudgetRow]
    reported: ReportedPoint
    no_reading: NotRequired[NoReading]
    # With a tolerance
    tolerance: NotRequired[float]
    verdict: NotRequired[Verdict | None]
    probability_out_of_tolerance: NotRequired[float | None]
    dilution: NotRequired[DilutionResult]
    # Where an analyser's line is fitted
    residual: NotRequired[float]
    residual_percent: NotRequired[float | None]
    residual_limit: NotRequired[float | None]
    residual_acceptable: NotRequired[bool | None]
    # gas-detector
    zero_mean: NotRequired[float | None]
    # transfer-standard
    s_differences: NotRequired[float | None]
    nominal: NotRequired[float | None]
    # co2-ndir: what the line leaves, or with `curve` what that leaves
    indication: NotRequired[float]
    error: NotRequired[float]
    u_error: NotRequired[float]
    dof_error: NotRequired[float | None]
    k_error: NotRequired[float]
    U_error: NotRequired[float]
    budget_error: NotRequired[list[BudgetRow]]
    curve: NotRequired[CurvePoint]


class VerificationCheck(TypedDict):
    reference: float
    change: float
    deviation: float
    limit: float
    stable: bool
    adjust: bool


class VerificationResult(TypedDict):
    zero: VerificationCheck | None
    top: VerificationCheck | None
    adjust: bool


class DayPoint(TypedDict):
    reference: float
    n: int
    mean: float
    s: float
    rejected: list[int]
    estimate: float
    error: float
    t: float | None
    t_critical: float
    cv: float | None


class DayLine(TypedDict):
    slope: float
    intercept: float
    r: float
    s_residual: float | None
    s_slope: float | None
    s_intercept: float | None
    linearity_coefficient: float | None
    linear: bool | None


class DayResult(DayLine):
    drift: float | None
    zero_mean: float | None
    points: list[DayPoint]


class ReportedCurve(TypedDict):
    coefficients: list[str]
    u_coefficients: list[str]
    s_residual: str | None
    max_weighted_deviation: str | None
    uncertainty_curve: NotRequired[list[str]]


class Curve(TypedDict):
    fit: Literal["ols", "gls"]
    function: Literal["linear", "quadratic", "cubic", "power", "exponential", "logarithmic"]
    equation: str
    coefficients: list[float]
    u_coefficients: list[float]
    covariance: list[list[float]]
    dof: int
    ssd: float
    s_residual: float | None
    max_weighted_deviation: float | None
    acceptable: bool | None
    monotonic: bool
    range: dict[str, list[float]]
    points: list[dict[str, float]]
    trace: list[dict[str, float]]
    reported: ReportedCurve
    # co2-ndir
    largest_error: NotRequired[float]
    largest_U: NotRequired[float]


class Corrected(TypedDict):
    """One indication, corrected as the certificate instructs."""

    indication: float
    rule: Literal["interpolation", "line", "curve"]
    value: float
    U: float
    assumes_straight: bool
    approximate: bool
    reported: dict[str, str]


class ReportedCalibration(TypedDict, total=False):
    # flow-meter
    U_percent: str | None
    # co2-ndir
    slope: str
    intercept: str
    uncertainty_curve: list[str]
    range: list[str]


class AsFound(TypedDict):
    """The single indications before a CO₂ analyser was first adjusted, where they were recorded."""

    zero: PointResult | None
    span: PointResult | None


class LineResult(TypedDict, total=False):
    """The mean line of co2-ndir. A flow meter's result has `reported` too."""

    slope: float
    intercept: float
    uncertainty_curve: list[float]
    range: list[float]
    reported: ReportedCalibration


class AnalyserLine(TypedDict):
    """Through all single readings. An `acceptable` is None where nothing is judged."""

    slope: float
    intercept: float
    r_squared: float
    acceptable: bool | None
    slope_acceptable: bool | None
    reported: dict[str, str]


class RepeatabilityAt(TypedDict):
    reference: float
    n: int
    s: float
    percent: float | None
    acceptable: bool | None
    reported: dict[str, str | None]


class Repeatability(TypedDict):
    zero: RepeatabilityAt | None
    span: RepeatabilityAt | None


class ConverterStep(Uncertainty):
    efficiency: float
    no_fall: float
    no2_reference: float | None
    acceptable: bool | None
    reported: dict[str, str | None]


class CalibrationResult(Header, LineResult):
    """Of gas-detector, ambient-analyser, flow-meter, transfer-standard and co2-ndir."""

    points: list[PointResult]
    findings: list[Finding]
    outcome: NotRequired[Outcome | None]
    corrected: NotRequired[list[Corrected]]
    # gas-detector
    verification: NotRequired[VerificationResult | None]
    # ambient-analyser
    line: NotRequired[AnalyserLine | None]
    repeatability: NotRequired[Repeatability]
    converter: NotRequired[list[ConverterStep]]
    converter_efficiency: NotRequired[float | None]
    # flow-meter
    U_percent: NotRequired[float | None]
    # co2-ndir
    reading_unit: NotRequired[str]
    linearity_criterion: NotRequired[str]
    linear: NotRequired[bool | None]
    drift_limit: NotRequired[float | None]
    days: NotRequired[list[DayResult]]
    as_found: NotRequired[AsFound]
    curve: NotRequired[Curve]


class CurveCandidate(TypedDict):
    """One fit and function tried on a co2-ndir document: its curve, or the problem that prevents one."""

    fit: str
    function: str
    curve: Curve | None
    points: list[CurvePoint]
    findings: list[Finding]
    problem: Finding | None
