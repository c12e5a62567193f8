"""The names in X.509 certificates, as people read them."""

from asn1crypto.x509 import Name

# The usual short labels. Any other attribute that has a name is labelled with that.
_LABELS = {
    "common_name": "CN",
    "organization_name": "O",
    "organizational_unit_name": "OU",
    "country_name": "C",
    "locality_name": "L",
    "state_or_province_name": "ST",
    "street_address": "STREET",
    "domain_component": "DC",
    "user_id": "UID",
}


def _parts(name: Name) -> list[tuple[str, str]]:
    return [(part["type"].native, str(part["value"].native)) for group in name.chosen for part in group]


def _label(kind: str) -> str:
    first, *others = kind.split("_")
    return _LABELS.get(kind) or first + "".join(word.title() for word in others)


def in_full(name: Name) -> str:
    return ", ".join(f"{_label(kind)}={value}" for kind, value in reversed(_parts(name)))


def short(name: Name) -> str:
    """The common name or the person's, and the organisation unless that says it already."""
    parts = dict(_parts(name))
    person = " ".join(parts[kind] for kind in ("given_name", "surname") if kind in parts)
    own, organisation = parts.get("common_name") or person, parts.get("organization_name", "")
    if own and organisation.casefold() not in own.casefold():
        return f"{own} ({organisation})"
    return own or organisation or in_full(name)
