from datetime import timedelta

import pytest
from django.utils import timezone

from instruments.imports import uploads
from instruments.imports.models import Upload
from instruments.runs import workflow
from labcal.audit import trail
from labcal.records.models import StoredFile
from labcal.tables.writing import xlsx_bytes
from tests import build
from tests.imports.sitting import DAY_1, DAY_2, co2_draft, column, into

CO = "co-ppm.found"


def printed(day, index):
    return [line.split(";")[index + 1] for line in day.splitlines()[2:]]


def test_the_qu007_annex_needs_one_click_a_day(co2, tess, technician, assessor, client_of):
    sitting = into(co2, tess, DAY_1 + "\n" + DAY_2, "annex.csv")
    assert not co2.readings.exists()
    assert "44 values were imported" in sitting.confirm("more").text
    sitting.confirm()
    for key, day in (("day1", DAY_1), ("day2", DAY_2)):
        assert [column(co2, key, index) for index in range(4)] == [printed(day, index) for index in range(4)]
    kept = co2.files.get()
    assert set(co2.reading_versions.values_list("source", flat=True)) == {kept.file_id}
    assert trail.history(co2).filter(action="File imported", actor=technician).count() == 2
    assert not Upload.objects.exists()
    assert f"/import/files/{kept.pk}/" in client_of(assessor).get(f"/runs/{co2.pk}/record/").text
    download = client_of(assessor).get(f"/import/files/{kept.pk}/")
    assert download.content == (DAY_1 + "\n" + DAY_2).encode()
    assert download["Content-Disposition"].startswith("attachment")
    assert client_of(build.contact(co2.customer)).get(f"/import/files/{kept.pk}/").status_code in (403, 404)


def test_a_zero_row_goes_to_the_first_zero_of_each_series(technician, tess):
    run = co2_draft(technician, zero_each=True)
    into(run, tess, DAY_1).confirm()
    assert [column(run, "day1", index) for index in (6, 7)] == [["0.01"], printed(DAY_1, 3)[1:]]


def test_columns_find_their_level_and_rows_pass_over_zero_gas(empty, tess):
    into(empty, tess, "n,High,Mid\n1,99,48\n2,98,49\n3,97,50\n").confirm()
    assert [column(empty, CO, index) for index in range(3)] == [[], ["48", "49", "50"], ["99", "98", "97"]]
    assert all(".reading." in key for key in empty.readings.values_list("key", flat=True))


def test_the_user_overrules_the_proposal(empty, tess):
    sitting = into(empty, tess, "a,b\n48,99\n49,98\n50,97\n")
    sitting.choose({"column.1": "", "row.1": "4", "row.5": ""}).confirm()
    assert [column(empty, CO, index) for index in (1, 2)] == [[], ["97", "98"]]


def test_another_unit_is_converted_exactly_but_only_with_consent(empty, tess):
    sitting = into(empty, tess, "CO (% vol)\n0.004810\n0.0049\n")
    assert "Tick the box to agree" in sitting.confirm().text
    assert not empty.readings.exists()
    sitting.tick("consent.").confirm()
    assert column(empty, CO, 1) == ["48.10", "49"]
    assert "% vol → ppm" in trail.history(empty).last().details_json


@pytest.mark.parametrize(
    ("content", "message"),
    [
        ("Q (ml/min)\n48\n49\n", "is in ml/min, which cannot be converted to ppm"),
        ("Q (%)\n48\n49\n", "is in %, which cannot be converted to ppm"),
        ("Q\n48\n1.2.3\n49\n", "Row 3, column “Q”: “1.2.3” is not a number."),
    ],
)
def test_what_cannot_be_taken_stops_everything(empty, tess, content, message):
    sitting = into(empty, tess, content).choose({"grid": CO}).choose({"column.1": "1"})
    assert message in sitting.confirm().text
    assert not empty.readings.exists()
    assert not StoredFile.objects.exists()


def test_a_refusal_at_the_last_cell_leaves_the_first_unwritten(co2, tess):
    sitting = into(co2, tess, "Temperature (°C),Humidity\n21.5,145\n").choose({"grid": "day1.room.start"})
    assert "Row 2, column “Humidity”: Enter a value between 0 and 100." in sitting.confirm().text
    assert not co2.readings.exists()
    assert not co2.files.exists()


def test_questions_are_asked_and_remembered(co2, tess):
    sheets = {"One": [["CO2"], ["2,050"], ["2,060"]], "Two": [["CO2"], ["6"], ["7"]]}
    sitting = into(co2, tess, xlsx_bytes(sheets))
    assert "Which one holds the table?" in sitting.text
    assert "is “,” the decimal mark" in sitting.choose({"answer.sheet": "One"}).text
    sitting.choose({"answer.decimal_mark.1": ","}).confirm()
    assert column(co2, "day1", 0, "value") == ["2.050", "2.060"]


def test_a_cell_changed_after_the_preview_is_not_overwritten(empty, tess, manager):
    sitting = into(empty, tess, "CO\n48\n49\n")
    key = next(
        key for key, one in build.evaluate(empty).worksheet.places.items() if one.cell.expected == "47"
    )
    build.enter(empty, manager, {key: "51"})
    assert "Check the new preview" in sitting.confirm().text
    assert "replaces 51 48" in sitting.text
    assert column(empty, CO, 1) == ["51"]
    sitting.confirm()
    assert column(empty, CO, 1) == ["48", "49"]


def test_a_returned_run_needs_a_reason_and_a_submitted_one_takes_nothing(submitted, tess, technician):
    assert "only into a draft" in into(submitted, tess, "CO\n45\n46\n").text
    workflow.return_to_draft(by=technician, run=submitted, reason="Wrong series")
    sitting = into(submitted, tess, "CO\n45\n46\n")
    assert "a change needs a reason" in sitting.confirm().text
    sitting.confirm(reason="From the logger")
    assert list(submitted.reading_versions.filter(version=2).values_list("text", "reason")) == [
        ("45", "From the logger"),
        ("46", "From the logger"),
    ]


def test_an_upload_waits_only_for_its_owner_and_not_for_long(empty, tess, manager, assessor, client_of):
    sitting = into(empty, tess, "CO\n48\n49\n")
    assert "no longer waiting" in client_of(manager).get(sitting.path, follow=True).text
    for stranger in (assessor, build.user("technician", authorised=False), build.contact(empty.customer)):
        assert client_of(stranger).get(sitting.path).status_code in (403, 404)
    Upload.objects.update(uploaded_at=timezone.now() - timedelta(hours=13))
    assert "no longer waiting" in sitting.confirm().text
    for _ in range(7):
        uploads.receive(by=manager, name="a.csv", content=b"1")
    assert list(Upload.objects.values_list("owner", flat=True)) == [manager.pk] * 5


@pytest.mark.parametrize(
    ("content", "message"),
    [
        (b"PK\x03\x04 broken", "The file is damaged"),
        (b" \n", "The file is empty"),
        (b"1\n" * (10 * 2**20 + 1), "limit of 20 MB"),
        (b"only,words\n", "nothing to enter"),
    ],
    ids=["damaged", "blank", "large", "no rows"],
)
def test_a_file_that_cannot_be_used_says_why(empty, tess, content, message):
    assert message in into(empty, tess, content).text


@pytest.mark.parametrize("mode", ["block", "log"])
def test_nonsense_in_any_choice_gives_a_page(empty, tess, mode):
    sitting = into(empty, tess, "CO\n48\n49\n").choose({"mode": mode})
    fields = sitting.fields
    for name in {name.partition(".")[0]: name for name in fields}.values():
        for nonsense in ("999999", "-1\0²"):
            assert tess.post(sitting.path, fields | {name: nonsense}).status_code == 200


def test_a_display_that_is_over_range(empty, tess):
    into(empty, tess, "Zero;Low;High\n" + "0;48;OL\n" * 10).confirm()
    assert column(empty, "co-ppm.found", 2, "value") == ["over-range"] * 10
