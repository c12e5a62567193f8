"""A run's cells, its readings, and what they give."""

from http import HTTPStatus

from drf_spectacular.utils import extend_schema
from rest_framework import serializers
from rest_framework.response import Response

from instruments.runs import answers, guards, workflow
from instruments.runs.blanks import worksheet_of
from instruments.runs.data import RunData
from instruments.runs.models import Reading, Run, Status
from instruments.runs.readings import Entry, save_readings
from instruments.runs.signed import evaluation_of
from instruments.runs.views.cells import MAX_ENTRIES
from instruments.runs.worksheet import Place
from labcal.records import canonical
from labcal.site.api.bodies import Body, Object, Record, reason_field
from labcal.site.api.refusals import Refused
from labcal.site.api.views import Call, Endpoint


class ReadingSerializer(Record):
    entered_by = serializers.CharField()

    class Meta:
        model = Reading
        fields = read_only_fields = ("key", "text", "value", "version", "entered_by", "entered_at")


class CellSerializer(serializers.Serializer[object]):
    key = serializers.CharField()
    title = serializers.CharField()
    kind = serializers.CharField(help_text="number, date, text, or answer: `works`, `fails` or `not-fitted`.")
    no_reading = serializers.BooleanField(help_text="Whether it also takes `over-range` and `no-response`.")
    need = serializers.CharField(
        help_text="Left empty, a `required` cell stops submission, an `asked` one raises a finding, "
        "a `usual` one is left to the calculation, and an `optional` one changes nothing."
    )
    unit = serializers.CharField()
    expected = serializers.CharField(allow_null=True, help_text="The value that it should be near.")
    wait_seconds = serializers.IntegerField(allow_null=True, help_text="The stabilisation time.")
    reading = ReadingSerializer(allow_null=True)


class EntrySerializer(Body):
    key = serializers.CharField()
    text = serializers.CharField(
        allow_blank=True, help_text="As the display shows it. Empty clears the cell."
    )
    seen = serializers.IntegerField(
        default=0, min_value=0, help_text="To replace a reading, its `version`. 0 fills a cell never filled."
    )


class EntriesSerializer(Body):
    readings = EntrySerializer(many=True, max_length=MAX_ENTRIES)  # type: ignore[call-arg]
    reason = reason_field()


class PartSerializer(serializers.Serializer[object]):
    key = serializers.CharField()
    title = serializers.CharField()
    document = Object(help_text="Its calculation document.")
    result = Object(help_text="What /calculate/ gives for that document.")


class FindingSerializer(serializers.Serializer[object]):
    key = serializers.CharField()
    code = serializers.CharField()
    subject = serializers.CharField()
    message = serializers.CharField()
    kind = serializers.CharField(
        help_text="An `obstacle` stops submission, a `deviation` is justified and printed, and a `check` is "
        "confirmed and not printed."
    )
    item = serializers.CharField(
        help_text="Shared by findings of one code. An answer to it answers them all."
    )
    figures = serializers.CharField(help_text="Stands for the figures of its item. Send it as `seen`.")
    justification = serializers.CharField()
    needs_justification = serializers.BooleanField(help_text="Or, for a check, a confirmation.")


class ResultsSerializer(serializers.Serializer[object]):
    revision = serializers.IntegerField()
    parts = PartSerializer(many=True)
    findings = FindingSerializer(many=True)
    rejected = serializers.ListField(child=serializers.CharField(), help_text="Cells left out as outliers.")
    obstacles = serializers.ListField(
        child=serializers.CharField(), help_text="What stops a draft's submission, besides its findings."
    )


class JustificationsSerializer(Body):
    justifications = serializers.DictField(
        child=serializers.CharField(allow_blank=True, max_length=2000),
        required=False,
        help_text="Text by a finding's `key` or `item`. Words about a check confirm it.",
    )
    confirmed = serializers.DictField(
        child=serializers.BooleanField(), required=False, help_text="For checks, by `key` or `item`."
    )
    seen = serializers.DictField(
        child=serializers.CharField(),
        required=False,
        help_text="`figures` by `item`. An answer to figures that have changed since is refused.",
    )


class Bench(Endpoint):
    queryset = Run.objects.all()

    @extend_schema(summary="List a run's cells in the order of entry", responses=CellSerializer(many=True))
    def cells(self, request: Call, pk: int) -> Response:
        run = self.get_object()
        held = {reading.key: reading for reading in run.readings.select_related("entered_by")}
        places = worksheet_of(RunData.of(run)).places
        cells = [_cell(place, held.get(key)) for key, place in places.items()]
        return Response(CellSerializer(cells, many=True).data)

    @extend_schema(
        summary="Save readings",
        description="Each reading stands or falls alone: a refusal lists those not saved, and the others are "
        "saved. Sending one again changes nothing. A cell that holds another value is a conflict (409), "
        "unless `seen` is its version.",
        request=EntriesSerializer,
        responses=ReadingSerializer(many=True),
    )
    def readings(self, request: Call, pk: int) -> Response:
        run, asked = self.get_object(), self.checked(EntriesSerializer)
        entries = [Entry(**entry) for entry in asked.pop("readings")]
        outcomes = save_readings(by=request.user, run=run, entries=entries, lab=request.lab, **asked)
        if unsaved := {index: one for index, one in enumerate(outcomes) if one.status != "saved"}:
            is_conflict = any(one.status == "conflict" for one in unsaved.values())
            raise Refused(
                ((f"readings.{index}", one.message) for index, one in unsaved.items()),
                HTTPStatus.CONFLICT if is_conflict else HTTPStatus.BAD_REQUEST,
            )
        return Response(ReadingSerializer([one.reading for one in outcomes if one.reading], many=True).data)

    @extend_schema(
        summary="Read a run's results and findings",
        description="Those of an issued run are as they were signed.",
        responses=ResultsSerializer,
    )
    def results(self, request: Call, pk: int) -> Response:
        return _results(self.get_object())

    @extend_schema(summary="Justify findings", request=JustificationsSerializer, responses=ResultsSerializer)
    def justifications(self, request: Call, pk: int) -> Response:
        run, asked = self.get_object(), self.checked(JustificationsSerializer)
        workflow.justify(by=request.user, run=run, texts=asked.pop("justifications", {}), **asked)
        return _results(self.get_object())


def _cell(place: Place, reading: Reading | None) -> dict[str, object]:
    facts = {"title": place.label, "unit": place.column.unit, "wait_seconds": place.grid.timer}
    return vars(place.cell) | facts | {"reading": reading}


def _results(run: Run) -> Response:
    evaluation = evaluation_of(run)
    written = dict(run.justifications.values_list("finding", "text"))
    items = {found: item for item in answers.items_of(run, evaluation.findings) for found in item.findings}
    results = {
        "revision": run.revision,
        "parts": evaluation.parts,
        "findings": [
            {
                **vars(found),
                "item": items[found].key,
                "figures": items[found].figures,
                "justification": written.get(found.key, ""),
                "needs_justification": run.status != Status.APPROVED and found in items[found].unanswered,
            }
            for found in evaluation.findings
        ],
        "rejected": sorted(evaluation.rejected),
        "obstacles": guards.obstacles(run, evaluation) if run.is_draft else [],
    }
    return Response(canonical.jsonable(ResultsSerializer(results).data))
