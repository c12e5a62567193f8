"""Issued certificates and reports. Nothing here writes: a token cannot sign, replace or withdraw."""

from django.db.models import F, QuerySet
from django.http import HttpResponse
from django_filters import rest_framework as filters
from drf_spectacular.utils import extend_schema, extend_schema_view
from rest_framework import serializers

from certificates.models import OUTCOMES, STANDINGS, Certificate
from certificates.views import issued
from instruments.runs.method import method_choices
from instruments.runs.outcome import Outcome, State
from labcal.accounts.access import STAFF
from labcal.site.api.bodies import Record
from labcal.site.api.lists import DayFilter, IdFilter, exactly
from labcal.site.api.views import Call, Records, download


class OutcomeSerializer(serializers.Serializer[Outcome]):
    as_found = serializers.ChoiceField(State.values, source="as_found.state")
    as_left = serializers.ChoiceField(State.values, source="as_left.state")
    as_found_partial = serializers.BooleanField(source="as_found.partial")

    def get_fields(self) -> dict[str, serializers.Field]:  # type: ignore[type-arg]
        # A serializer has an attribute of this name.
        partial = serializers.BooleanField(help_text="Whether, as left, a gas, range or point has no result.")
        return super().get_fields() | {"partial": partial}


class CertificateSerializer(Record):
    standing = serializers.ChoiceField(list(STANDINGS))
    outcome = OutcomeSerializer(
        allow_null=True, help_text="Null for a document that is not of a calibration."
    )
    due_on = serializers.DateField(
        source="next_due", allow_null=True, help_text="Null for an item that failed or was not calibrated."
    )
    replaces = serializers.SerializerMethodField()
    replaced_by = serializers.SerializerMethodField()
    pdf_sha256 = serializers.CharField()
    xml_sha256 = serializers.CharField(allow_null=True, help_text="Null for a document that has no XML.")

    class Meta:
        model = Certificate
        fields = read_only_fields = (
            *(
                "id",
                "number",
                "standing",
                "outcome",
                "method",
                "title",
                "run",
                "instrument",
                "customer",
                "customer_name",
            ),
            *("measured_on", "issued_on", "due_on", "replaces", "replaced_by", "pdf_sha256", "xml_sha256"),
        )

    def get_replaces(self, certificate: Certificate) -> int | None:
        return self._if_visible(certificate.replaces, certificate)

    def get_replaced_by(self, certificate: Certificate) -> int | None:
        return self._if_visible(getattr(certificate, "replacement", None), certificate)

    def _if_visible(self, other: Certificate | None, own: Certificate) -> int | None:
        """A replacement may have gone to another customer."""
        is_staff = self.context["request"].user.role in STAFF
        return other.pk if other and (is_staff or other.customer_id == own.customer_id) else None


class CertificateFilters(filters.FilterSet):
    number = exactly()
    method = filters.ChoiceFilter(choices=method_choices())
    standing = filters.ChoiceFilter(choices=[(name, name) for name in STANDINGS], method="with_standing")
    outcome = filters.ChoiceFilter(
        choices=[(name, name) for name in OUTCOMES],
        method="with_outcome",
        help_text="As left. `in-tolerance` leaves out the partial ones.",
    )
    instrument = IdFilter()
    customer = IdFilter()
    issued_from = DayFilter("issued_on", "gte")
    issued_until = DayFilter("issued_on", "lte")

    def with_standing(
        self, certificates: QuerySet[Certificate], _name: str, standing: str
    ) -> QuerySet[Certificate]:
        return certificates.filter(STANDINGS[standing])

    def with_outcome(
        self, certificates: QuerySet[Certificate], _name: str, outcome: str
    ) -> QuerySet[Certificate]:
        return certificates.filter(OUTCOMES[outcome])


@extend_schema_view(
    list=extend_schema(
        summary="List certificates and reports", description="A customer sees only their own."
    ),
    retrieve=extend_schema(summary="Read a certificate"),
)
class Certificates(Records):
    queryset = Certificate.objects.for_lists().select_related("replaces").defer("replaces__snapshot_json")
    serializer_class = CertificateSerializer
    filterset_class = CertificateFilters
    search_fields = ["number", "title", "customer_name"]

    def get_queryset(self) -> QuerySet[Certificate]:
        if getattr(self, "swagger_fake_view", False):
            return self.queryset
        visible = self.queryset.visible_to(self.request.user)
        return visible.annotate(pdf_sha256=F("pdf__sha256"), xml_sha256=F("xml__sha256"))

    @download("application/pdf", "Download the signed PDF")
    def pdf(self, request: Call, pk: int) -> HttpResponse:
        return issued.pdf(request, pk)  # type: ignore[arg-type]

    @download("*/*", "Download the digital calibration certificate (XML)")
    def xml(self, request: Call, pk: int) -> HttpResponse:
        return issued.xml(request, pk)  # type: ignore[arg-type]
