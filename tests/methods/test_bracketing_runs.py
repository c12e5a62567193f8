import pytest
from django.core.exceptions import ValidationError
from django.urls import reverse

from instruments.runs.method import methods
from instruments.runs.method_settings import change_settings
from tests import build
from tests.methods import bench


def test_the_report_identifies_the_sample_and_sets_no_due_date(technician, manager):
    item = bench.analyser(rule="simple", tolerance_percent="2")
    item.recalibration_months = 12
    item.save()
    report, text = bench.issued(
        bench.bracketing_run(technician, item, sample="Bag <b>7</b>"), technician, manager
    )
    # u² = 0.015² + 0.0075² + 10²·(1 + 0.75² + 0.25²)·(0.01²/3 + 0.01²/12), with 6 degrees of freedom.
    assert "(45.00 ± 0.21) mmol/mol" in text
    assert "Analysis report" in text
    assert "Sample Bag <b>7</b> Analysed with" in text
    assert "relate only to the sample" in text
    assert "Decision rule" not in text
    assert report.snapshot["due_on"] is None


def test_the_cmc_is_a_floor_but_a_calibration_scope_accredits_no_analysis(technician):
    bench.scope("CO2", "%vol", "1", "10", cmc_percent="1")
    text = bench.printed(bench.bracketing_run(technician))
    assert "(45.00 ± 0.45) mmol/mol" in text
    assert "not covered by any accreditation" in text
    assert "is accredited" not in text


def test_a_report_for_another_customer_is_theirs_alone(technician, manager, client_of):
    item, sender = bench.analyser(), build.customer()
    report, text = bench.issued(
        bench.bracketing_run(technician, item, customer=sender.pk), technician, manager
    )
    assert sender.name in text and item.customer.name not in text
    owner = client_of(build.contact(item.customer))
    assert owner.get(reverse("certificates:pdf", args=[report.pk])).status_code == 404
    assert report.number not in bench.page_text(owner.get(reverse("portal:instrument", args=[item.pk])))
    assert report.number in bench.page_text(client_of(build.contact(sender)).get(report.get_absolute_url()))


def test_a_sample_outside_the_pair_and_a_pair_that_reads_alike(technician):
    run = bench.bracketing_run(technician)
    bench.fill(run, technician, "analysis", "0 4 4 4 0 7 7 7 0 6 6 6")
    assert "extrapolation" in bench.codes(run)
    assert "(70.00 ±" in bench.printed(run)
    bench.fill(run, technician, "analysis", "0 4 4 4 0 7 7 7 0 4 4 4")
    assert "nothing can be interpolated" in build.evaluate(run).problems[0]


def test_it_takes_exactly_two_cylinders(technician):
    pair, again = bench.bracket(technician), bench.bracket(technician)
    for chosen in (pair[:1], [*pair, again[0]], [pair[0], again[0]]):
        setup = build.setup("bracketing", sample="Bag", readings=3, cylinders=[one.pk for one in chosen])
        with pytest.raises(ValidationError, match="exactly two"):
            build.open_run(technician, "bracketing", bench.analyser(), setup)


def test_an_analysers_page_opens_after_documents_without_corrections(technician, manager, client_of):
    item = bench.analyser("mV", "1200", "0.01")
    for make in (bench.non_linear_run, bench.bracketing_run):
        document = build.sign(build.submit(make(technician, item), technician), manager)
        assert document.number in bench.page_text(client_of(technician).get(item.get_absolute_url()))


def test_the_lab_says_how_close_the_cylinders_must_be(technician, manager):
    assert "wide-bracket" in bench.codes(bench.bracketing_run(technician))
    change_settings(
        by=manager, method=methods()["bracketing"], values={"bracket_percent": "35"}, reason="Linear"
    )
    assert "wide-bracket" not in bench.codes(bench.bracketing_run(technician))
