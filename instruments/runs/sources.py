"""The published documents that the methods follow, by the short names that the methods give them."""

from django.utils.translation import gettext_lazy as _

# Titles stay in their own language, so that a reader can find them.
_CITATIONS = {
    "CEM QU-007": _("CEM QU-007, digital edition 1"),
    "CEM QU-012": _("CEM QU-012, digital edition 1"),
    "INSHT": (
        "INSHT, “Toma de muestras personal: determinación de la incertidumbre del volumen de aire muestreado”"
    ),
    "ISCIII 2012": (
        "ISCIII, “Informe del ejercicio de intercomparación de calibración de analizadores de ozono”, 2012"
    ),
    "labcal AA-1": _("labcal AA-1, the built-in multipoint procedure"),
    "JCGM 100": "JCGM 100:2008 (GUM)",
}


def citation(short_name: str) -> str:
    """With its edition or year, where it states one."""
    return str(_CITATIONS.get(short_name, short_name))
