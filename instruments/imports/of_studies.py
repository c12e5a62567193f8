"""The files that span checks and intercomparisons take."""

from django.shortcuts import get_object_or_404
from django.urls import reverse
from django.utils.translation import gettext_lazy as _

from instruments.imports.choices import Choices
from instruments.imports.of_methods import MOST_OFFERED, Layout, MethodImport, SheetImport
from instruments.imports.registers.register import Register
from instruments.imports.registers.span_checks import SpanChecks
from instruments.imports.sheets import results
from instruments.imports.sheets.plan import Plan
from instruments.runs.models import Run, Status
from instruments.studies import span_log
from instruments.studies.methods.intercomparison import Intercomparison
from instruments.studies.models import SpanLog
from labcal.accounts.access import require_authorisation
from labcal.accounts.models import Activity, Lab, User
from labcal.tables import Table


class SpanCheckImport(MethodImport):
    key, title, intro, fields = SpanChecks.key, SpanChecks.title, SpanChecks.intro, SpanChecks.fields
    how_to_begin = _("Start a log for the analyser first.")
    overview = (_("All span-check logs"), "studies:span-logs")

    def targets(self) -> list[tuple[str, str]]:
        logs = SpanLog.objects.select_related("instrument").order_by("-pk")[:MOST_OFFERED]
        return [(str(log), reverse("imports:span-log", args=[log.pk])) for log in logs]

    def register(self, by: User, pk: int, lab: Lab) -> Register:
        log = get_object_or_404(SpanLog, pk=pk)
        require_authorisation(by, Activity.ENTER, span_log.METHOD, lab)
        return SpanChecks(log)


class ResultsImport(SheetImport):
    key, title, intro, fields = Intercomparison.key, results.TITLE, results.INTRO, results.FIELDS
    how_to_begin = _("Set up the intercomparison first.")
    overview = (_("All studies"), "studies:list")
    mode, mode_title = "results", _("A row for each participant and level")

    def targets(self) -> list[tuple[str, str]]:
        drafts = Run.objects.filter(method=self.key, status=Status.DRAFT).order_by("-pk")[:MOST_OFFERED]
        return [(f"{run} · {run.title}", reverse("imports:readings", args=[run.pk])) for run in drafts]

    def recognises(self, table: Table) -> bool:
        return results.is_results(table)

    def layout(self, choices: Choices, plan: Plan) -> Layout:
        return results.Results(choices, plan)
