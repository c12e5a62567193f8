"""Finding columns by any of their names."""

from collections.abc import Iterable, Iterator, Mapping

from labcal.tables.columns import Column
from labcal.tables.errors import Refusal, excerpt
from labcal.tables.spelling import fold
from labcal.tables.table import Table
from labcal.tables.units import coverage_in
from labcal.text import Message, gettext_noop


def find_columns(
    table: Table, synonyms: Mapping[str, Iterable[str]], *, strict: bool = True
) -> dict[str, Column]:
    """The column of each field that has one, whatever its case, accents, spaces and punctuation.

    A field's own name counts as its first synonym, and earlier synonyms win. A synonym may include the unit,
    as "U (%)" does, and then wins over another field's "U". A head that several columns share is refused, or
    unless `strict` passed over.
    """
    spellings = {field: [name_key(name) for name in (field, *names)] for field, names in synonyms.items()}
    wanted = {key for keys in spellings.values() for key in keys if key}
    by_key: dict[str, list[Column]] = {}
    for column in table.columns:
        known = (key for key in _keys(column) if key in wanted)
        by_key.setdefault(next(known, ""), []).append(column)
    found = {}
    for field, keys in spellings.items():
        matches = next((by_key.pop(key) for key in keys if key and key in by_key), [])
        if len(matches) > 1 and strict:
            template = gettext_noop("Several columns are headed “%(name)s”. Rename or remove all but one.")
            raise Refusal(Message(template, {"name": excerpt(matches[0].name)}))
        if len(matches) == 1:
            found[field] = matches[0]
    return found


def _keys(column: Column) -> Iterator[str]:
    """What a column may be called, the fullest first. "U (k=2)" is also "U", and "CO_ppm" is also "CO"."""
    names = [" ".join(column.parts), *reversed(column.parts)] if column.parts else [column.name]
    unit = column.head_unit
    for name in names:
        for spelling in (name, coverage_in(name)[0]):
            bare = spelling.removesuffix(unit) if len(spelling) > len(unit) else spelling
            yield from map(name_key, (bare + unit, spelling, bare))


def name_key(name: str) -> str:
    # "Nº", "N.º" and "N°" are all "No".
    folded = fold(name).replace("n°", "no")
    return "".join(character for character in folded if character.isalnum() or character == "%")
