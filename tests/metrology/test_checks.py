"""The checks on the data, each at its limit, and the `limits` that change them."""

import pytest

from labcal.metrology import calculate
from labcal.metrology.examples import invented
from tests.metrology.documents import bubble_meter, co2_analyser, co_detector, found, ozone_analyser, refused


def detector(*levels, **changes):
    """Each level is a value, read exactly, or a value and its readings."""
    pairs = [level if isinstance(level, tuple) else (level, [level] * 10) for level in levels]
    points = [{"reference": {"value": value, "U": 0.2, "k": 2}, "readings": ys} for value, ys in pairs]
    return co_detector(points=points, **changes)


def places(document, code):
    return list(found(calculate(document), code))


@pytest.mark.parametrize("document", [co_detector, co2_analyser, bubble_meter, ozone_analyser])
def test_sound_work_raises_no_check(document):
    checks = {"implausible", "over-range", "uneven-points", "zero-response", "zero-uncertainty"}
    assert not checks & {finding["code"] for finding in calculate(document())["findings"]}


@pytest.mark.parametrize(
    ("level", "where"),
    [
        ((50, [50, 60]), []),
        ((50, [50, 61]), ["points.1.readings.1"]),
        ((50, [22, 21]), ["points.1.readings"]),
        ((50, [39, 39]), ["points.1.readings"]),
        ((4, [2, 2]), []),
        ((4, [1, 2]), ["points.1.readings"]),  # Within five steps, but more than half away.
        ((0, [5, 5]), []),
        ((0, [0, 6]), ["points.1.readings.1"]),
    ],
)
def test_implausible_readings(level, where):
    assert places(detector(0, level, 100), "implausible") == where


def test_a_reference_typed_in_the_wrong_unit_is_implausible():
    document = bubble_meter()
    document["points"][1]["standard_readings"] = [68520]
    result = calculate(document)
    assert list(found(result, "implausible")) == ["points.1.readings"]
    assert not found(result, "zero-uncertainty")


def test_a_series_without_a_reference_is_held_against_its_median():
    signal, sample, pump = invented.non_linear_co2(), invented.bracketing(), invented.air_volume()
    signal["days"][1]["series"][2][3] = "67.2"
    sample["sample"]["readings"][2] = "45.6"
    pump["flow_readings"][0] = "1980"
    assert places(signal, "implausible") == ["days.1.series.2.3"]
    assert places(sample, "implausible") == ["sample.readings.2"]
    assert places(pump, "implausible") == ["flow_readings.0"]


def test_a_co2_analyser_is_checked_in_the_unit_of_its_display():
    document = co2_analyser(full_scale=12)
    document["days"][0]["series"][0][0] = "20.5"
    # 2 % of the top cylinder is 0.28 % vol.
    document["days"][1]["zeros"], document["days"][2]["zeros"] = ["0.28"], ["0", "-0.29"]
    assert places(document, "implausible") == ["days.0.series.0.0"]
    assert places(document, "zero-response") == ["days.2.zeros"]
    assert places(document, "over-range") == ["references.2"]


@pytest.mark.parametrize(("top", "where"), [(110, []), ("110.1", ["points.2"])])
def test_a_reference_above_the_range(top, where):
    assert places(detector(0, 50, top, range_top=100), "over-range") == where


@pytest.mark.parametrize(
    ("levels", "raised"), [((0, 75, 100), 0), ((0, 76, 100), 1), ((100, 24, 0), 1), ((0, 100), 0)]
)
def test_uneven_points(levels, raised):
    assert len(places(detector(*levels), "uneven-points")) == raised


@pytest.mark.parametrize(("top", "zero", "raised"), [(50, 2, 0), (50, -3, 1), (500, 10, 0), (500, 11, 1)])
def test_a_zero_reading_must_be_beyond_both_limits(top, zero, raised):
    document = detector(0, top // 2, top)
    document["points"][1]["zeros"] = [0, zero, 0]
    assert places(document, "zero-response") == ["points.1.zeros"] * raised


@pytest.mark.parametrize(("reading", "where"), [("5.05", []), ("4.55", ["high"]), ("5.55", ["low"])])
def test_a_wide_bracket(reading, where):
    # The cylinders are 40 and 60, exactly 20 % from a sample of 50.
    assert places(invented.bracketing() | {"sample": {"readings": [reading] * 2}}, "wide-bracket") == where


@pytest.mark.parametrize(("flows", "raised"), [([190, 210], 0), ([189, 210], 1)])
def test_a_flow_that_changed_by_over_twice_the_pumps_stability(flows, raised):
    assert len(places(invented.air_volume() | {"flow_readings": flows * 3}, "flow-change")) == raised


def test_a_percentage_alone_gives_no_uncertainty_at_zero():
    relative = {"U_percent": 2, "k": 2}
    assert places(ozone_analyser(standard=relative), "zero-uncertainty") == ["points.0"]
    document = co_detector()
    document["points"][0]["reference"] = {"value": 0, **relative}
    assert places(document, "zero-uncertainty") == ["points.0.reference"]


WARMER = {"start": {"temperature": 20, "humidity": 40}, "end": {"temperature": 24, "humidity": 40}}
DAMPER = {"start": {"humidity": 40}, "end": {"humidity": 46}}
OFF_ZERO = co_detector(points=[{**point, "zeros": [4]} for point in co_detector()["points"]])


@pytest.mark.parametrize(
    ("document", "code", "name", "wider"),
    [
        (detector(0, (50, [50, 61]), 100), "implausible", "slip_percent", 22),
        (detector(0, (4, [1, 1]), 100), "implausible", "implausible_percent", 75),
        (detector(0, 50, 120, range_top=100), "over-range", "over_range_percent", 20),
        (detector(0, 18, 21), "uneven-points", "gap_percent", 90),
        (OFF_ZERO, "zero-response", "zero_steps", 4),
        (OFF_ZERO, "zero-response", "zero_percent", 5),
        (invented.bracketing(), "wide-bracket", "bracket_percent", 34),
        (invented.air_volume() | {"flow_readings": [180, 220]}, "flow-change", "flow_change_factor", 4),
        (detector(0, 100), "few-points", "points", 2),
        (detector(15, 18, 21), "few-points", "zero_points", 0),
        (detector(0, 25, 50, range_top=100), "few-points", "range_percent", 50),
        (detector(0, (50, [50] * 3), 100), "few-readings", "readings", 3),
        (co2_analyser(days=co2_analyser()["days"][:1]), "few-days", "days", 1),
        (co_detector(conditions=WARMER), "environment", "temperature_change", 4),
        (co2_analyser(conditions=DAMPER), "environment", "humidity_change", 6),
        (
            ozone_analyser(points=[ozone_analyser()["points"][1] | {"nominal": 80}]),
            "off-nominal",
            "off_nominal",
            20,
        ),
    ],
)
def test_a_procedure_widens_a_limit_or_switches_its_check_off(document, code, name, wider):
    assert places(document, code)
    for limit in (wider, "off", False):
        assert not places(document | {"limits": {name: limit}}, code)


@pytest.mark.parametrize("document", [co_detector, co2_analyser, bubble_meter, ozone_analyser])
def test_a_procedure_can_ask_for_more(document):
    stricter = document(limits={"points": 6, "readings": 11, "range_percent": 50}, range_top=1000)
    assert len(places(stricter, "few-points")) == 2
    assert places(stricter, "few-readings")


@pytest.mark.parametrize("limits", [{"gap": 1}, {"gap_percent": -1}, {"points": 2.5}, {"readings": "none"}])
def test_an_impossible_limit_is_refused(limits):
    assert list(refused(co_detector(limits=limits))) == [f"limits.{next(iter(limits))}"]
