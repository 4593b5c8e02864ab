"""Every run of figures by age in a sheet, with what its headings say about it."""

import re
from collections import defaultdict
from collections.abc import Iterator
from dataclasses import dataclass, replace
from itertools import islice, zip_longest

from . import layout, words
from .cells import Age, decimal_mark, is_missing, is_number, parse_age
from .files import Sheet
from .headings import Headings, read_headings
from .layout import Block, Row, cell

# A full date in a heading is when the file was made, unless it begins or ends a year.
_DATE = re.compile(r"\d{4}-(?!01-01|12-31)\d\d-\d\d|\d\d?[./]\d\d?[./]\d{4}")


@dataclass(frozen=True)
class Series:
    sheet: str
    column: int
    age_column: int
    rows: dict[int, Row]  # by line number
    row_labels: tuple[str, ...]
    headings: tuple[str, ...]
    titles: tuple[str, ...]
    header_width: int
    decimal_mark: str | None
    # As in words.measure, or None if nothing says what the figures are. Under a heading
    # that means nothing known, "perhaps q" if the text around says q, and otherwise "unknown".
    measure: str | None
    named: bool  # by a heading or row label, not merely by a title
    sex: str | None
    periods: tuple[words.Period, ...]
    continued: tuple["Series", ...] = ()
    turned: bool = False
    hidden: bool = False
    shift: int = 0  # from the age at selection to the attained age
    beside: tuple[Row, ...] = ()  # the rows just above and below

    def entries(self) -> Iterator[tuple[Age, str, str]]:
        """Each age, its cell, and the cell's place for messages."""
        for line, row in self.rows.items():
            if age := parse_age(cell(row, self.age_column)):
                age = age._replace(first=age.first + self.shift)
                place = f"age {age.first}" + ("" if self.turned else f" (line {line})")
                yield age, cell(row, self.column), place
        for part in self.continued:
            yield from part.entries()

    def left_out(self) -> Iterator[str]:
        """Rows at either end that have a figure here, and an age that cannot be read."""
        for row in self.beside:
            age = cell(row, self.age_column)
            damaged = re.search(r"\d", age) and len(age) < 20 and not parse_age(age)
            if (
                damaged
                and is_number(cell(row, self.column))
                and not words.periods(cell(row, self.column))
            ):
                yield f'the row "{age}"'

    @property
    def letter(self) -> str:
        """As a spreadsheet names the column. Figures that run across the page have none."""
        high, low = divmod(self.column, 26)
        return "" if self.turned else "".join(chr(65 + n) for n in [high - 1] * bool(high) + [low])

    @property
    def position(self) -> str:
        sheet = f"{self.sheet}, " if self.sheet else ""
        if self.turned:
            return f"{sheet}row {self.column} below the ages"
        return f"{sheet}line {next(iter(self.rows))}, column {self.column + 1}"

    @property
    def labels(self) -> tuple[str, ...]:
        """Every text by which a user can ask for this series."""
        texts = (*self.row_labels, self.sheet, *self.headings, *self.titles, self.position)
        return tuple(filter(None, texts))


def find_series(sheet: Sheet) -> list[Series]:
    sheet = sheet._replace(rows=layout.without_age_units(sheet.rows))
    found = list(_series_down(sheet))
    if not any(series.named for series in found) and (rows := layout.turned(sheet.rows)):
        across = [replace(s, turned=True) for s in _series_down(sheet._replace(rows=rows))]
        # A select table's durations also count up across the page, but it has more ages.
        if across and max(len(s.rows) for s in across) > max(
            (len(s.rows) for s in found), default=0
        ):
            return across
    return found


def _series_down(sheet: Sheet) -> Iterator[Series]:
    ages = layout.age_columns(sheet.rows)
    if not ages:
        return
    earlier = Headings()
    for block in layout.blocks(layout.without_infancy(sheet.rows, ages[0]), ages):
        sample = list(islice(block.rows.values(), 0, None, len(block.rows) // 300 + 1))
        numeric = [
            column
            for column, cells in enumerate(zip_longest(*sample, fillvalue=""))
            if column not in ages and any(map(is_number, cells))
        ]
        header = next((row for row in reversed(block.headings) if any(row)), [])
        measures = {column for column in numeric if words.measure(cell(header, column))}
        labels = layout.label_columns(block, ages, measures)
        if not (columns := [column for column in numeric if column not in labels]):
            continue
        headings = read_headings(block.headings, columns)
        if not headings.width:  # a section under the header of the block before
            headings = replace(earlier, titles=headings.titles)
        mark = decimal_mark([cell(row, column) for row in sample[:60] for column in columns])
        titles = [headings.titles, earlier.titles]
        select = [column for column in columns if _is_select(headings, column)]
        for row_labels, rows in _groups(block, labels).items():
            for column in columns:
                if all(is_missing(cell(row, column)) for row in rows.values()):
                    continue
                own, shared = headings.own.get(column, []), headings.shared.get(column, [])
                nearby = [*row_labels, *own, *shared]
                measure, named = _measure(own, shared, row_labels, [*titles, [sheet.name]])
                if not (named or own or len(columns) == 1):
                    measure = "unheaded"  # with no headings, m and q look alike
                age_column, shift = max((age for age in ages if age < column), default=ages[0]), 0
                if column in select:
                    measure = "select"
                elif select and column == select[-1] + 1:
                    # Ultimate rates beside a select grid are for an older age than the row's.
                    if column + 1 in ages:
                        age_column = column + 1
                    elif not (own and words.measure(own[0])):
                        measure, shift = "select", len(select)
                if later := re.search(r"^[ql] ?[({]?x ?\+ ?(\d+)", words.fold("".join(own[:1]))):
                    shift = int(later[1]) * (age_column < column)
                yield Series(
                    sheet=sheet.name,
                    column=column,
                    age_column=age_column,
                    rows=rows,
                    row_labels=row_labels,
                    headings=(*own, *shared),
                    titles=(*headings.titles, *earlier.titles),
                    header_width=headings.width,
                    decimal_mark=mark,
                    measure=measure,
                    named=named,
                    sex=_sex(nearby, sheet.name, titles),
                    periods=_periods(nearby, sheet.name, titles),
                    hidden=sheet.hidden,
                    shift=shift,
                    beside=tuple(
                        sheet.rows[k]
                        for k in (min(rows) - 2, max(rows))
                        if 0 <= k < len(sheet.rows)
                    ),
                )
        earlier = replace(headings, titles=earlier.titles or headings.titles)


def _groups(block: Block, labels: dict[int, list[str]]) -> dict[tuple[str, ...], dict[int, Row]]:
    groups: dict[tuple[str, ...], dict[int, Row]] = defaultdict(dict)
    for (line, row), *key in zip(block.rows.items(), *labels.values(), strict=True):
        groups[tuple(key)][line] = row
    return groups


def _is_select(headings: Headings, column: int) -> bool:
    """Whether the column is headed like q[x], or is one of several headed 1, 2, ... and no more."""
    numbered = [own[0] for own in headings.own.values() if own and parse_age(own[0])]
    own = headings.own.get(column, [])
    if said := next(filter(None, map(words.measure, own)), None):
        return said == "select"
    return len(numbered) > 1 and bool(own) and own[0] in numbered


def _measure(
    own: list[str], shared: list[str], row_labels: tuple[str, ...], titles: list[list[str]]
) -> tuple[str | None, bool]:
    wrapped = " ".join(reversed(own))
    said = [measure for measure in map(words.measure, (wrapped, *own)) if measure]
    if said:
        # Under a spanning "qx", a column headed "standard error" is not q.
        nearest = next(filter(None, map(words.measure, own)), said[0])
        return (said[0] if nearest == "L" or said[0] == "other" else nearest), True
    if any(map(words.is_derived, own)):
        return "other", False
    measure, named = _measure_around([*shared, *row_labels], titles)
    if all(map(words.is_neutral, own)) or (words.sex(own[0]) and words.is_neutral(own[0])):
        return measure, named
    # The heading may be a region, or another measure in another language.
    return ("perhaps q", named) if measure == "q" else ("unknown", False)


def _measure_around(labels: list[str], titles: list[list[str]]) -> tuple[str | None, bool]:
    for text in labels:
        if measure := words.measure(text):
            return measure, True
    for texts in titles:
        # Long notes mention all manner of things.
        if named := {words.measure(text) for text in texts if len(text) < 200} - {None}:
            named = named - {"rate"} or named
            return (named.pop() if len(named) == 1 else "other"), False
    return None, False


def _sex(nearby: list[str], sheet: str, titles: list[list[str]]) -> str | None:
    # "Total" may be a region or the heading of all the values, so a stated sex outranks it.
    for texts in (nearby, _short(titles[0]), [sheet], *titles):
        named = [sex for sex in map(words.sex, texts) if sex]
        single = [sex for sex in named if sex != "both"]
        if len(set(single)) > 1:
            return None
        if named:
            return (single or named)[0]
    return None


def _periods(nearby: list[str], sheet: str, titles: list[list[str]]) -> tuple[words.Period, ...]:
    for text in (*nearby, *filter(words.is_period, titles[0]), sheet):
        if (periods := words.periods(text)) and not _DATE.search(text):
            return periods
    for texts in titles:
        dated = [text for text in reversed(texts) if words.periods(text) and not _DATE.search(text)]
        # Long notes cite other years.
        if dated := [text for text in dated if len(text) < 120] or dated[:1]:
            return tuple(dict.fromkeys(period for text in dated for period in words.periods(text)))
    return ()


def _short(texts: list[str]) -> list[str]:
    return [text for text in texts if len(text.split()) <= 3]
