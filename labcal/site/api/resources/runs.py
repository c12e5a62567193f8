"""Opening a run, its set-up, and submitting it."""

from django.db.models import F
from django.utils.translation import gettext as _
from django_filters import rest_framework as filters
from drf_spectacular.utils import extend_schema, extend_schema_view
from rest_framework import serializers
from rest_framework.response import Response

from instruments.registry.models import Instrument
from instruments.runs import guards, opening, workflow
from instruments.runs.method import method_choices, methods
from instruments.runs.models import Run, Status
from labcal.audit import trail
from labcal.site.api.bodies import Body, Object, Record, reason_field
from labcal.site.api.lists import DayFilter, IdFilter
from labcal.site.api.refusals import conflict, within
from labcal.site.api.resources.methods import blank_form, defaults, require_fit
from labcal.site.api.versions import IF_MATCH
from labcal.site.api.views import RETRY_KEY, Call, Records


class RunSerializer(Record):
    setup = Object()
    opened_by = serializers.CharField()
    submitted_by = serializers.CharField(allow_null=True)
    certificate = serializers.IntegerField(source="certificate_pk", allow_null=True)
    order = serializers.IntegerField(allow_null=True)

    class Meta:
        model = Run
        fields = (
            *("id", "method", "title", "status", "status_reason", "revision", "instrument", "customer"),
            *(
                "measured_on",
                "setup",
                "opened_by",
                "opened_at",
                "submitted_by",
                "submitted_at",
                "certificate",
                "order",
            ),
        )
        read_only_fields = fields


class NewRunSerializer(Body):
    method = serializers.ChoiceField(method_choices())
    instrument = serializers.PrimaryKeyRelatedField(
        queryset=Instrument.objects.all(), default=None, allow_null=True
    )
    setup = Object(help_text="The method's set-up fields. One left out takes its default.")


class SetupChangeSerializer(Body):
    setup = Object(default=dict, help_text="The fields to change. The others stay.")
    latest_settings = serializers.BooleanField(
        default=False, help_text="Take the method settings and the accredited scope on record now."
    )
    reason = reason_field()


class SubmissionSerializer(Body):
    revision = serializers.IntegerField(
        required=False, help_text="The revision of the results that you checked. Any other is refused."
    )


class ReasonSerializer(Body):
    reason = serializers.CharField(max_length=2000)


class RunFilters(filters.FilterSet):
    method = filters.ChoiceFilter(choices=method_choices())
    instrument = IdFilter()
    customer = IdFilter()
    order = IdFilter()
    measured_from = DayFilter("measured_on", "gte")
    measured_until = DayFilter("measured_on", "lte")

    class Meta:
        model = Run
        fields = ["status"]


@extend_schema_view(list=extend_schema(summary="List runs"), retrieve=extend_schema(summary="Read a run"))
class Runs(Records):
    queryset = Run.objects.select_related("opened_by", "submitted_by").annotate(
        certificate_pk=F("certificate"), order=F("ordered__item__order")
    )
    serializer_class = RunSerializer
    editable = ("setup",)
    filterset_class = RunFilters
    search_fields = ["title"]

    @extend_schema(summary="Open a run", request=NewRunSerializer, parameters=[RETRY_KEY])
    def create(self, request: Call) -> Response:
        def open_run() -> Run:
            asked = self.checked(NewRunSerializer)
            form = blank_form(methods()[asked["method"]], asked["instrument"])
            setup = defaults(form) | asked["setup"]
            with within("setup"):
                require_fit(form, asked["setup"])
                return opening.open_run(
                    by=request.user,
                    method=methods()[asked["method"]],
                    instrument=form.instrument,
                    setup=setup,
                )

        return self.created_once(open_run)

    @extend_schema(
        summary="Change a run's set-up",
        description="Like saving the set-up page, it also copies the instrument and the standards afresh.",
        request=SetupChangeSerializer,
        parameters=[IF_MATCH],
    )
    def partial_update(self, request: Call, pk: int) -> Response:
        run, asked = self.get_object(), self.checked(SetupChangeSerializer)
        with self.unchanged(), within("setup", except_for=["reason"]):
            form = opening.form_for(guards.draft_for_entry(run, request.user))
            require_fit(form, asked["setup"])
            asked["setup"] = defaults(form) | run.setup | asked["setup"]
            opening.change_setup(by=request.user, run=run, **asked)
        return self.shown(pk)

    @extend_schema(
        summary="Submit a run for review",
        description="Sent again by whoever submitted the run, it changes nothing and succeeds.",
        request=SubmissionSerializer,
        responses=RunSerializer,
    )
    def submit(self, request: Call, pk: int) -> Response:
        asked = self.checked(SubmissionSerializer)
        with trail.writing():
            run = self.get_object()
            is_retry = run.status in (Status.SUBMITTED, Status.APPROVED) and run.submitted_by == request.user
            if not is_retry:
                if asked.get("revision", run.revision) != run.revision:
                    raise conflict("revision", _("The run has changed since then. Check its results again."))
                workflow.submit(by=request.user, run=run)
        return self.shown(pk)

    @extend_schema(
        summary="Return a run to the bench",
        description="For a reviewer, or someone who worked on the run. Every later change needs a reason.",
        request=ReasonSerializer,
        responses=RunSerializer,
    )
    def return_to_draft(self, request: Call, pk: int) -> Response:
        workflow.return_to_draft(by=request.user, run=self.get_object(), **self.checked(ReasonSerializer))
        return self.shown(pk)

    @extend_schema(summary="Cancel a draft run", request=ReasonSerializer, responses=RunSerializer)
    def cancel(self, request: Call, pk: int) -> Response:
        workflow.cancel(by=request.user, run=self.get_object(), **self.checked(ReasonSerializer))
        return self.shown(pk)
