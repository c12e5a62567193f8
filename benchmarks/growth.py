"""Ten years of a lab's work on PostgreSQL, copied in SQL from the demo's really issued documents.

Every instrument comes back three or four times, and each customer owns 32. Whatever a list can be filtered
by has a page of rows at either size, so that both labs show as much. The copies are for reading: they are not
in the audit chain and have no PDF, and only the newest and the first customer's keep their bulky parts.
"""

from typing import Any

from django.db import connection

from certificates.models import Certificate, IssuedOutcome, Withdrawal
from certificates.quality.models import Due
from instruments.registry.models import Channel, Contact, Customer, Instrument
from instruments.runs.models import Reading, ReadingVersion, Run
from instruments.standards.models import Edition, Standard
from labcal.accounts.models import User
from labcal.audit.models import Entry
from labcal.mail.models import Mail
from labcal.records import trigrams
from labcal.records.models import StoredFile

# The key of the first copy of each kind, clear of the demo's own.
FIRST = 10_000
PAGEFUL = 60
# Of this many documents, each method has one and gas detectors have the rest.
MIX = 16
OWNED = 32
WHOLE = 1000
_ISSUED = "job JOIN {t} ON t.id = %s WHERE state = 'approved' %s ORDER BY n"


def grow(certificates: int, *, with_logs: bool = True) -> None:
    """The logs are the audit trail and the outbox, which take longest to copy."""
    instruments = -(-certificates * 3 // (10 * MIX)) * MIX
    # Building these indexes afterwards is several times quicker than filling them row by row.
    for name, _table, _column in trigrams.declared():
        _execute(f"DROP INDEX IF EXISTS {name}")
    # Checking each foreign key would take longer than the copying.
    _execute("SET session_replication_role = replica")
    _models()
    _registers(max(PAGEFUL, certificates // 100), instruments)
    _jobs(certificates, instruments)
    _runs()
    _certificates(one_in=min(100, certificates // 100 + 1), instruments=instruments)
    if with_logs:
        _mail()
        _trail()
    _execute("RESET session_replication_role")
    _execute("SET maintenance_work_mem = '512MB'")
    trigrams.install()
    _execute("VACUUM ANALYZE")


def _execute(statement: str) -> None:
    with connection.cursor() as cursor:
        cursor.execute(statement)


def _copy(model: Any, source: str, /, **changed: object) -> None:
    """Insert a row for each of `source`, where `t` is the row to copy. The changes are SQL expressions."""
    table = model._meta.db_table
    columns = [field.column for field in model._meta.fields if field.column != "id" or "id" in changed]
    names = ", ".join(f'"{column}"' for column in columns)
    values = ", ".join(str(changed.get(column, f't."{column}"')) for column in columns)
    _execute(f"INSERT INTO {table} ({names}) SELECT {values} FROM {source.format(t=f'{table} t')}")


def _word(number: str, length: int = 8) -> str:
    return f"initcap(translate(left(md5(({number})::text), {length}), '0123456789', 'ghilmnorsu'))"


def _models() -> None:
    """The documents to copy, one for each place in the mix."""
    firsts = {one.method: one.pk for one in Certificate.objects.only("method").order_by("-pk")}
    mix = [firsts["gas-detector"]] * (MIX - len(firsts)) + sorted(firsts.values())
    _execute(
        "CREATE TEMPORARY TABLE model AS SELECT place - 1 AS place, id AS certificate, run_id AS run, "
        "series, instrument_id IS NULL AS is_study, coalesce(instrument_id, 1) AS instrument "
        f"FROM unnest(ARRAY{mix}) WITH ORDINALITY AS mix(id, place) JOIN certificates_certificate USING (id)"
    )


def _registers(customers: int, instruments: int) -> None:
    key, name = f"{FIRST} + n", _word("n")
    each = f"generate_series(0, {customers - 1}) n, {{t}} WHERE t.id = "
    email = f"'office@' || lower({name}) || '.example'"
    _copy(Customer, each + "1", id=key, name=f"{name} || ' Works'", contact=_word("-n - 1"), email=email)
    person = Contact.objects.earliest("pk").user_id
    _copy(User, each + str(person), id=key, username=email, email=email, name=_word("-n - 1"))
    _copy(Contact, each + "1", user_id=key, customer_id=key)
    spent = Standard.objects.filter(status="empty").earliest("pk")
    _copy(Standard, each + str(spent.pk), id=key, code="'CYL-' || n")
    _copy(Edition, each + str(spent.editions.get().pk), id=key, standard_id=key)
    each = f"generate_series(0, {instruments - 1}) n JOIN model ON place = mod(n, {MIX}) JOIN {{t}} ON "
    _copy(
        Instrument,
        each + "t.id = instrument ORDER BY n",
        id=key,
        customer_id=f"{FIRST} + n / {OWNED}",
        make=f"CASE WHEN mod(n, 3) = 0 THEN t.make ELSE {_word('mod(n, 20) + 0.5', 6)} END",
        serial="upper(left(md5('serial' || n), 10))",
        lab_code="'LC-' || lpad(n::text, 5, '0')",
        recalibration_months=12,
    )
    _copy(Channel, each + "t.instrument_id = instrument", instrument_id=key)


def _jobs(certificates: int, instruments: int) -> None:
    """A row for each run to be. Those after the issued ones are in review, drafts and cancelled."""
    _execute(
        f"""CREATE TEMPORARY TABLE job AS SELECT n, {FIRST} + n AS key, model.*, day, i.id AS item,
            i.customer_id AS owner, c.name AS owner_name, c.email,
            i.make || ' ' || i.model || ' · ' || i.serial AS subject,
            day + interval '8 hours' + mod(n, 30000) * interval '1 second' AS moment,
            CASE WHEN n < {certificates} THEN 'approved' ELSE
                (ARRAY['submitted', 'draft', 'cancelled'])[1 + (n - {certificates}) / {PAGEFUL}] END AS state,
            CASE series WHEN 'report' THEN 'REP' ELSE 'CAL' END
                || to_char(day, '-YYYY-') || to_char(sequence, 'FM99990000') AS label, sequence,
            n >= {certificates - WHOLE} OR i.customer_id = {FIRST}
                OR mod({certificates + 3 * PAGEFUL} - n, {instruments}) <= {3 * PAGEFUL} AS is_whole
        FROM (SELECT n, day,
            100 + row_number() OVER (PARTITION BY extract(year FROM day) ORDER BY n) AS sequence
            FROM generate_series(0, {certificates + 3 * PAGEFUL - 1}) n,
            LATERAL (SELECT current_date - 3651 + least(3650, n * 3650 / {certificates}) AS day) days) dated
        JOIN model ON place = mod(n, {MIX})
        JOIN registry_instrument i ON i.id = {FIRST} + mod(n, {instruments})
        JOIN registry_customer c ON c.id = i.customer_id ORDER BY n"""
    )
    _execute("ANALYZE")


def _runs() -> None:
    _copy(
        Run,
        "job JOIN {t} ON t.id = run ORDER BY n",
        id="key",
        status="state",
        title="subject",
        instrument_id="CASE WHEN NOT is_study THEN item END",
        customer_id="owner",
        measured_on="day",
        opened_at="moment",
        submitted_at="CASE WHEN state IN ('approved', 'submitted') THEN moment END",
    )
    parts = "job JOIN {t} ON t.run_id = run"
    for model in (Run.editions.through, Run.contributors.through):
        _copy(model, f"{parts} ORDER BY n", run_id="job.key")
    for model in (Reading, ReadingVersion):
        _copy(model, f"{parts} WHERE owner = {FIRST} OR state <> 'approved' ORDER BY n", run_id="job.key")


def _certificates(one_in: int, instruments: int) -> None:
    _copy(StoredFile, _ISSUED % (1, ""), id="key", name="label || '.pdf'", content="''", sha256="md5(label)")
    others = f"owner > {FIRST} AND mod(n, {one_in})"
    _copy(
        Certificate,
        _ISSUED % ("certificate", ""),
        id="key",
        run_id="key",
        year="extract(year FROM day)",
        sequence="job.sequence",
        number="label",
        replaces_id=f"CASE WHEN {others} = 1 AND n >= {instruments} THEN key - {instruments} END",
        token="left(md5(n::text), 22)",
        customer_id="owner",
        instrument_id="CASE WHEN NOT is_study THEN item END",
        title="subject",
        customer_name="owner_name",
        measured_on="day",
        issued_on="day",
        due_on="day + 365",
        issued_at="moment",
        snapshot_json="CASE WHEN is_whole THEN t.snapshot_json ELSE '{}' END",
        pdf_id="key",
        xml_id="NULL",
    )
    _copy(
        IssuedOutcome,
        "job JOIN {t} ON t.certificate_id = certificate WHERE state = 'approved' ORDER BY n",
        certificate_id="key",
        first_issue="key",
    )
    _copy(Withdrawal, _ISSUED % (1, f"AND {others} = 0"), certificate_id="key", signed_at="moment")
    _copy(
        Due,
        "(SELECT DISTINCT ON (item) * FROM job WHERE state = 'approved' AND NOT is_study "
        "ORDER BY item, n DESC) latest, (SELECT * FROM quality_due LIMIT 1) t",
        instrument_id="item",
        certificate_id="key",
        day="latest.day + 365",
    )


def _mail() -> None:
    _copy(
        Mail,
        _ISSUED % (Mail.objects.filter(confidential=False).earliest("pk").pk, ""),
        to="email",
        subject="'Calibration certificate ' || label",
        key="NULL",
        status="'sent'",
        created_at="moment",
    )


def _trail() -> None:
    _copy(
        Entry,
        "job JOIN (SELECT place, e.* FROM model JOIN audit_entry e ON (subject_type, subject_id) IN "
        "(('runs.run', run), ('certificates.certificate', certificate))) t USING (place) "
        "WHERE state = 'approved' ORDER BY n, t.number",
        number=f"{FIRST} - 1 + row_number() OVER (ORDER BY n, t.number)",
        at="moment + t.number * interval '1 millisecond'",
        subject_id="key",
        subject_label="CASE WHEN subject_type = 'runs.run' THEN 'R' || key ELSE label END",
        details_json="CASE WHEN is_whole THEN t.details_json ELSE '{}' END",
    )
