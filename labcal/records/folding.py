"""When two texts count as one: in Python, and as SQL that answers alike on both databases.

SQLite folds the case of ASCII only, and PostgreSQL folds by its locale, so neither is left to do it.
"""

import re
import unicodedata
from collections import defaultdict
from functools import cache

_ACCENTS = "[\u0300-\u036f]"
_ACCENT = re.compile(_ACCENTS)
# Unicode does not take these letters apart, but whoever lacks the key types the plain one.
_STROKED = str.maketrans("øłđħı", "oldhi")
# The characters that most text is made of. A pattern can match these without calling a function.
_EVERYDAY = (range(0x01, 0x180), range(0x2010, 0x2020), range(0x2080, 0x208A))
# No letter above this has a case.
_END_OF_CASES = 0x1F000
# Put round each character, it makes a trigram of any two. No bare text has a capital.
SPACER = "X"


def caseless(text: str) -> str:
    """The same for every letter case, and for an accent typed with its letter or after it.

    >>> caseless("MUÑOZ") == caseless("Muñoz") != caseless("Munoz")
    True
    """
    return text.lower() if text.isascii() else unicodedata.normalize("NFD", text).casefold()


def bare(text: str) -> str:
    """What a search compares: without case, accents or subscripts.

    >>> bare("Óptica Muñoz, CO₂")
    'optica munoz, co2'
    """
    if text.isascii():
        return text.lower()
    return _ACCENT.sub("", unicodedata.normalize("NFKD", text)).casefold().translate(_STROKED)


@cache
def spellings() -> dict[str, str]:
    """For each bare character, the everyday ones that become it, such as "oOºóÓ…" for "o"."""
    found: dict[str, str] = defaultdict(str)
    for character in (chr(code) for block in _EVERYDAY for code in block):
        if len(key := bare(character)) == 1:
            found[key] += character
    return dict(found)


@cache
def unusual() -> str:
    """A bracket expression, for GLOB or a regular expression, of all that `spellings` leaves out."""
    codes = {ord(character) for group in spellings().values() for character in group}
    starts = sorted(code + 1 for code in codes if code + 1 not in codes)
    ends = [*sorted(code - 1 for code in codes if code - 1 not in codes)[1:], 0x10FFFF]
    ranges = (chr(a) if a == b else f"{chr(a)}-{chr(b)}" for a, b in zip(starts, ends, strict=True))
    return f"[{''.join(ranges)}]"


def postgresql_functions() -> dict[str, str]:
    """For PostgreSQL, by name. Indexes hold their results, so a change needs new names."""
    letters = [chr(code) for code in range(0x80, _END_OF_CASES) if unicodedata.category(chr(code))[0] != "C"]
    whole = [letter for letter in letters if unicodedata.is_normalized("NFD", letter)]
    return {
        "labcal_caseless": _function("normalize($1, NFD)", {one: one.casefold() for one in whole}),
        "labcal_bare": _function(
            f"regexp_replace(normalize($1, NFKD), '{_ACCENTS}', '', 'g')",
            {one: one.casefold().translate(_STROKED) for one in whole},
        ),
        "labcal_spaced": f"""(text) RETURNS text LANGUAGE plpgsql IMMUTABLE STRICT PARALLEL SAFE COST 20 AS $$
            BEGIN
                RETURN '{SPACER}' || array_to_string(string_to_array($1, NULL), '{SPACER}') || '{SPACER}';
            END $$""",
    }


def _function(taken_apart: str, folds: dict[str, str]) -> str:
    folds = {letter: folded for letter, folded in folds.items() if letter != folded}
    single = {letter: folded for letter, folded in folds.items() if len(folded) == 1}
    folding = f"translate(apart, '{''.join(single)}', '{''.join(single.values())}')"
    for letter in sorted(folds.keys() - single.keys()):
        folding = f"replace({folding}, '{letter}', '{folds[letter]}')"
    # COST is above that of a pattern, so that the planner tries the pattern first.
    return f"""(text) RETURNS text LANGUAGE plpgsql IMMUTABLE STRICT PARALLEL SAFE COST 20 AS $$
        DECLARE apart text COLLATE "C";
        BEGIN
            IF octet_length($1) = length($1) THEN RETURN lower($1 COLLATE "C"); END IF;
            apart := lower({taken_apart} COLLATE "C");
            IF apart !~ '[{"".join(folds)}]' THEN RETURN apart; END IF;
            RETURN {folding};
        END $$"""
