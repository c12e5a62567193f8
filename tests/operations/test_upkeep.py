"""Scheduled backups, and what the administrator is told of them."""

from datetime import timedelta

import pytest
from django.utils import timezone

from labcal.audit import trail
from labcal.audit.models import Head
from labcal.site import upkeep
from tests import build


@pytest.fixture
def wait(monkeypatch):
    def hours(count):
        later = timezone.now() + timedelta(hours=count)
        monkeypatch.setattr(timezone, "now", lambda: later)

    return hours


def test_a_daily_series_keeps_the_last_good_backups_through_damage(labcal, wait, tmp_path):
    def turn():
        return labcal("backup", tmp_path, "--keep", 2, "--every", 24)

    def named(pattern):
        return sorted(tmp_path.glob(pattern))

    assert turn() == (0, "")
    trail.record("Created", build.lab(), by=None)
    (tmp_path / "lab-before-upgrade.backup").write_text("mine")
    made = []
    for _day in range(3):
        assert turn()[0] == 0
        made.append(named("*Z.backup")[-1])
        wait(23)
        assert turn() == (0, "")
        wait(1)
    assert named("*Z.backup") == made[1:]

    last_good = upkeep.concerns().last_backup
    Head.objects.update(hash="0" * 64)
    for _day in range(3):
        assert turn()[0] == 1
        wait(24)
    assert (named("*Z.backup"), len(named("*-suspect.backup"))) == (made[1:], 2)
    assert upkeep.concerns().last_backup == last_good and upkeep.concerns().damage_found
    assert (tmp_path / "lab-before-upgrade.backup").read_text() == "mine"
    assert labcal("backup", tmp_path, "--keep", 0)[0] == labcal("backup", tmp_path / "x", "--keep", 1)[0] == 2


def test_the_administrator_alone_is_warned_of_an_old_backup(labcal, technician, client_of, wait, tmp_path):
    administrator = build.user("administrator")
    trail.record("Created", technician, by=None)

    def home(user=administrator):
        return client_of(user).get("/").text

    assert "good backup" not in home()
    wait(50)
    assert "no good backup" in home() and "good backup" not in home(technician)
    assert labcal("backup", tmp_path / "lab.backup")[0] == 0
    wait(48)
    assert "good backup" not in home()
    wait(2)
    assert labcal("backup", tmp_path / "absent" / "lab.backup")[0] == 2
    assert "The last good backup was made on" in home()

    upkeep.note_verified(intact=False)
    assert "found damage" in home()
    assert labcal("verify")[0] == 0
    assert "found damage" not in home()
