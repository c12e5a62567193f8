"""What the worksheet's script talks to: it saves cells, and reports what others have changed."""

import json
import zlib
from collections.abc import Iterable

from django.core.exceptions import PermissionDenied, ValidationError
from django.http import JsonResponse, RawPostDataException
from django.middleware.csrf import get_token
from django.urls import reverse
from django.utils.translation import gettext as _
from pydantic import BaseModel, Field
from pydantic import ValidationError as Malformed

from instruments.runs.data import RunData
from instruments.runs.live import LiveEvaluation, live_results
from instruments.runs.models import Reading, Run
from instruments.runs.readings import Entry, save_readings
from labcal.accounts.access import ENTRY, Request, allow
from labcal.accounts.models import User

MAX_ENTRIES = 500


class Call(BaseModel):
    # Who typed, and into which run. The browser may have signed in as someone else since.
    user: int
    stamp: str
    # The revision of the run that the page shows.
    since: int = -1
    entries: list[Entry] = Field(default=[], max_length=MAX_ENTRIES)
    reason: str = Field(default="", max_length=2000)


class Sheet:
    """A run's cells and results as one user sees them."""

    def __init__(self, run: Run, user: User) -> None:
        self.run, self.user = run, user
        rows = Reading.objects.filter(run_id=run.pk).values_list(
            "key", "value", "text", "version", "entered_by"
        )
        self.readings = {row[0]: row for row in rows}
        values = {key: row[1] for key, row in self.readings.items() if row[1]}
        self.evaluation = LiveEvaluation(RunData.of(run, values))

    def start(self, page: str, name: str) -> dict[str, object]:
        """What the script begins with. It keeps `run` with each unsaved value, to find the way back."""
        endpoint = reverse("runs:cells", args=[self.run.pk])
        about = {"stamp": stamp(self.run), "name": name, "page": page, "endpoint": endpoint}
        return {"id": self.run.pk, "run": about, "state": self.state(self.readings)}

    def state(self, keys: Iterable[str]) -> dict[str, object]:
        run = self.run
        rows = (self.readings[key] for key in keys if key in self.readings)
        return {
            "revision": run.revision,
            "setup": zlib.crc32(json.dumps([run.setup, run.pinned], sort_keys=True).encode()),
            "open": run.is_draft,
            "submitted": run.submitted_at,
            "cells": {key: [text, version, by == self.user.pk] for key, _value, text, version, by in rows},
            "live": live_results(self.evaluation),
        }


def stamp(run: Run) -> str:
    """Tells a run from one of the same number in another lab that was served at the same address."""
    return f"{run.pk}-{run.opened_at.timestamp():.0f}"


@allow(ENTRY)
def cells(request: Request, pk: int) -> JsonResponse:
    saving = request.method == "POST"
    try:
        call = Call.model_validate_json(request.body) if saving else Call.model_validate(request.GET.dict())
    except (Malformed, RawPostDataException):
        return _halt(400, "refused", _("The server did not understand what this page sent. Reload it."))
    if call.user != request.user.pk:
        return _halt(409, "other-user")
    # Most looks need no more than this, and saving reads the whole run anyway, once it holds the lock.
    known = list(Run.objects.filter(pk=pk).values("id", "method", "opened_at", "revision"))
    if not known or stamp(run := Run(**known[0])) != call.stamp:
        return _halt(404, "gone")
    if saving:
        return _save(request, run, call)
    answer: dict[str, object] = {"csrf": get_token(request)}
    if run.revision != call.since:
        sheet = Sheet(Run.objects.get(pk=pk), request.user)
        answer |= sheet.state(sheet.readings)
    return _json(answer)


def _save(request: Request, run: Run, call: Call) -> JsonResponse:
    before = run.revision
    try:
        outcomes = save_readings(
            by=request.user, run=run, entries=call.entries, reason=call.reason, lab=request.lab
        )
    except PermissionDenied as denied:
        return _halt(403, "refused", str(denied))
    except ValidationError as refusal:
        return _halt(409, "reason" if run.is_draft else "closed", " ".join(refusal.messages))
    sheet = Sheet(run, request.user)
    alone = call.since == before and run.revision == before + any(outcome.written for outcome in outcomes)
    held = {
        outcome.key: {"status": outcome.status, "message": outcome.message, "choices": outcome.choices}
        for outcome in outcomes
        if outcome.status != "saved"
    }
    changed = [outcome.key for outcome in outcomes] if alone else sheet.readings
    return _json({"held": held, **sheet.state(changed)})


def _halt(status: int, why: str, message: str = "") -> JsonResponse:
    return _json({"halt": why, "message": message}, status)


def _json(content: dict[str, object], status: int = 200) -> JsonResponse:
    return JsonResponse(content, status=status, json_dumps_params={"separators": (",", ":")})
