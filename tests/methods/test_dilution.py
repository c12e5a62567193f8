"""A dilution calibrator as a standard, and its levels in the other gas calibrations."""

from datetime import date

import lxml.html
import pytest
from django.core.exceptions import ValidationError

from certificates.quality import chain, impact, in_house
from instruments.runs import guards
from instruments.runs.data import RunData
from instruments.runs.methods.dilution.form import NEEDED
from instruments.runs.methods.gas_detector import passes
from instruments.standards import lifecycle
from instruments.standards.models import Standard
from tests import build
from tests.api.calling import Caller, ok, refused, secret_of
from tests.methods import diluting
from tests.methods.diluting import fitted, register, values_of
from tests.racks.scene import Scene, runs

pytestmark = pytest.mark.django_db


@pytest.fixture
def on(lab, technician):
    return diluting.shelf(technician)


def test_a_calibrator_is_registered_and_shown_with_what_its_certificates_cover(on, technician, client):
    client.force_login(technician)
    rows = [fitted(on.large, "gas", "5", "100", "ml/min"), fitted(on.air, "diluent", "10", "1", "l/min")]
    cells = {
        f"controllers.{index}.{name}": value for index, row in enumerate(rows) for name, value in row.items()
    }
    form = {"code": "DIL-2", "certificate_number": "S-2", **diluting.CERTIFICATE, **cells}

    form_again = client.post("/standards/new/dilution-calibrator/", form).context["form"]
    assert form_again.errors == {"controllers.1.range_to": ["The range must end above its start."]}

    client.post("/standards/new/dilution-calibrator/", form | {"controllers.1.range_from": "0.5"})
    lifecycle.quarantine(by=technician, standard=on.air, reason="Dropped.")
    page = client.get(Standard.objects.get(code="DIL-2").get_absolute_url()).text
    assert "10–100 ml/min" in page
    assert "MFC-AIR is in quarantine." in page
    assert "Gas: MFC-100, 5–100 ml/min" in client.get("/standards/").text
    assert client.get(f"/standards/{on.calibrator.pk}/recertify/").context["form"].row_count == 3


@pytest.mark.parametrize(
    ("names", "place"),
    [
        (("large", "large"), "controllers.1.standard"),
        (("large", "parent"), "controllers.1.standard"),
        (("large",), "__all__"),
    ],
)
def test_a_calibrator_needs_two_different_flow_standards(on, technician, names, place):
    rows = [
        fitted(getattr(on, name), role, "1", "9", "l/min")
        for name, role in zip(names, ("gas", "diluent"), strict=False)
    ]
    with pytest.raises(ValidationError) as caught:
        register(technician, "dilution-calibrator", "DIL-2", {"controllers": rows})
    assert list(caught.value.message_dict) == [place]


def detector_run(by, on, *channels, **fields):
    own = {"dilution_levels": "0 50 95", "stabilisation_seconds": 180, "readings": 10} | fields
    run = build.open_run(
        by, "gas-detector", build.instrument(*channels), diluting.setup(on, "gas-detector", **own)
    )
    places = build.evaluate(run).worksheet.places
    asked = {key: place.cell.expected for key, place in places.items() if place.cell.need == "asked"}
    build.enter(run, by, asked | values_of(run))
    return run


def test_a_detector_takes_every_gas_of_its_parent_from_the_same_flows(on, technician, manager):
    run = detector_run(technician, on, build.channel(), build.channel("SO2", "ppm", "1", "0.1"))
    monoxide, dioxide = build.evaluate(run).parts
    share = 50.5 / (50.5 + 4950)
    assert (monoxide.points[1]["reference"], dioxide.points[1]["reference"]) == pytest.approx(
        (5000 * share, 50 * share)
    )
    assert monoxide.result["verification"]["top"]["reference"] == 95.93
    printed = " ".join(build.pdf_text(build.sign(build.submit(run, technician), manager).pdf.read()))
    assert "dynamic dilution of the certified mixture MIX-50 with the zero gas ZERO-1" in printed
    assert "Direct comparison" not in printed
    assert "50 MFC-100 50.00 50.500 MFC-AIR 4.950 4.9500" in printed


def test_half_a_dilution_is_refused_at_the_fields_that_it_lacks(on, technician):
    with pytest.raises(ValidationError) as caught:
        detector_run(technician, on, parent="", total_flow="")
    assert set(caught.value.message_dict) == {"parent", "total_flow"}


def test_a_set_up_without_dilution_stores_none_of_its_fields(on, technician):
    run = build.detector_run(technician, filled=False)
    assert "calibrator" not in run.setup
    assert "dilution" not in run.pinned


def test_a_co2_analyser_takes_diluted_levels_but_no_iso_6143_curve(on, technician, manager):
    on.parent = build.cylinder(technician, "10", "0.05", gas="CO2", unit="%vol")
    item = build.instrument(build.channel("CO2", "ppm", "2000", "0.1"), kind="co2-analyser")
    own = {"dilution_levels": "400 1000 1900", "days": 1, "order": "blocks", "unadjusted": True}
    setup = diluting.setup(on, "co2-ndir", **own)
    with pytest.raises(ValidationError, match="takes its points as independent"):
        build.open_run(technician, "co2-ndir", item, setup | {"curve": "gls-linear"})
    run = build.open_run(technician, "co2-ndir", item, setup)
    values = {f"day1.{key}" if key.startswith("room") else key: one for key, one in values_of(run).items()}
    build.enter(run, technician, values)

    assert build.evaluate(run).parts[0].points[1]["reference"] == pytest.approx(1e5 * 50.5 / 5000.5)
    assert "matrix" in {found.code for found in build.evaluate(run).findings}
    printed = " ".join(build.pdf_text(build.sign(build.submit(run, technician), manager).pdf.read()))
    assert "1000 MFC-100 50.00 50.500" in printed


def test_a_controller_calibrated_here_carries_the_chain_up_to_its_flow_standard(on, technician, manager):
    stated = {"unit": "ml/min", "U_percent": "0.4", "k": "2", "drift_percent": "0.1"}
    piston = register(technician, "reference-instrument", "PISTON", stated)
    meter = build.instrument(build.channel("Air", "ml/min", "100", "0.1"), kind="flow-meter")
    own = {"air-ml-min_standard": piston.pk, "air-ml-min_levels": "5 50 100", "readings": 3}
    flow = build.open_run(technician, "flow-meter", meter, build.setup("flow-meter", **own))
    places = build.evaluate(flow).worksheet.places
    build.enter(
        flow,
        technician,
        build.ROOM | {key: one.cell.expected for key, one in places.items() if one.cell.expected},
    )
    source = build.sign(build.submit(flow, technician), manager)
    own_controller = in_house.make_standard(
        by=technician,
        certificate=source,
        part_key="air-ml-min.found",
        code="MFC-OWN",
        valid_until=date(2099, 1, 1),
        drift_percent="0.2",
    )
    rows = [
        fitted(own_controller, "gas", "5", "100", "ml/min"),
        fitted(on.air, "diluent", "1", "10", "l/min"),
    ]
    on.calibrator = register(technician, "dilution-calibrator", "DIL-2", {"controllers": rows})
    run = diluting.open_run(technician, on, diluting.analyser("SO2"))
    build.enter(run, technician, values_of(run))
    certificate = build.sign(build.submit(run, technician), manager)

    (link,) = (one for one in chain.above(certificate) if one.source)
    assert (link.source, link.above[0].edition.standard) == (source, piston)
    edition = piston.editions.get()
    reached = {one.certificate: one for one in impact.analyse(edition, edition.values | {"U_percent": "3"})}
    assert (reached[certificate].changed, reached[certificate].through) == (True, [source])
    lifecycle.quarantine(by=technician, standard=piston, reason="It leaks.")
    assert "MFC-OWN is traceable through PISTON, which is in quarantine: It leaks." in guards.cautions(
        run, build.evaluate(run)
    )


def test_a_script_registers_a_calibrator_and_opens_a_run_with_it(on, technician):
    api = Caller(secret_of(technician))
    rows = [fitted(on.large, "gas", "10", "100", "ml/min"), fitted(on.air, "diluent", "1", "10", "l/min")]
    edition = {"certificate_number": "S-2", **diluting.CERTIFICATE, "values": {"controllers": rows}}
    made = ok(
        api.post("standards/", {"kind": "dilution-calibrator", "code": "DIL-2", "edition": edition}), 201
    )
    asked = {"method": "ambient-analyser", "instrument": diluting.analyser("SO2").pk}
    setup = diluting.setup(on, calibrator=made["id"])

    assert list(refused(api.post("runs/", asked | {"setup": setup | {"dilution_levels": "0 50"}}))) == [
        "setup.dilution_levels"
    ]
    run = ok(api.post("runs/", asked | {"setup": setup}), 201)
    assert ok(api.patch(f"runs/{run['id']}/", {"setup": {"total_flow": "6"}}))["setup"]["total_flow"] == "6"


def test_a_rack_takes_the_flows_once_for_all_its_units(on, technician, manager, client_of):
    scene = Scene(technician, manager)
    own = {name: value for name, value in diluting.setup(on).items() if name in NEEDED}
    rack = scene.rack("A", "B", **own | {"dilution_levels": "50", "dilution_channel": "co-ppm"})
    for run in runs(rack):
        (monoxide, *_others) = passes(RunData.of(run))
        assert [level.value for level in monoxide.levels] == ["0", "50", "100"]
    tess = client_of(technician)
    assert tess.get(f"/racks/{rack.pk}/set-up/").status_code == 200
    page = lxml.html.fromstring(tess.get(f"/racks/{rack.pk}/").text)
    key = f"flows.found.co-50-ppm-1.c{on.large.pk}"
    shown = page.xpath("//tr[not(@hidden)][.//input[@data-key=$key]]/th", key=key)
    assert [head.text_content().strip() for head in shown] == ["All units"]
