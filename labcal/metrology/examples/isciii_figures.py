"""What the report of the 2012 ozone intercomparison prints."""

from labcal.metrology.examples import isciii
from labcal.metrology.examples.figures import Case, Figure, one, per_level
from labcal.text import Message, gettext_noop

_LEVELS = ("5 10 20 30 50 100 250 375 500", "nmol/mol")
# Table 6: |En| for each result, in the order of table 5.
_EN = {
    "LC01": "0.4 0.4 0.3 0.4 0.5 0.4",
    "LC02": "0.4 0.3 0.1 0.1 0.0 0.0",
    "LC03": "0.0 0.1 0.2 0.2 0.2 0.2",
    "LC04": "0.1 0.1 0.0",
    "LC05": "0.1 0.0 0.1 0.1 0.1 0.1",
    "LC06": "1.3 1.2 0.7 0.7 0.6",
}
_ROUNDED = gettext_noop(
    "Table 4 rounds the standard uncertainty of the calibration before doubling it. "
    "labcal rounds only the result."
)


def _scores() -> list[Figure]:
    template = gettext_noop("|En| of %(code)s at %(level)s nmol/mol")
    return [
        Figure(
            Message(template, {"code": participant["code"], "level": result["nominal"]}),
            f"participants.{index}.results.{place}.En",
            value,
            read=abs,
        )
        for index, participant in enumerate(isciii.assigned()["participants"])
        for place, (result, value) in enumerate(
            zip(participant["results"], _EN[participant["code"]].split(), strict=True)
        )
    ]


def _counts(template: str, verdict: str, published: str) -> list[Figure]:
    """Table 8 lumps together the four levels below 50 nmol/mol, so they are left out."""
    path = f"levels.*.counts.{verdict}"
    return per_level(template, path, *_LEVELS, f"- - - - {published}", tolerance="0")[4:]


def _reference_uncertainties() -> list[Figure]:
    template = gettext_noop("Expanded uncertainty of the reference at %(level)s %(unit)s")
    figures = per_level(template, "levels.*.U", *_LEVELS, "2.4 2.6 2.8 3.0 3.6 4.8 8.6 12 14")
    for index, arithmetic, expected in (
        (3, "2·√((3.1/2)² + 0.1²/3)", "3.102"),
        (6, "2·√((8.5/2)² + 0²/3)", "8.500"),
        (8, "2·√((15/2)² + 0²/3)", "15.00"),
    ):
        figures[index] = figures[index].contradicted(_ROUNDED, arithmetic, expected)
    return figures


CASES = [
    Case(
        gettext_noop("ISCIII ozone intercomparison 2012, tables 6 and 8"),
        isciii.assigned,
        [
            *_scores(),
            *_counts(gettext_noop("Satisfactory results at %(level)s %(unit)s"), "satisfactory", "5 5 6 5 5"),
            *_counts(
                gettext_noop("Unsatisfactory results at %(level)s %(unit)s"), "unsatisfactory", "1 1 0 0 0"
            ),
            one(
                gettext_noop("En of LC06 at 375 nmol/mol with its CMC (published only as above 1)"),
                "participants.5.results.3.En_cmc",
                "1.004",
                arithmetic="(11.68 + 4)/√(10² + 12²)",
            ),
        ],
    ),
    Case(
        gettext_noop("ISCIII ozone intercomparison 2012, tables 3 and 4"),
        isciii.from_pilot,
        [
            *per_level(
                gettext_noop("Reference correction at %(level)s %(unit)s"),
                "levels.*.correction",
                *_LEVELS,
                "-0.1 -0.1 -0.3 -0.3 -0.2 -0.4 -1.9 -4 -5",
            ),
            *_reference_uncertainties(),
        ],
    ),
]
