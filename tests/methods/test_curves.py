import re

import numpy as np
import pytest
from django.core.exceptions import ValidationError

from instruments.runs import opening, workflow
from tests import build
from tests.methods import bench


@pytest.fixture
def bare(technician):
    return bench.non_linear_run(technician, curve="")


def page_of(run):
    return f"/runs/{run.pk}/working/curves/"


@pytest.mark.parametrize("line", ["", "ols-linear", "gls-linear"])
def test_no_straight_line_is_submitted_for_a_curved_response(technician, line):
    with pytest.raises(ValidationError, match="Choose a curve"):
        build.submit(bench.non_linear_run(technician, curve=line), technician)


def test_the_chosen_curve_reaches_the_reviewer_and_the_certificate(bare, technician, manager, client_of):
    client = client_of(technician)
    assert client.get(page_of(bare)).text.count("<svg") >= 12
    assert client.post(page_of(bare), {"curve": "ols-quadratic", "days": 1}).status_code == 302
    bare.refresh_from_db()
    assert (bare.setup["curve"], bare.setup["days"]) == ("ols-quadratic", 3)
    build.submit(bare, technician)
    review = bench.page_text(client_of(manager).get(f"/review/{bare.pk}/"))
    assert "Quadratic, ordinary least squares Chosen" in review
    assert "Cubic, ISO 6143" in review
    assert "Use this curve" not in review

    text = " ".join(build.pdf_text(build.sign(bare, manager).pdf.read())).replace("−", "-")
    b, covariance = np.polyfit([20, 50, 80, 110, 140], [215.3, 463.5, 666.9, 842.3, 1000.0], 2, cov=True)
    printed = re.findall(r"b[₀₁₂] (-?[\d.]+) [\d.]+ ", text)
    assert [float(one) for one in printed] == pytest.approx(b[::-1], rel=1e-3)
    matrix = [float(one) for one in re.findall(r"-?\d\.\d{9}E[-+]\d+", text)]
    assert matrix == pytest.approx(covariance[::-1, ::-1].ravel(), rel=1e-8)
    assert "x from 20.00 to 140.00 mmol/mol" in text
    assert "Error left by the line" not in text
    # At the middle point the coefficients dominate U, and the cylinder counts twice.
    powers, slope = np.array([80**2, 80, 1]), 2 * b[0] * 80 + b[1]
    # Five points leave a quadratic two degrees of freedom, for which k is 4.53.
    assert (
        f" {4.527 * np.sqrt(powers @ covariance @ powers / slope**2 + 2 * 0.04**2):.1f} 4.53 110.00" in text
    )


def test_the_iso_6143_example_recovers_the_curve_it_was_made_from(technician):
    nitrogen = build.cylinder(technician, "0", gas="CO2")
    evaluation = build.evaluate(bench.non_linear_run(technician, zero_gas=nitrogen.pk))
    assert evaluation.parts[0].result["curve"]["coefficients"][1:] == pytest.approx([0.08, 0.00006], rel=0.01)
    assert not evaluation.problems
    assert all(found.note for found in evaluation.findings)


def test_a_curved_display_is_not_to_be_interpolated(technician):
    text = bench.printed(bench.non_linear_run(technician, bench.analyser("mmol/mol", "1200", "0.1")))
    assert "hold only at the points listed" in text
    assert "interpolate" not in text


def test_a_curve_that_cannot_be_fitted_can_be_given_up(technician, client_of):
    run, client = bench.co2_run(technician, curve="ols-cubic"), client_of(technician)
    assert build.evaluate(run).refusals
    assert "No fit" in client.get(page_of(run)).text
    client.post(page_of(run), {"curve": ""})
    run.refresh_from_db()
    assert not build.evaluate(run).problems
    assert 'id="curves"' not in client.get(f"/runs/{run.pk}/record/").text


def test_who_may_choose_and_when(bare, technician, assessor, client_of):
    choice, client = {"curve": "gls-cubic"}, client_of(technician)
    assert "Use this curve" not in client_of(assessor).get(page_of(bare)).text
    assert client_of(assessor).post(page_of(bare), choice).status_code == 403
    assert client_of(build.contact(bare.customer)).get(page_of(bare)).status_code == 404
    assert client.get(f"/runs/{bare.pk}/working/other/").status_code == 404
    assert "valid choice" in client.post(page_of(bare), {"curve": "spline"}).text
    build.submit(opening.amend_setup(by=technician, run=bare, fields={"curve": "gls-quadratic"}), technician)
    assert "can no longer be changed" in client.post(page_of(bare), choice | {"reason": "Closer"}).text
    workflow.return_to_draft(by=technician, run=bare, reason="Try the cubic")
    assert client.post(page_of(bare), choice).status_code == 200
    assert client.post(page_of(bare), choice | {"reason": "Closer"}).status_code == 302
