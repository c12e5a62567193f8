"""No image is built here. The file is held to its schema, and its commands run on a real PostgreSQL."""

import json
import re
import secrets
import socket
import subprocess
import sys
from dataclasses import replace
from urllib.parse import urlsplit

import psycopg
import yaml

from labcal.site import database_role
from tests import build
from tools.sample_lab import SIGNER
from tools.scratch import ROOT, on_server
from tools.visitor import Visitor

COMPOSE = ROOT / "docker-compose.yml"
SERVICES = yaml.safe_load(COMPOSE.read_text())["services"]
DOCKERFILE = (ROOT / "Dockerfile").read_text()


def test_the_compose_file_follows_its_schema():
    check = [sys.executable, "-m", "check_jsonschema", "--builtin-schema", "vendor.compose-spec", COMPOSE]
    done = subprocess.run(check, capture_output=True, text=True)
    assert done.returncode == 0, done.stdout + done.stderr


def test_no_secret_has_a_default_and_nothing_runs_as_root():
    for service in SERVICES.values():
        assert "healthcheck" in service and "user" not in service
        for name, value in service["environment"].items():
            if re.search("PASSWORD|SECRET", name):
                assert re.fullmatch(r"\$\{\w+:(\?.+|-)\}", value), name
    assert re.findall(r"^USER (.+)", DOCKERFILE, re.MULTILINE) == ["labcal"]
    assert json.loads(re.findall(r"^CMD (.+)", DOCKERFILE, re.MULTILINE)[0]) == SERVICES["app"]["command"]
    assert SERVICES["app"]["healthcheck"]["test"][3] in DOCKERFILE


def test_a_lab_moves_to_postgresql_and_two_servers_share_it_through_an_outage(postgresql, scratch, tmp_path):
    archive, url = tmp_path / "sqlite.backup", scratch.variables["DATABASE_URL"]
    subprocess.run([sys.executable, "-m", "tools.sample_lab", archive], cwd=ROOT, check=True)
    restored = scratch.run("restore", archive)
    assert restored.returncode == 0, restored.stdout + restored.stderr
    with psycopg.connect(url) as database:
        (signer,) = database.execute(
            "SELECT username FROM accounts_user WHERE name = %s", [SIGNER]
        ).fetchone()
        (waiting,) = database.execute("SELECT id FROM runs_run WHERE status = 'submitted'").fetchone()

    # As in two containers: one database and secret, and no folder in common.
    scratch.variables["LABCAL_SECRET_KEY"] = (scratch.folder / "secret.key").read_text()
    other = replace(scratch, folder=tmp_path / "other")
    serve = [*SERVICES["app"]["command"][1:], "--host", "127.0.0.1", "--port", 0]
    with scratch.start(*serve) as first, other.start(*serve) as second:
        visitor = Visitor(first.wait_for().url).sign_in(signer, build.PASSWORD)
        visitor.url = second.wait_for().url
        issued = visitor.sign(waiting, build.PASSWORD)
        pdf = visitor.get(f"/certificates/{issued}/pdf/").content
        visitor.url = first.url
        probe = [
            sys.executable,
            "-c",
            SERVICES["app"]["healthcheck"]["test"][3].replace("http://127.0.0.1:8000", first.url),
        ]
        with socket.socket() as deaf:
            deaf.bind(("127.0.0.1", 0))
            proxied = {"http_proxy": f"http://127.0.0.1:{deaf.getsockname()[1]}"}
            assert subprocess.run(probe, env=proxied).returncode == 0

        name = urlsplit(url).path[1:]
        on_server(postgresql, f"ALTER DATABASE {name} ALLOW_CONNECTIONS false")
        on_server(
            postgresql,
            f"SELECT pg_terminate_backend(pid, 5000) FROM pg_stat_activity WHERE datname = '{name}'",
        )
        page = visitor.get("/certificates/", headers={"Accept": "text/html"})
        assert (page.status_code, "The database cannot be reached" in page.text) == (503, True)
        assert subprocess.run(probe, capture_output=True).returncode == 1
        on_server(postgresql, f"ALTER DATABASE {name} ALLOW_CONNECTIONS true")

        assert visitor.get(f"/certificates/{issued}/pdf/").content == pdf
        assert "0002" in build.pdf_text(pdf)[0]
        visitor.session.close()
        assert (first.stop(), second.stop()) == (0, 0)
    assert "Traceback" not in first.said + second.said

    # One round of the scheduler, with this checkout's command.
    labcal = f'labcal() {{ "{sys.executable}" -m labcal "$@" || exit; }}; sleep() {{ exit; }}; '
    scheduler = SERVICES["scheduler"]
    loop, health = (
        text.replace("$$", "$") for text in (scheduler["command"][2], scheduler["healthcheck"]["test"][1])
    )
    backups = tmp_path / "backups"
    backups.mkdir()
    other.variables.update(LABCAL_BACKUPS=str(backups), LABCAL_BACKUPS_KEPT="7")
    shell = replace(other, command=["sh", "-c"])
    assert shell.run(health).returncode == 1
    done = shell.run(labcal + loop)
    assert (done.returncode, shell.run(health).returncode) == (0, 0), done.stderr
    assert "Intact" in done.stdout and len(list(backups.glob("lab-*Z.backup"))) == 1


def test_a_volume_of_the_superuser_is_handed_to_an_ordinary_role(postgresql, scratch):
    url, boss = urlsplit(scratch.variables["DATABASE_URL"]), f"labcal_{secrets.token_hex(4)}"
    role, password = f"{boss}_app", "it's ñ"

    def url_of(user):
        return url._replace(netloc=f"{user}@{url.netloc.rpartition('@')[2]}").geturl()

    assert urlsplit(SERVICES["app"]["environment"]["DATABASE_URL"]).username == database_role.ROLE
    on_server(postgresql, f"CREATE ROLE {boss} LOGIN SUPERUSER PASSWORD $${password}$$")
    try:
        scratch.variables.update(DATABASE_URL=url_of(boss), PGPASSWORD=password)
        assert scratch.run("restore", ROOT / "tests/fixtures/twins-1.0.0.backup").returncode == 0
        step = replace(scratch, command=[sys.executable, *SERVICES["role"]["command"][1:3]])
        done = step.run(url_of(boss), role)
        assert done.returncode == 0, done.stderr

        # As the next upgrade will: it replaces the triggers and their function, which only their owner may.
        scratch.variables["DATABASE_URL"] = url_of(role)
        done = replace(scratch, command=[sys.executable, "manage.py"]).run("migrate")
        assert done.returncode == 0, done.stderr
        with psycopg.connect(url.geturl()) as database:
            rights = "SELECT rolsuper, rolpassword IS NULL FROM pg_authid WHERE rolname = ANY(%s) ORDER BY 1"
            assert database.execute(rights, [[boss, role]]).fetchall() == [(False, False), (True, True)]
            owners = "SELECT DISTINCT relowner::regrole::text FROM pg_class WHERE relnamespace = 2200"
            assert database.execute(owners).fetchall() == [(role,)]
    finally:
        with psycopg.connect(url.geturl(), autocommit=True) as database:
            for (name,) in database.execute(
                "SELECT rolname FROM pg_roles WHERE rolname ^@ %s", [boss]
            ).fetchall():
                database.execute(f"REASSIGN OWNED BY {name} TO CURRENT_USER; DROP ROLE {name}")
