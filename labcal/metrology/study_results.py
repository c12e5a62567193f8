"""The results that are not calibrations: an analysis, a budget, a curve and the three studies."""

from typing import NotRequired

from typing_extensions import TypedDict

from labcal.metrology.results import (
    BudgetRow,
    Curve,
    Echo,
    Finding,
    Header,
    InScope,
    MonteCarlo,
    Uncertainty,
)


class BudgetResult(Echo, Uncertainty):
    reported: dict[str, str]
    findings: list[Finding]
    monte_carlo: NotRequired[MonteCarlo]


class SeriesResult(TypedDict):
    n: int
    mean: float
    s: float


class BracketingResult(Header, Uncertainty, InScope):
    reading_unit: str
    low: SeriesResult
    high: SeriesResult
    sample: SeriesResult
    value: float
    bracketed: bool
    reported: dict[str, str]
    findings: list[Finding]


class CurveSample(Uncertainty):
    y: float
    u_y: float
    x: float
    u_x: float
    in_range: bool
    reported: dict[str, str]


class CurveResult(Echo, Curve):
    reading_unit: str | None
    samples: list[CurveSample]
    findings: list[Finding]


class AirVolumeResult(Echo, Uncertainty):
    n: int
    mean: float
    correction: float
    flow: float
    minutes: float
    cv_percent: float
    stability_percent: float
    time_percent: float
    volume: float
    u_percent: float
    U_percent: float
    budget_unit: str
    reported: dict[str, str | None]
    findings: list[Finding]


class BiasTest(TypedDict):
    t: float | None
    t_critical: float
    significant: bool


class NormalityTest(TypedDict):
    test: str
    statistic: float
    p: float
    normal: bool


class ControlLimits(TypedDict):
    centre: float
    action: list[float]
    warning: list[float]


class HistogramBin(TypedDict):
    low: float
    high: float
    count: int
    expected: float | None


class CheckRow(TypedDict):
    date: str | None
    reference: float
    measured: float
    difference_percent: float
    zone: str
    out_of_limit: bool | None
    reported: dict[str, str]


class SpanChecksResult(TypedDict):
    method: str
    unit: str | None
    probability: float
    k: float
    n: int
    first_date: str | None
    last_date: str | None
    standard_percent: float
    limit_percent: float | None
    s_percent: float
    bias_percent: float | None
    bias_test: BiasTest | None
    normality: NormalityTest | None
    instrument_percent: float
    U_percent: float
    budget: list[BudgetRow]
    instrument_mean_percent: float
    U_mean_percent: float
    budget_mean: list[BudgetRow]
    control: ControlLimits | None
    checks: list[CheckRow]
    histogram: list[HistogramBin]
    reported: dict[str, str | None]
    findings: list[Finding]


class LevelResult(Uncertainty):
    nominal: float
    source: str
    correction: float
    reported: dict[str, str]
    counts: dict[str, int]


class EntryResult(TypedDict):
    nominal: float
    standard: float
    instrument: float
    correction: float
    U: float
    En: float
    satisfactory: bool
    verdict: str
    in_scope: bool | None
    cmc: float | None
    En_cmc: float | None
    satisfactory_cmc: bool | None
    reported: dict[str, str | None]


class LevelVerdict(TypedDict):
    nominal: float
    verdict: str


class ParticipantResult(TypedDict):
    code: str
    results: list[EntryResult]
    verdicts: list[LevelVerdict]
    satisfactory: bool | None
    cmc_line: list[dict[str, float]]


class Remark(Finding):
    participant: str
    nominal: float


class IntercomparisonResult(TypedDict):
    method: str
    unit: str
    probability: float
    common_from: NotRequired[float]
    levels: list[LevelResult]
    participants: list[ParticipantResult]
    pilot_cmc_line: list[dict[str, float]]
    remarks: list[Remark]
    findings: list[Finding]
