"""The lab's own procedures."""

from drf_spectacular.utils import extend_schema, extend_schema_view
from rest_framework import serializers
from rest_framework.response import Response

from instruments.procedures import services
from instruments.procedures.models import Procedure, ProcedureEdition
from instruments.runs.method import method_choices, methods
from labcal.site.api.bodies import Body, Record
from labcal.site.api.views import RETRY_KEY, Call, Records

RULES_HELP = "See the manual's page on procedures. A rule that is left out is as published."


class ProcedureEditionSerializer(Record):
    approved_by = serializers.StringRelatedField[ProcedureEdition]()

    class Meta:
        model = ProcedureEdition
        fields = ("number", "title", "based_on", "rules", "reason", "approved_by", "approved_at")


class ProcedureSerializer(Record):
    editions = ProcedureEditionSerializer(many=True, read_only=True)
    draft_hash = serializers.SerializerMethodField(help_text="Send it as `shown` to approve the draft.")

    class Meta:
        model = Procedure
        fields = (
            *("id", "code", "method", "withdrawn", "editions"),
            *("draft_title", "draft_based_on", "draft_rules", "draft_hash"),
        )

    def get_draft_hash(self, procedure: Procedure) -> str | None:
        return services.draft_hash(procedure) if procedure.has_draft else None


class ProcedureDraft(Body):
    title = serializers.CharField(max_length=200)
    based_on = serializers.CharField(max_length=300, required=False, allow_blank=True)
    rules = serializers.DictField(help_text=RULES_HELP)


class NewProcedure(ProcedureDraft):
    code = serializers.CharField(max_length=40)
    method = serializers.ChoiceField(method_choices())


class ProcedureWithdrawal(Body):
    reason = serializers.CharField(max_length=2000)


class ProcedureApproval(ProcedureWithdrawal):
    shown = serializers.CharField(max_length=64, help_text="The `draft_hash` of the draft that was read.")


@extend_schema_view(
    list=extend_schema(summary="List the lab's procedures"),
    retrieve=extend_schema(summary="Read a procedure"),
)
class Procedures(Records):
    queryset = Procedure.objects.prefetch_related("editions__approved_by")
    serializer_class = ProcedureSerializer
    search_fields = ["code"]

    @extend_schema(summary="Start a procedure", request=NewProcedure, parameters=[RETRY_KEY])
    def create(self, request: Call) -> Response:
        given = self.checked(NewProcedure)
        method = methods()[given.pop("method")]
        return self.created_once(lambda: services.start(by=request.user, method=method, **given))

    @extend_schema(summary="Write the draft of its next edition", request=ProcedureDraft)
    def draft(self, request: Call, pk: int) -> Response:
        procedure = self.get_object()
        services.write_draft(
            by=request.user, procedure=procedure, code=procedure.code, **self.checked(ProcedureDraft)
        )
        return self.shown(pk)

    @extend_schema(summary="Approve the draft", request=ProcedureApproval)
    def approve(self, request: Call, pk: int) -> Response:
        services.approve(by=request.user, procedure=self.get_object(), **self.checked(ProcedureApproval))
        return self.shown(pk)

    @extend_schema(summary="Withdraw a procedure", request=ProcedureWithdrawal)
    def withdraw(self, request: Call, pk: int) -> Response:
        services.withdraw(by=request.user, procedure=self.get_object(), **self.checked(ProcedureWithdrawal))
        return self.shown(pk)
