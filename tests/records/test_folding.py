"""Both databases fold case alike, and a search ignores accents."""

import random
import sqlite3
import unicodedata

import pytest
from django.core.exceptions import ValidationError
from django.db import connection
from django.db.models import CharField, Value

from instruments.registry import doubts, services
from instruments.registry.models import Customer, Instrument, InstrumentModel
from instruments.standards.models import Standard
from labcal.accounts import sessions, users
from labcal.accounts.models import User
from labcal.audit import trail
from labcal.records import folding
from labcal.records.searching import containing, same
from tests import build
from tests.api.calling import Caller, ok, secret_of


def holds(text, lookup, other):
    rows = Customer.objects.alias(text=Value(text, CharField()))
    return rows.filter(**{f"text__{lookup}": other}).exists()


# From Unicode's CaseFolding.txt and its decompositions.
ALIKE = [
    ("Químicas Muñoz", "QUÍMICAS MUÑOZ"),
    ("Muñoz", "MUN\u0303OZ"),
    ("Straße", "STRASSE"),
    ("ΟΔΟΣ", "οδος"),
    ("Завод Ёлка", "зАВОД ёЛКА"),
    ("Łódź", "łÓDŹ"),
    ("5 µg", "5 ΜG"),
    ("\N{KELVIN SIGN}-1", "k-1"),
    ("𐐀", "𐐨"),
    ("oﬃce ﬅaﬀ ŉ ẚ ſ", "OFFICE STAFF ʼN Aʾ S"),
    ("é" * 120, "É" * 120),
    ("a[^]*?-%_\\ñ", "A[^]*?-%_\\Ñ"),
]
APART = [("Muñoz", "Munoz"), ("peña", "peñas"), ("ı", "i"), ("CO₂", "CO2"), ("ñ_", "ñx"), ("ñ*", "ñx")]
FOUND = [
    ("Óptica Ávila", "óptica"),
    ("Óptica Ávila", "AVILA"),
    ("Optica Avila", "Ávila"),
    ("Mun\u0303oz", "munoz"),
    ("Großmann", "gross"),
    ("Grossmann", "groß"),
    ("Ørsted Łódź", "lodz"),
    ("Analizador de CO₂ · 7", "co2"),
    ("Acme · SN-1", "·"),
    ("Αθήνα", "ΑΘΗΝΑ"),
    ("山田", "田"),
    ("é" * 150, "E" * 120),
]
NOT_FOUND = [
    ("Óptica", "óptico"),
    ("Ñu", "%"),
    ("Ñu", "_"),
    ("Ñu", "*"),
    ("Ñu", "?"),
    ("Ñu", "."),
    ("山", "田"),
]


def test_case_never_counts_and_accents_count_only_outside_a_search(db):
    build.customer()
    for pairs, expected in ((ALIKE, True), (APART, False)):
        for one, other in pairs:
            assert (holds(one, "caseless", other), holds(other, "caseless", one)) == (expected,) * 2, one
    for pairs, expected in ((FOUND + ALIKE, True), (NOT_FOUND, False)):
        for text, word in pairs:
            assert holds(text, "mentions", word) is expected, (text, word)


def test_the_database_agrees_with_python_on_any_text(db):
    chance, letters = random.Random(14), "aAoOsSnN óÓñÑßøØıİµ·₂\u0303\u0301ΣσςᾳЖж山ﬁ½[]^-*?%_\\'"
    latin_1 = [one for one in letters if one <= "\xff"]
    names = ["".join(chance.choices(letters if number % 2 else latin_1, k=4)) for number in range(400)]
    Instrument.objects.bulk_create(
        Instrument(customer=owner, serial=name, lab_code=str(number))
        for owner in [build.customer()]
        for number, name in enumerate(names)
    )
    for name in names[:60]:
        word, swapped = name[1:3], name.swapcase()
        found = containing(Instrument.objects.all(), [word], ["serial"]).values_list("serial", flat=True)
        assert sorted(found) == sorted(one for one in names if folding.bare(word) in folding.bare(one)), word
        alike = Instrument.objects.filter(same("serial", swapped)).values_list("serial", flat=True)
        assert set(alike) == {one for one in names if folding.caseless(one) == folding.caseless(swapped)}


def test_every_letter_of_unicode_is_folded_as_python_folds_it(db):
    letters = [one for one in map(chr, range(1, 0x1F000)) if one != one.casefold() or one != one.upper()]
    # A database may know an earlier Unicode than this Python.
    letters = [one for one in letters if unicodedata.ucd_3_2_0.category(one) != "Cn"]
    text = " ".join(letters)
    with connection.cursor() as cursor:
        cursor.execute("SELECT labcal_caseless(%s), labcal_bare(%s)", [text, text])
        assert cursor.fetchone() == (unicodedata.normalize("NFD", text).casefold(), folding.bare(text))


def test_a_name_or_code_is_taken_in_any_case(technician):
    def model(make):
        return InstrumentModel(kind="gas-detector", make=make, model="X")

    owner = services.add_customer(by=technician, name="Químicas Muñoz", address="Calle 1")
    build.instrument(lab_code="Ñ-07", serial="Ü-1")
    build.cylinder(technician, "50", code="Ó-1")
    trail.save(model("Dräger"), by=technician)
    twins = {
        "already a customer": Customer(name="QUÍMICAS MUÑOZ", address="Calle 2"),
        "Another instrument": Instrument(
            customer=owner, kind="pid", make="A", model="B", serial="C", lab_code="ñ-07"
        ),
        "Another standard": Standard(kind="cylinder", code="ó-1"),
        "already listed": model("DRÄGER"),
    }
    for refusal, twin in twins.items():
        with pytest.raises(ValidationError, match=refusal):
            trail.save(twin, by=technician)
    assert doubts.with_serial("ü-1").count() == 1
    assert services.add_customer(by=technician, name="Quimicas Munoz", address="Calle 3").pk
    assert services.change_customer(by=technician, customer=owner, name="QUÍMICAS MUÑOZ").pk == owner.pk
    build.instrument(lab_code="ñ-03")
    assert services.suggested_lab_code() == "ñ-08"

    api = Caller(secret_of(technician))
    assert len(ok(api.get("customers/", search="quimicas muñoz"))["results"]) == 2
    assert [one["lab_code"] for one in ok(api.get("instruments/", lab_code="ñ-07"))["results"]] == ["Ñ-07"]


def test_signing_in_and_its_lock_out_ignore_case(lab):
    fields = {"by": build.user("administrator"), "name": "Ángel", "role": "technician"}
    angel = users.create_user(username="Ángel", password=build.PASSWORD, **fields)
    assert sessions.check_password(username="ángel", password=build.PASSWORD) == angel
    assert User.objects.get_by_natural_key("A\u0301NGEL") == angel
    with pytest.raises(ValidationError, match="taken"):
        users.create_user(username="ÁNGEL", **fields)
    # A name that is nobody's must lock as an account does, or the lock-out would tell them apart.
    for spellings in (["ángel", "ÁNGEL", "A\u0301ngel"], ["straße-é", "STRASSE-É", "strasse-e\u0301"]):
        for attempt in range(5):
            with pytest.raises(ValidationError, match="Too many" if attempt == 4 else "wrong"):
                sessions.check_password(username=spellings[attempt % 3], password="not the password")


def test_a_look_up_reads_an_index_and_not_the_table(db):
    with connection.cursor() as cursor:
        if connection.vendor == "postgresql":
            cursor.execute("SET LOCAL enable_seqscan = off")
    for model, field in ((Instrument, "serial"), (Instrument, "lab_code"), (Customer, "name")):
        plan = model.objects.filter(same(field, "Ñ-1")).explain()
        assert f"{field}_caseless" in plan and "SCAN" not in plan, plan


@pytest.mark.skipif(connection.vendor != "sqlite", reason="About SQLite's file")
def test_any_sqlite_tool_can_check_the_file(transactional_db):
    build.customer(name="Óptica Ávila")
    outsider = sqlite3.connect(connection.settings_dict["NAME"])
    assert outsider.execute("PRAGMA integrity_check").fetchall() == [("ok",)]
    outsider.close()
