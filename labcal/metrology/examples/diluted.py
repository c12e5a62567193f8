"""Invented figures for a dilution and a multipoint calibration. No published example has a budget."""

from labcal.metrology.examples import Example, typed


def _level(gas: str, diluent: str, readings: str, r: str) -> Example:
    flow = {"U_percent": "1", "k": "2", "unit": "ml/min"}
    reference = {
        "parent": {"value": "50", "U_percent": "1", "k": "2", "unit": "umol/mol"},
        "gas_flow": {"value": gas, **flow},
        "diluent_flow": {"value": diluent, **flow},
        "impurity": {"limit": "0.5", "unit": "nmol/mol"},
        "flow_correlation": r,
    }
    return {"reference": reference, "readings": typed(readings)}


def nox_analyser(r: str = "0") -> Example:
    """The means are 1, 205 and 403 at 0, 200 and 400 nmol/mol."""
    return {
        "method": "ambient-analyser",
        "unit": "nmol/mol",
        "resolution": "0.1",
        "points": [
            _level("40", "4960", "402.8 403.0 403.2", r),
            _level("20", "4980", "204.8 205.0 205.2", r),
            {"reference": {"value": "0", "limit": "0.5"}, "readings": typed("0.9 1.0 1.1")},
        ],
        "converter": [
            {
                "no_before": typed("402.8 403.0 403.2"),
                "no_after": typed("202.8 203.0 203.2"),
                "nox_before": typed("403.8 404.0 404.2"),
                "nox_after": typed("399.8 400.0 400.2"),
            }
        ],
    }


def correlated_flows() -> Example:
    return nox_analyser("0.64")


def in_mass_units() -> Example:
    return {
        "method": "ambient-analyser",
        "unit": "ug/m3",
        "resolution": "1",
        "mass_basis": {"molar_mass": "64.064", "temperature": "293.15", "pressure": "101.3"},
        "points": [_level("40", "4960", "1069 1070 1071", "0")],
    }
