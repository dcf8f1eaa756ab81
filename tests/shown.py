"""Read what a user is shown, in a terminal or on a page, as tables and sentences."""

import math
import re
from functools import cache
from html.parser import HTMLParser
from itertools import takewhile

from attrs import frozen
from typer.testing import CliRunner

from microsim.cli.app import build_app

NUMBER = re.compile(r"([-−+]?)[£$€]?(\d+(?:,\d{3})*(?:\.(\d+))?)(?:e([-+]\d+))?(%?)")


@frozen
class Table:
    headings: list[str]
    rows: list[list[str]]

    def column(self, heading):
        return [row[self.headings.index(heading)] for row in self.rows]

    def row(self, *labels, under=None):
        """The one row with these labels, in the first columns or `under` those headings.

        A blank label repeats the one above it.
        """
        places = range(len(labels)) if under is None else map(self.headings.index, under)
        found, current = [], dict.fromkeys(places, "")
        for row in self.rows:
            current = {place: row[place] or above for place, above in current.items()}
            if list(current.values()) == list(map(str, labels)):
                found.append(dict(zip(self.headings, row, strict=True)))
        assert len(found) == 1, f"{len(found)} rows are labelled {labels} in {self}"
        return found[0]


@frozen
class Shown:
    all_tables: list[Table]
    text: str  # all that is in no table, with single spaces

    def tables(self, *headings):
        return [table for table in self.all_tables if set(headings) <= set(table.headings)]

    def table(self, *headings):
        """The one table that has all these headings."""
        found = self.tables(*headings)
        assert len(found) == 1, f"{len(found)} tables have the headings {headings}"
        return found[0]

    def says(self, sentence, *values):
        """Assert that a sentence is there, with these figures in place of each `{}`."""
        parts = map(re.escape, " ".join(sentence.split()).split("{}"))
        found = re.search(r"([-−+£$€]*\d[\d,.e+-]*(?<![,.])%?)".join(parts), self.text)
        assert found, f"'{sentence}' is not in: {self.text}"
        for text, value in zip(found.groups(), values, strict=True):
            assert_shows(text, value)


def from_terminal(output):
    """A table is the lines round a rule. Its cells are two spaces apart, as words never are."""
    lines, tables, used = output.splitlines(), [], set()
    rules = [at for at, line in enumerate(lines) if set(line.strip()) == {"─"}]
    tops = [_top(lines, rule) for rule in rules]
    for top, rule, end in zip(tops, rules, [*tops[1:], len(lines)], strict=False):
        body = list(takewhile(lambda line: "  " in line or not line, lines[rule + 1 : end]))
        cells = _cells([*lines[top:rule], *filter(None, body)])
        headings = [_spaced(parts) for parts in zip(*cells[: rule - top], strict=True)]
        tables.append(Table(headings, cells[rule - top :]))
        used.update(range(top, rule + 1 + len(body)))
    return Shown(tables, _spaced(line for at, line in enumerate(lines) if at not in used))


def _top(lines, rule):
    """Where the headings start, since they may take several lines."""
    top = rule - 1
    while top and lines[top - 1].startswith("  "):
        top -= 1
    return top


def _cells(lines):
    width = max(map(len, lines))
    ink = "".join(" x"[any(line[at : at + 1].strip() for line in lines)] for at in range(width))
    spans = [match.span() for match in re.finditer("x+( x+)*", ink)]
    return [[line[start:end].strip() for start, end in spans] for line in lines]


def _spaced(parts):
    return " ".join(" ".join(parts).split())


class _Page(HTMLParser):
    def __init__(self):
        super().__init__()
        self.tables, self.text = [], []
        self.into = self.text

    def handle_starttag(self, tag, attrs):
        if tag == "table":
            self.tables.append([])
        elif tag == "tr":
            self.tables[-1].append([])
        elif tag in ("th", "td", "script", "style"):
            self.into = []
        elif tag == "br":
            self.into.append(" ")

    def handle_endtag(self, tag):
        if tag in ("th", "td"):
            self.tables[-1][-1].append(_spaced(["".join(self.into)]))
        if tag in ("th", "td", "script", "style"):
            self.into = self.text

    def handle_data(self, data):
        self.into.append(data)


def from_html(html):
    page = _Page()
    page.feed(html)
    tables = [Table(headings, list(filter(any, rows))) for headings, *rows in page.tables]
    return Shown(tables, _spaced(["".join(page.text)]))


_app = cache(build_app)


def printed(*arguments):
    """What a command that succeeds prints."""
    result = CliRunner().invoke(_app(), list(map(str, arguments)))
    assert result.exit_code == 0, result.output
    return from_terminal(result.stdout)


def assert_shows(text, *values, decimals=None):
    """The text's figures are these, to the printed precision. A missing value shows nothing.

    A figure with a per cent sign stands for a fraction. Any other must keep two significant digits
    of the largest value, or so many `decimals`, or else 0 would pass for any small figure.
    """
    values = [value for value in values if value is not None and not math.isnan(value)]
    found = NUMBER.findall(text)
    assert len(found) == len(values), f"'{text}' should show {values}"
    coarsest = max(map(abs, values), default=0) / 20 if decimals is None else 10.0**-decimals / 2
    for (sign, digits, places, power, percent), value in zip(found, values, strict=True):
        unit = 10.0 ** int(power or 0) / (100 if percent else 1)
        number = float(digits.replace(",", "")) * unit * (-1 if sign in ("-", "−") else 1)
        rounding = unit * 10.0 ** -len(places) / 2
        allowed = rounding if percent else min(rounding, coarsest)
        assert abs(number - value) <= 1.001 * allowed + 1e-11, f"'{text}' should show {values}"


def with_error(row, column, scale=1):
    """A figure, and its standard error or grid error unless that is only rounding."""
    value, error = row[column], row.get(f"{column}_se", row.get(f"{column}_grid_error", 0))
    return (scale * value, scale * error) if error > 1e-9 * abs(value) else (scale * value,)


def assert_row(cells, row, columns, *, scale=1, errors=False):
    """Each heading in `columns` shows that column of a result's row."""
    for heading, column in columns.items():
        values = with_error(row, column, scale) if errors else (scale * row[column],)
        assert_shows(cells[heading], *values)


def assert_ratio(text, ratio, words):
    """Only a price for health is a bare ratio. A trade of health for money has its ratio too."""
    is_price = words == "dearer and better"
    assert is_price or text.startswith(words)
    assert_shows(text, ratio if is_price or words == "cheaper and worse" else None)


def assert_strategies(table, summary):
    """A table of strategies has a summary's totals, increments, both ICERs and statuses."""
    assert table.column("strategy") == list(summary.index)
    for index, (name, row) in enumerate(summary.iterrows()):
        cells = table.row(name)
        # A total has a standard error beside it, but no grid error.
        assert_row(cells, row, {"cost": "cost", "QALYs": "qalys"}, errors="cost_se" in row)
        assert_shows(cells["ICER"], row["icer"])
        assert cells["status"] == row["status"]
        if index:
            assert_row(cells, row, {"Δ cost": "delta_cost", "Δ QALYs": "delta_qalys"}, errors=True)
            assert_ratio(cells["ICER vs first"], row["icer_vs_reference"], row["vs_reference"])


def assert_frame(table, frame):
    """A table has every figure of a frame, under the frame's own labels."""
    assert len(table.rows) == len(frame) > 0
    for label, row in frame.iterrows():
        assert_row(table.row(label), row, {column: column for column in frame})
