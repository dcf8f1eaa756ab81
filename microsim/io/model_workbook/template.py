"""A commented model workbook to start from."""

import io
from collections.abc import Mapping, Sequence
from typing import Any

from .inputs import FORMAT_VERSION

Rows = Sequence[Sequence[Any]]

READ_ME = """A small screening model. Change it, save it, and run:  microsim run THIS_FILE.xlsx
Time is in years. Costs and utilities of states are amounts a year.
A cell holds a number, or a formula written with names and no leading =, such as  onset * 2.
Formulas can use parameters, columns of Tables,
and: age, time (since entry), time_in_state, female, male, life_table.
A programme's name is 1 once the person has taken it up, and 0 before.
Functions: IF, AND, OR, NOT, MIN, MAX, ABS, EXP, LN, SQRT, POWER, MOD, INT.
Those found early cannot die of the disease until it would have shown itself: their lead time.
Hover over a heading to see what it means.
A column called comment is yours; sheets you do not need can go."""

DEATH = "disease death"
LEAD_TIME = "lead time ends"  # until then, nobody who is found early can die of the disease

# Each sheet's headings with their comments, and then its rows.
TEMPLATE: dict[str, tuple[dict[str, str], Rows]] = {
    "Settings": (
        {"setting": "", "value": "", "comment": ""},
        [
            ["cycle", "year", "year, month, week, 3 months, or continuous"],
            ["start age", 50],
            ["horizon", "lifetime", "years, or lifetime"],
            ["discount", 0.03, "or 'discount costs' and 'discount effects'"],
            ["correction", "trapezoid", "start, end, trapezoid or simpson"],
            ["population", "sweden", "gives the life table and the mix of sexes"],
            ["currency", "€"],
            ["wtp", 30000, "willingness to pay for a QALY"],
            ["longest time in state", 5, "time_in_state stops here, which keeps the model small"],
            ["format", FORMAT_VERSION, "leave it: it tells later versions how to read this file"],
        ],
    ),
    "Parameters": (
        {
            "parameter": "Letters, digits and _",
            "value": "A number, or a formula over other names",
            "distribution": "beta, gamma, lognormal, normal or uniform",
            "se": "The distribution's standard error",
            "low": "With high: the ends of a tornado; and, without an se, the 95% interval",
            "high": "",
            "description": "",
            "source": "",
        },
        [
            ["surfacing", 0.25, "beta", 0.04, None, None, "hidden disease shows itself, a year"],
            ["late_death", 0.15, "gamma", 0.03, None, None, "death rate after a late diagnosis"],
            ["hr_early", 0.4, "lognormal", 0.08, 0.25, 0.6, "hazard ratio when found early"],
            ["test_sensitivity", 0.8, "beta", 0.05],
            ["cost_test", 60, "gamma", 10],
            ["cost_first_year", 20000, "gamma", 3000],
            ["cost_care", "IF(time_in_state < 1, cost_first_year, 1500)"],
        ],
    ),
    "Tables": (
        {"age": "Each row holds from this age until the next row's", "onset": "Your own name"},
        [[50, 0.001], [60, 0.002], [70, 0.003]],
    ),
    "States": (
        {
            "state": "",
            "dead": "yes for a state that ends a life",
            "initial": "The share at entry; one state can have 'rest'",
            "utility": "",
            "cost": "A year. For categories, add columns such as 'cost: drugs'",
        },
        [
            ["well", None, "rest", "0.9 - 0.002 * (age - 50)"],
            ["hidden", None, 0.003, "0.9 - 0.002 * (age - 50)"],
            ["found early", None, None, "0.85 - 0.002 * (age - 50)", "cost_care / 2"],
            ["treated", None, None, "0.85 - 0.002 * (age - 50)", 750],
            ["found late", None, None, "0.7 - 0.002 * (age - 50)", "cost_care"],
            ["dead", "yes"],
        ],
    ),
    "Transitions": (
        {
            "from": "A state, several with commas between, or all. Staying put needs no row",
            "to": "",
            "probability": "Among those who survive the cycle, unless unconditional",
            "rate": "A year. Fill in one of probability, rate and wait",
            "wait": "On time in state, such as WEIBULL(shape, scale)",
            "per": "The probability's period: cycle, year, month or week. Yearly cycles need none",
            "hazard ratio": "",
            "unconditional": "yes for an entry of a transition matrix",
            "cost": "One-off",
            "qalys": "One-off; negative for a loss",
            "name": "What the event is counted as",
        },
        [
            ["all", "dead", "life_table", *[None] * 7, "other death"],
            ["well", "hidden", "onset", None, None, "year"],
            ["hidden", "found late", "surfacing", None, None, "year", *[None] * 4, "diagnoses"],
            ["found early", "treated", "surfacing", None, None, "year", *[None] * 4, LEAD_TIME],
            ["treated", "dead", None, "late_death", None, None, "hr_early", *[None] * 3, DEATH],
            ["found late", "dead", None, "late_death", *[None] * 6, DEATH],
        ],
    ),
    "Programmes": (
        {
            "programme": "A treatment needs only a name, used in formulas: cost + drug * price",
            "ages": "Such as 60 or 55,65 or 50-74/2. Empty means at entry",
            "attendance": "The share who come to any one invitation",
            "never": "The share who never come",
            "always": "The share who always come",
            "invitation cost": "",
            "cost": "For each person who comes",
            "specificity": "",
            "description": "",
        },
        [["screen", "55-75/5", 0.6, 0.25, 0.4, 2, "cost_test", 0.95, "a test for hidden disease"]],
    ),
    "Findings": (
        {
            "programme": "",
            "state": "Only people in the states listed here are invited",
            "sensitivity": "Empty for those free of the disease",
            "to": "The state after a true positive",
            "cost": "Of a positive result, true or false",
            "name": "What a true positive is counted as; a transition may share it",
        },
        [
            ["screen", "well", None, None, 400],
            ["screen", "hidden", "test_sensitivity", "found early", 400, "diagnoses"],
        ],
    ),
    "Strategies": (
        {
            "strategy": "The first is the reference",
            "programmes": "none, or programmes joined with +",
        },
        [["no screening", "none"], ["once at 65", "screen@65"], ["every five years", "screen"]],
    ),
    "Scenarios": (
        {
            "scenario": "Use it with --scenario NAME. It has a row for each change",
            "parameter": "A parameter, or discount, horizon, start age or female share",
            "value": "",
            "description": "",
        },
        [
            ["better test", "test_sensitivity", 0.95, "a more sensitive test, at twice the price"],
            ["better test", "cost_test", 120],
            ["undiscounted", "discount", 0, "no discounting"],
        ],
    ),
}


def workbook_bytes(sheets: Mapping[str, tuple[Mapping[str, str], Rows]] = TEMPLATE) -> bytes:
    """The sheets as an .xlsx file."""
    from openpyxl import Workbook
    from openpyxl.comments import Comment
    from openpyxl.styles import Font, PatternFill

    book = Workbook()
    about = book.worksheets[0]
    about.title = "Read me"
    for line in READ_ME.splitlines():
        about.append([line])
    for name, (headings, rows) in sheets.items():
        sheet = book.create_sheet(name)
        for row in (list(headings), *rows):
            sheet.append(list(row))
        sheet.freeze_panes = "A2"
        for (heading, *cells), comment in zip(sheet.columns, headings.values(), strict=True):
            heading.font, heading.fill = Font(bold=True), PatternFill("solid", fgColor="DDEBF7")
            heading.comment = Comment(comment, "microsim", width=260) if comment else None
            width = max(len(str(cell.value or "")) for cell in (heading, *cells)) + 3
            sheet.column_dimensions[heading.column_letter].width = max(width, 11)
            if heading.value == "ages":  # or Excel makes a date of 5-9
                sheet.column_dimensions[heading.column_letter].number_format = "@"
                for cell in cells:
                    cell.number_format = "@"
    content = io.BytesIO()
    book.save(content)
    return content.getvalue()
