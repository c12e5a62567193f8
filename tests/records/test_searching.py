import pytest
from django.db import connection
from django.test.utils import CaptureQueriesContext
from django.urls import reverse

from certificates.models import STANDINGS, Certificate, Withdrawal
from instruments.registry.models import Customer, Instrument
from labcal.records import files, searching, trigrams
from tests import build

on_postgresql = pytest.mark.skipif(connection.vendor != "postgresql", reason="These indexes are PostgreSQL's")
FIELDS = ["serial", "customer__name"]


def copy_of(certificate, by, number, replaces=None):
    """Another row like it, without the time that signing takes."""
    run = build.detector_run(by, build.instrument(customer=certificate.customer), filled=False)
    copy = Certificate.objects.get(pk=certificate.pk)
    copy.pk, copy.run, copy.instrument, copy.replaces = None, run, run.instrument, replaces
    copy.sequence, copy.number, copy.token = number, f"A-{number}", f"t{number}"
    copy.pdf, copy.xml = files.store("copy.pdf", certificate.pdf.read()), None
    copy.save()
    return copy


@pytest.mark.parametrize("few", [0, 1, 200])
def test_each_word_is_found_in_any_field_however_many_related_rows_match(db, monkeypatch, few):
    monkeypatch.setattr(searching, "FEW", few)
    for serial, owner in (("A-north", "South Works"), ("B", "North Works"), ("C 5%", "Northern Mill")):
        build.instrument(serial=serial, customer=build.customer(name=owner))

    def found(query):
        return {one.serial for one in searching.containing(Instrument.objects.all(), query.split(), FIELDS)}

    assert found("NORTH") == {"A-north", "B", "C 5%"}
    assert found("works north") == {"A-north", "B"}
    assert found("%") == {"C 5%"}
    assert found("mill works") == found("west") == set()


def test_a_search_of_related_fields_alone_finds_nothing_where_they_do_not_match(db):
    build.instrument()
    assert not searching.containing(Instrument.objects.all(), ["xylophone"], ["customer__name"])


def test_a_row_is_found_once_by_the_rows_that_belong_to_it(db):
    duo = build.instrument(build.channel("CO"), build.channel("CO2"))
    build.instrument(build.channel("H2S"))
    assert list(searching.containing(Instrument.objects.all(), ["co"], ["channels__gas"])) == [duo]


@on_postgresql
def test_a_search_can_use_the_index_that_migrate_made(db):
    assert trigrams.missing() == []
    with connection.cursor() as cursor:
        cursor.execute("SET LOCAL enable_seqscan = off; SET LOCAL enable_indexscan = off")
    plan = searching.containing(Certificate.objects.all(), ["sniffer"], ["title"]).explain()
    assert "certificates_certificate_title_bare" in plan
    plan = searching.containing(Certificate.objects.all(), ["zq"], ["title"]).explain()
    assert "certificates_certificate_title_pairs" in plan


def test_short_words_and_far_matches_are_found_as_any_other(db, monkeypatch):
    monkeypatch.setattr(searching, "_ROWS_WALKED_FOR_EACH", 1)
    names = ["Old Ax", "Old Áx", "Old a x", "Old aXx", "New xa", "New A", "Ñu", "New ax", "New", "New 9"]
    for name in names:
        build.customer(name=name)
    plain = {name: name.lower().replace("á", "a").replace("ñ", "n") for name in names}
    for word in ("old", "new", "ax", "x", "xx", "nu", "9", "zq"):
        for order in ("pk", "-pk", "-name"):
            rows = Customer.objects.order_by(order, "pk")
            expected = [one.name for one in rows if word in plain[one.name]][:3]
            found = searching.first_found(searching.containing(rows, [word], ["name"]), 3)
            assert [one.name for one in found[:3]] == expected


@on_postgresql
def test_no_query_waits_to_be_compiled(db):
    with connection.cursor() as cursor:
        cursor.execute("SHOW jit")
        assert cursor.fetchone() == ("off",)


@on_postgresql
def test_a_role_that_may_not_add_the_extension_gets_a_warning_and_can_search(db, caplog):
    with connection.cursor() as cursor:
        cursor.execute("DROP EXTENSION pg_trgm CASCADE; SET LOCAL ROLE pg_read_all_data")
    trigrams.install()
    assert "pg_trgm" in caplog.text
    assert not searching.containing(Instrument.objects.all(), ["sniffer"], FIELDS)


def test_a_replaced_or_withdrawn_certificate_is_not_valid(certificate, manager, technician):
    first, second = Certificate.objects.get(), copy_of(certificate, technician, 2)
    third = copy_of(certificate, technician, 3, replaces=first)
    people = {"requested_by": technician, "signed_by": manager}
    Withdrawal.objects.create(certificate=second, signed_at=second.issued_at, **people)
    found = {name: list(Certificate.objects.for_lists().filter(rule)) for name, rule in STANDINGS.items()}
    assert found == {"valid": [third], "replaced": [first], "withdrawn": [second]}


def test_queries_do_not_grow_with_rows(certificate, manager, technician, client_of):
    customer = certificate.customer
    staff, outsider = client_of(manager), client_of(build.contact(customer))
    lists = "home search certificates:list certificates:queue runs:list runs:new registry:instruments "
    lists += "registry:customers standards:list audit:trail mail:outbox accounts:users"
    pages = [(staff, reverse(name) + query) for name in lists.split() for query in ("", "?q=a")]
    pages += [(staff, customer.get_absolute_url())]
    pages += [(outsider, reverse(name)) for name in ("portal:instruments", "portal:certificates")]

    def add_work(number):
        build.contact(build.customer())
        build.submit(build.detector_run(technician, build.instrument(customer=customer)), technician)
        copy_of(certificate, technician, number)

    def counts():
        found = {}
        for client, path in pages:
            with CaptureQueriesContext(connection) as queries:
                assert client.get(path).status_code == 200
            found[path] = sum(
                "django_session" not in one["sql"] and "SELECT" in one["sql"] for one in queries
            )
        return found

    add_work(2)
    before = counts()
    add_work(3)
    add_work(4)
    assert counts() == before
