"""The year 0025, text that shows nothing, and the rules of the forms, at every door."""

from datetime import date

import pytest
from django.core.exceptions import ValidationError
from django.urls import reverse

from instruments.registry.models import Instrument
from instruments.runs import guards, opening, workflow
from instruments.runs.models import Run
from labcal import characters
from labcal.accounts import authorisations, users
from labcal.accounts.models import Authorisation
from labcal.tables.dates import parse_date
from labcal.tables.errors import Refusal
from tests import build
from tests.api.calling import Caller, ok, refused, secret_of
from tests.imports.sitting import Sitting
from tests.site.pages import Tab

UNSEEN = "\u200b \u2060\ufeff\u3164\u2800\u202e\u00ad\ufe0f\u200d"
CHANNEL = {"gas": "CO", "unit": "ppm", "range_to": "100", "resolution": "1"}


@pytest.fixture
def api(technician):
    return Caller(secret_of(technician))


def detector(customer, **fields):
    usual = {"kind": "gas-detector", "make": "Acme", "model": "S", "serial": "A1", "channels": [CHANNEL]}
    return usual | {"customer": customer.pk} | fields


@pytest.mark.parametrize(
    ("typed", "stored"),
    [
        *((one, "") for one in UNSEEN),
        ("\u202e123-GX\u202c", "123-GX"),
        # Adobe's Symbol encoding has mu at 6D, Delta at 44, and ±, ≤, ≥, × and ° at B1, A3, B3, B4 and B0.
        ("\uf06d \uf044 \uf0b1 \uf0a3 \uf0b3 \uf0b4 \uf0b0 \uf057 \uf073 \uf0d6", "µ Δ ± ≤ ≥ × ° Ω σ √"),
        (" a\r\nb\u2028c\0 ", "a\nb\nc"),
        ("می\u200cرود", "می\u200cرود"),
        ("0", "0"),
    ],
)
def test_cleaning(typed, stored):
    assert characters.cleaned(typed) == stored


def test_unseen_text_is_no_answer(api, technician, administrator, draft, client_of):
    assert list(refused(api.post("customers/", {"name": UNSEEN, "address": "Here"}))) == ["name"]
    assert list(refused(api.post("instruments/", detector(draft.customer, serial=UNSEEN)))) == ["serial"]
    assert list(refused(api.patch(f"runs/{draft.pk}/", {"setup": {"condition": UNSEEN}}))) == [
        "setup.condition"
    ]
    with pytest.raises(ValidationError, match="name"):
        users.change_user(by=administrator, user=technician, name=UNSEEN)
    with pytest.raises(ValidationError, match="Say why"):
        workflow.cancel(by=technician, run=draft, reason=UNSEEN)
    page = Tab(client_of(administrator), reverse("accounts:deactivate", args=[technician.pk]))
    assert "This field is required" in page.send({"reason": UNSEEN}).response.text
    build.enter(draft, technician, {"room.end.humidity": "\u200b"})
    assert "room.end.humidity" not in build.evaluate(draft).data.values


def test_the_year_25_is_refused_at_every_door(api, technician, manager, draft):
    for name in ("received_on", "measured_on"):
        problems = refused(api.patch(f"runs/{draft.pk}/", {"setup": {name: "0025-03-07"}}))
        assert "all four of its digits" in problems[f"setup.{name}"]
    assert "agreed_on" in refused(
        api.patch(f"instruments/{draft.instrument_id}/", {"agreed_on": "0025-03-07"})
    )
    with pytest.raises(ValidationError, match="all four of its digits"):
        authorisations.grant(by=manager, user=technician, activity="enter", valid_from=date(25, 3, 7))
    for text in ("0025-03-07", "24/03/0025", "7 March 0202"):
        with pytest.raises(Refusal):
            parse_date(text)
    assert len(ok(api.get("runs/", measured_from="0001-01-01"))["results"]) == 1


def test_a_year_25_that_is_stored_stops_submission_but_no_other_change(technician, manager, draft):
    Run.objects.update(setup=draft.setup | {"received_on": "0025-03-07"})
    draft.refresh_from_db()
    assert guards.obstacles(draft, build.evaluate(draft)) == ["Check the year of 0025-03-07."]
    opening.amend_setup(by=technician, run=draft, fields={"received_on": "2025-03-07"})
    assert guards.obstacles(draft, build.evaluate(draft)) == []

    Authorisation.objects.update(valid_from=date(25, 1, 1))
    authorisations.end(by=manager, authorisation=technician.authorisations.first(), reason="Left.")
    assert technician.authorisations.first().ended_at


def codes_of(run):
    return {found.code for found in build.evaluate(run).findings} & {"same-serial", "undated-agreement"}


def test_a_released_call_is_saved_with_warnings_and_its_run_has_findings(api, technician):
    first = build.instrument(serial="a1")
    body = detector(first.customer, decision_rule="simple", channels=[CHANNEL | {"tolerance_absolute": "5"}])
    strict = api.post("instruments/", body, Prefer="handling=strict")
    assert sorted(refused(strict)) == ["agreed_on", "serial"]
    assert "serial" in refused(api.post("instruments/", body | {"other_instrument": False}))

    made = ok(api.post("instruments/", body), 201)
    assert sorted(made["warnings"]) == ["agreed_on", "serial"]
    assert first.lab_code in made["warnings"]["serial"]
    item = Instrument.objects.get(pk=made["id"])
    assert codes_of(build.detector_run(technician, item)) == {"same-serial", "undated-agreement"}

    answers = {"other_instrument": True, "agreed_on": "2025-01-01"}
    assert "warnings" not in ok(api.patch(f"instruments/{item.pk}/", made | answers))
    item.refresh_from_db()
    assert (
        codes_of(build.detector_run(technician, item))
        == codes_of(build.detector_run(technician, first))
        == set()
    )


def test_the_import_asks_what_the_form_asks(technician, client_of):
    build.instrument(customer=build.customer(name="Works"), make="Zenith", serial="A1")
    heads = "Customer,Type,Make,Model,Gas,Unit,Full scale,Resolution,S/N,Decision rule"
    row = "Works,Gas detector,{},S,CO,ppm,100,1,{}".format

    def sit(*lines):
        return Sitting(client_of(technician), "/import/instruments/", "\n".join(lines))

    doubtful = sit(
        heads, row("Acme", "a1,"), row("Acme", "B2,simple"), row("Acme", "C3,"), row("Zenith", "C3,")
    )
    assert "Row 2, column “S/N”: This serial number is already registered" in doubtful.text
    assert (
        "Row 3, column “Agreed on”: Give the day on which the customer agreed to this rule." in doubtful.text
    )
    assert "Row 5, column “S/N”: Row 4 has the same serial number." in doubtful.text

    heads += ",Agreed on,Another instrument has this serial number"
    sit(heads, row("Acme", "a1,,,yes"), row("Acme", "B2,simple,2025-01-13,")).confirm()
    assert Instrument.objects.count() == 3
