"""What SQLite once let in restores into either database, as does a backup made with a later django-axes.

twins-1.0.0.backup was saved by release 1.0.0 on SQLite. It holds users, customers, instruments and standards
that differ only in the case of an accented letter, and a certificate with a title of 347 characters.
"""

import hashlib
import json
import zipfile
from pathlib import Path

import pytest
from django.core.exceptions import ValidationError
from django.db import connection
from django.db.migrations.recorder import MigrationRecorder
from django_otp.plugins.otp_totp.models import TOTPDevice

from certificates.models import Certificate
from instruments.registry import services
from instruments.registry.models import Customer, Instrument
from instruments.runs.models import Run
from instruments.standards.models import Standard
from labcal.accounts import sessions
from labcal.accounts.models import User
from labcal.site import database
from labcal.site.failures import Failure
from tests import build
from tests.operations.test_backup import empty_the_lab, repacked
from tools.sample_lab import TYPIST

TWINS = Path(__file__).parent.parent / "fixtures" / "twins-1.0.0.backup"


def rewritten(path, change):
    """A sound archive, after `change(manifest, rows by table)`."""
    with zipfile.ZipFile(path) as archive:
        manifest = json.loads(archive.read("manifest.json"))
        rows = {
            name: [json.loads(line) for line in archive.read(f"tables/{name}.jsonl").splitlines()]
            for name in manifest["tables"]
        }
    change(manifest, rows)
    target = repacked(
        path, path.with_name("changed"), lambda name, old: old if name == "secret.key" else None
    )
    with zipfile.ZipFile(target, "a") as archive:
        for name, table in manifest["tables"].items():
            content = "".join(f"{json.dumps(row)}\n" for row in rows[name]).encode()
            table["sha256"] = hashlib.sha256(content).hexdigest()
            archive.writestr(f"tables/{name}.jsonl", content)
        archive.writestr("manifest.json", json.dumps(manifest))
    return target


def test_twins_and_long_titles_of_the_first_release_are_all_kept(labcal, settings, tmp_path):
    settings.PASSWORD_HASHERS = ["labcal.accounts.hashers.Argon2id", *settings.PASSWORD_HASHERS]
    status, said = labcal("restore", TWINS)
    assert status == 0, said
    assert labcal("backup", tmp_path / "again.backup")[0] == 0
    empty_the_lab()
    status, said = labcal("restore", tmp_path / "again.backup")
    assert status == 0, said

    assert {"Ñ-1", "ñ-1"} < set(Instrument.objects.values_list("lab_code", flat=True))
    assert {"Ó-1", "ó-1"} < set(Standard.objects.values_list("code", flat=True))
    certificate = Certificate.objects.get()
    assert len(certificate.title) == len(certificate.run.title) == 347
    for typed, name in (("Ángel", "Ángel"), ("ángel", "ángel"), ("áNGEL", "ángel"), ("íñigo", "Íñigo")):
        assert sessions.check_password(username=typed, password=f"{build.PASSWORD} {name}").username == name

    by, twin = User.objects.get(name=TYPIST), Customer.objects.get(name="QUÍMICAS MUÑOZ")
    services.change_customer(by=by, customer=twin, address="Calle Nueva 2")
    with pytest.raises(ValidationError, match="already a customer"):
        services.change_customer(by=by, customer=twin, name="Químicas Muñoz")
    with pytest.raises(ValidationError, match="already a customer"):
        services.add_customer(by=by, name="químicas muÑoz", address="Calle 3")
    assert Customer.objects.filter(name__caseless="químicas muñoz").count() == 2


def test_either_database_stores_a_long_title(technician):
    run = build.detector_run(technician, filled=False)
    Run.objects.filter(pk=run.pk).update(title="ñ" * 400)
    assert Run.objects.get().title == "ñ" * 400


def test_a_nul_does_not_stop_a_restore(labcal, lab, tmp_path):
    def spoil(manifest, rows):
        place = manifest["tables"]["registry_customer"]["columns"].index("address")
        rows["registry_customer"][0][place] = "a\0b\\u0000\\\0"

    build.customer()
    assert labcal("backup", tmp_path / "lab.backup")[0] == 0
    empty_the_lab()
    status, said = labcal("restore", rewritten(tmp_path / "lab.backup", spoil))
    assert status == 0, said
    nul = "\0" if connection.vendor == "sqlite" else "␀"
    assert Customer.objects.get().address == f"a{nul}b\\u0000\\{nul}"
    assert ("registry_customer held the character NUL" in said) == (nul == "␀")


def test_a_backup_made_with_later_packages_restores(labcal, technician, tmp_path):
    def later(manifest, rows):
        manifest["migrations"] += [["axes", "9999_later"], ["otp_totp", "9999_later"]]
        manifest["tables"]["axes_novelty"] = {"columns": ["id"], "rows": 1}
        rows["axes_novelty"] = [[1]]
        columns = manifest["tables"]["otp_totp_totpdevice"]["columns"]
        columns[columns.index("drift")] = "novelty"

    key = TOTPDevice.objects.create(user=technician, name="app", drift=3).key
    assert labcal("backup", tmp_path / "lab.backup")[0] == 0
    empty_the_lab()
    status, said = labcal("restore", rewritten(tmp_path / "lab.backup", later))
    assert status == 0, said
    assert list(TOTPDevice.objects.values_list("key", "drift")) == [(key, 0)]
    assert database.applied_migrations() == database.known_migrations()


def test_a_database_that_a_later_axes_migrated_is_served_while_its_tables_fit(labcal, lab, sql, tmp_path):
    recorder = MigrationRecorder(connection)
    recorder.record_applied("axes", "9999_later")
    try:
        database.migrate()
        assert labcal("backup", tmp_path / "lab.backup")[0] == labcal("verify")[0] == 0
        sql("ALTER TABLE axes_accesslog RENAME COLUMN path_info TO novelty")
        with pytest.raises(Failure, match="axes_accesslog"):
            database.migrate()
        sql("ALTER TABLE axes_accesslog RENAME COLUMN novelty TO path_info")
    finally:
        recorder.record_unapplied("axes", "9999_later")
