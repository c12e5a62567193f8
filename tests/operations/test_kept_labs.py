"""Each release keeps a backup made by `python -m tools.sample_lab`. Every later version must open it."""

import base64
import json
import zipfile
from pathlib import Path

import pytest
from django.urls import reverse

from certificates.models import Certificate
from instruments.registry import models as registry
from instruments.registry.models import Channel
from instruments.runs.models import Run, Status
from labcal.accounts.models import User
from tests import build
from tools.sample_lab import SIGNER, TYPIST

KEPT = sorted((Path(__file__).parent.parent / "fixtures").glob("lab-*.backup"))


def rows_of(path, table):
    with zipfile.ZipFile(path) as archive:
        columns = json.loads(archive.read("manifest.json"))["tables"][table]["columns"]
        lines = archive.read(f"tables/{table}.jsonl").splitlines()
    return [dict(zip(columns, json.loads(line), strict=True)) for line in lines]


@pytest.mark.parametrize("path", KEPT, ids=lambda path: path.stem)
def test_a_kept_lab_opens_and_goes_on(path, labcal, client_of, settings):
    settings.PASSWORD_HASHERS = ["labcal.accounts.hashers.Argon2id", *settings.PASSWORD_HASHERS]
    status, said = labcal("restore", path)
    assert status == 0, said

    signer = User.objects.get(name=SIGNER)
    client = client_of(signer)
    stored = {row["id"]: base64.b64decode(row["content"]) for row in rows_of(path, "records_storedfile")}
    issued = rows_of(path, "certificates_certificate")
    assert len(issued) == Certificate.objects.count() > 0
    for row in issued:
        assert client.get(reverse("certificates:pdf", args=[row["id"]])).content == stored[row["pdf_id"]]
        assert client.get(reverse("certificates:detail", args=[row["id"]])).status_code == 200
    for run in Run.objects.all():
        assert client.get(reverse("runs:record", args=[run.pk])).status_code == 200

    waiting = Run.objects.get(status=Status.SUBMITTED, submitted_by__name=TYPIST)
    assert build.sign(waiting, signer).pk > max(row["id"] for row in issued)
    assert labcal("verify")[0] == 0


@pytest.mark.parametrize("path", KEPT, ids=lambda path: path.stem)
def test_its_waiting_run_signs_after_a_column_is_added_and_pinned(path, labcal, settings, monkeypatch):
    settings.PASSWORD_HASHERS = ["labcal.accounts.hashers.Argon2id", *settings.PASSWORD_HASHERS]
    assert labcal("restore", path)[0] == 0
    monkeypatch.setattr(Channel, "sensor_serial", "S-1", raising=False)
    monkeypatch.setattr(registry, "CHANNEL_FIELDS", (*registry.CHANNEL_FIELDS, "sensor_serial"))
    waiting = Run.objects.get(status=Status.SUBMITTED, submitted_by__name=TYPIST)
    assert waiting.instrument.pinned()["channels"][0]["sensor_serial"] == "S-1"

    certificate = build.sign(waiting, User.objects.get(name=SIGNER))
    assert "sensor_serial" not in certificate.snapshot_json
