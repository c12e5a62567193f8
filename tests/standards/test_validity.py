"""Which certificate, and which lines of the scope, hold on a day."""

from datetime import date

import pytest
from django.core.exceptions import ValidationError

from instruments.standards import scope, services, validity
from tests import build
from tests.runs.test_accreditation import LINE
from tests.standards.test_editions import CO, cylinder, paper


def test_a_certificate_holds_from_its_first_day_to_its_last(technician):
    standard = cylinder(technician, CO)
    for day in (date(2024, 1, 1), date(2025, 6, 30)):
        assert validity.edition_on(standard, day).number == 1
    for day, refusal in ((date(2023, 12, 31), "has no certificate"), (date(2025, 7, 1), "expired on")):
        with pytest.raises(ValidationError, match=refusal):
            validity.edition_on(standard, day, already_used=True)


def test_a_corrected_certificate_keeps_its_place_among_those_of_one_day(technician):
    standard = cylinder(technician, CO)
    first = standard.editions.get()
    second = services.add_edition(
        by=technician, standard=standard, values=first.values, **paper(2024, certificate_number="N-AGAIN")
    )
    mended = services.add_edition(
        by=technician, standard=standard, corrects=first, valid_from="2023-12-01", reason="Misread"
    )
    assert validity.history_of(first) == [first]
    again = services.add_edition(
        by=technician, standard=standard, corrects=mended, valid_from="2024-01-01", reason="It was right"
    )
    assert validity.edition_on(standard, date(2024, 1, 1)) == second
    assert validity.history_of(second) == [again, second]
    assert validity.history_of(again) == [again]


@pytest.mark.parametrize(
    ("state", "refusal"),
    [
        ({"status": "empty"}, "no longer in service"),
        ({"pressure": 5, "minimum_pressure": 10}, "down to 5 bar"),
    ],
)
def test_a_spent_cylinder_starts_no_run_and_spoils_none(technician, state, refusal):
    standard = build.cylinder(technician, "47", **state)
    standard.refresh_from_db()
    with pytest.raises(ValidationError, match=refusal):
        validity.edition_on(standard, date(2025, 3, 10))
    assert validity.edition_on(standard, date(2025, 3, 10), already_used=True).number == 1


def test_a_line_of_the_scope_covers_its_days_its_method_and_its_place(manager):
    def gases(day=10, **work):
        return [line["gas"] for line in validity.scope_on(date(2025, 3, day), **work)]

    for own in (
        {"gas": "CO", "valid_from": "2025-03-10", "valid_until": "2025-03-10"},
        {"gas": "CO2", "method": "co2-ndir"},
        {"gas": "H2S", "on_site": True},
    ):
        scope.add_entry(by=manager, cmc_absolute="3", **LINE | own)
    assert [gases(day) for day in (9, 10, 11)] == [["CO2", "H2S"], ["CO", "CO2", "H2S"], ["CO2", "H2S"]]
    assert gases(method="gas-detector") == ["CO", "H2S"]
    assert gases(on_site=True) == ["H2S"]
