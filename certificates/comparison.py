"""What a replacement changes: every difference between what the two snapshots print."""

from collections import defaultdict
from collections.abc import Iterator
from difflib import SequenceMatcher
from itertools import zip_longest
from typing import cast

from django.utils.translation import gettext as _

from certificates import document
from certificates.formats import Change, Content
from certificates.passages import Passage, passages


def changes(original: Content, content: Content) -> list[Change]:
    """In the active language."""
    old, new = (_sections(_comparable(one, content)) for one in (original, content))
    return [
        _change(before, after)
        for section in {**new, **old}
        for before, after in _differing(old.get(section, []), new.get(section, []))
    ]


def _comparable(snapshot: Content, like: Content) -> Content:
    """Number, date and signature always differ, and a change of decimal mark changes no figure."""
    alike = {"language": like["language"], "decimal_mark": like["decimal_mark"]}
    return cast("Content", {**snapshot, **alike, "issue": None, "replaces": None})


def _sections(snapshot: Content) -> dict[tuple[str, int], list[Passage]]:
    sections = defaultdict(list)
    for passage in passages(document.html(snapshot)):
        sections[passage.heading, passage.table].append(passage)
    return sections


def _differing(old: list[Passage], new: list[Passage]) -> Iterator[tuple[Passage | None, Passage | None]]:
    before, after = ([(one.name, one.cells) for one in side] for side in (old, new))
    for kind, old_from, old_to, new_from, new_to in SequenceMatcher(None, before, after, False).get_opcodes():
        if kind != "equal":
            yield from zip_longest(old[old_from:old_to], new[new_from:new_to])


def _change(old: Passage | None, new: Passage | None) -> Change:
    known = old or new
    assert known
    lines = [
        _lines(one, other, named=not one or one.name != known.name) for one, other in ((old, new), (new, old))
    ]
    return {"where": known.heading or _("First page"), "what": known.name, "old": lines[0], "new": lines[1]}


def _lines(passage: Passage | None, other: Passage | None, *, named: bool) -> list[str]:
    """The cells that `other` does not share. A row without heads gives its name too, if that changed."""
    if passage is None:
        return []
    if passage.unquoted:
        return [_("An entry of this list") if passage.is_entry else _("Text that is not repeated here")]
    others = other.cells if other else ()
    same_heads = [head for head, _text in others] == [head for head, _text in passage.cells]
    lines = []
    for place, (head, text) in enumerate(passage.cells):
        if (head, text) not in (others[place : place + 1] if same_heads else others):
            quoted = _("not repeated here") if place in passage.unquoted_cells else text
            lines.append(f"{head}: {quoted or '–'}" if head else quoted)
    return [passage.name, *lines] if named and not passage.cells[0][0] else lines
