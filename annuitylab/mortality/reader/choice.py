"""Pick the column that the user asked for. Choose for her only if nothing else could be meant."""

from collections import defaultdict
from collections.abc import Iterable, Sequence
from dataclasses import dataclass, replace
from numbers import Real
from statistics import median

from ...common.inputs import number, require
from . import words
from .files import Sheet
from .kinds import Column
from .probabilities import Table, is_human, starts_at_radix


@dataclass
class Request:
    sex: str | None = None
    year: int | str | None = None
    label: str | Sequence[str] | None = None
    sheet: str | None = None
    column: str | None = None
    kind: str | None = None
    per: float | None = None

    def __post_init__(self) -> None:
        self.sex = None if self.sex is None else str(self.sex).strip().lower()
        if self.sex not in (None, "male", "female", "both"):
            raise ValueError(f'sex must be "male", "female" or "both", not {self.sex!r}.')
        self.year = f"{float(self.year):g}" if isinstance(self.year, Real) else self.year
        if self.year is not None and not words.is_period(str(self.year)):
            raise ValueError(f'year must be like 2021 or "2020-2022", not {self.year!r}.')
        if self.kind not in (None, "q", "l", "m"):
            raise ValueError(f'kind must be "q", "l" or "m", not {self.kind!r}.')
        if self.per is not None:
            require("per", self.per, number("per", self.per) > 0, "positive, such as 1000")

    @property
    def labels(self) -> list[str]:
        given = self.label if isinstance(self.label, list | tuple) else [self.label]
        return [str(text) for text in given if text is not None]

    def may_mean(self, sheet: Sheet) -> bool:
        if self.sheet is None:
            return not sheet.hidden
        return words.fold(sheet.name) == words.fold(str(self.sheet))


def choose(columns: list[Column], request: Request) -> tuple[Column, Table]:
    if not columns:
        raise ValueError(
            "No column of numbers beside single years of age was found. If the ages are there, "
            'head their column "age".'
        )
    pool = narrowed(columns, request)
    # A heading or a letter that singles out a column is an order.
    named = request.column is not None or any(_heads(text, pool) for text in request.labels)
    found = _joined(pool) if named or request.kind else []
    if len(found) != 1:
        found, named = _candidates(_alike(pool, request), request), False
    column = found[0]
    if not (request.kind or column.likely or (request.per and named)):
        raise ValueError(
            f"The {column.place} seems to hold {column.seems}. Say what it is with kind=."
        )
    table = column.table(request.kind, request.per)
    if not (named or is_human(table)):
        raise ValueError(
            f"The {column.place} ends in childhood or gives an absurd life expectancy. To read "
            "it all the same, name it with column=."
        )
    return column, table


def narrowed(columns: list[Column], request: Request) -> list[Column]:
    """The columns that fit the sheet, the column and the labels asked for."""
    if request.sheet is not None:
        sheets = _listed(f'"{c.series.sheet}"' for c in columns if c.series.sheet) or "none"
        columns = [
            c for c in columns if words.fold(c.series.sheet) == words.fold(str(request.sheet))
        ]
        if not columns:
            raise ValueError(
                f'No sheet "{request.sheet}" has figures by age. Those that have: {sheets}.'
            )
    elif not (columns := [c for c in columns if not c.series.hidden]):
        raise ValueError("Only hidden sheets have figures by age. Name one with sheet=.")
    if request.column is not None:
        text = str(request.column).strip()
        # Letter case counts first, since lx and Lx differ. A letter comes after a heading.
        columns = (
            [c for c in columns if text in (*c.series.headings, c.heading)]
            or [c for c in columns if c.series.letter == text]
            or [c for c in columns if _heads(text, [c])]
            or [c for c in columns if c.series.letter == text.upper()]
        )
        if not columns:
            raise ValueError(f'No column of figures by age has the heading or letter "{text}".')
    for label in request.labels:
        wanted = words.fold(label)
        exact = [c for c in columns if wanted in map(words.fold, c.series.labels)]
        columns = exact or [
            c for c in columns if any(f" {wanted} " in _spaced(t) for t in c.series.labels)
        ]
        if not columns:
            raise ValueError(f'No table has the label "{label}".')
    if request.column is not None or request.labels or request.kind:
        return _alike(columns, request)
    return columns


def _heads(text: str, columns: list[Column]) -> bool:
    names = (name for c in columns for name in (*c.series.headings, c.series.position))
    return words.fold(text) in map(words.fold, names)


def _spaced(text: str) -> str:
    return " ".join(["", *(word.strip(",;:()") for word in words.fold(text).split()), ""])


def _alike(pool: list[Column], request: Request) -> list[Column]:
    """Those of the sex and the year asked for. A file that states neither fits any."""
    usable = [c for c in pool if c.kind] or pool
    if request.sex and (stated := {c.series.sex for c in usable if c.series.sex}):
        if not any(c.series.sex == request.sex for c in pool):
            raise ValueError(
                f'No heading says that a table is for sex="{request.sex}". Choose {_sexes(stated)}.'
            )
        pool = [c for c in pool if c.series.sex == request.sex]
    if request.year is None or not any(c.series.periods for c in pool if c in usable or not c.kind):
        return pool
    first, last = wanted = words.periods(str(request.year))[0]
    matches = [c for c in pool if wanted in c.series.periods] or [
        c for c in pool if first == last and any(a <= first <= b for a, b in c.series.periods)
    ]
    if not matches:
        raise ValueError(
            f"No heading says that a table is for {request.year}. Choose year= from {_years(pool)}."
        )
    if wanted not in matches[0].series.periods and len({c.series.periods for c in matches}) > 1:
        raise ValueError(
            f"Several periods include {request.year}. Choose year= from {_years(matches)}."
        )
    return matches


def _candidates(pool: list[Column], request: Request) -> list[Column]:
    """The one table that could be meant. Where a sheet names q or l, only those columns count."""
    if not request.labels and any(c.series.measure == "select" for c in pool):
        raise ValueError(
            "This is a select table: q depends on the years since selection as well as on age."
        )
    named = {c.series.sheet for c in pool if c.series.named and c.series.measure in ("q", "l")}
    possible = [
        c
        for c in pool
        if (
            c.kind
            if c.series.sheet in named and c.series.named
            else c.likely and c.series.sheet not in named
        )
    ]
    possible = [
        c for c in possible if request.kind in (None, c.likely) and c.series.measure != "select"
    ]
    if not possible:
        seem = _listed(f'"{c.heading:.50}" ({c.seems})' for c in pool)
        raise ValueError(
            f"No column seems to hold death probabilities (qx) or survivors (lx). There are {seem}."
        )
    needed = []
    if len(sexes := {c.series.sex for c in possible if c.series.sex}) > 1:
        needed.append(f"more than one sex: choose {_sexes(sexes)}")
    if (
        len({c.series.periods for c in possible if c.series.periods and c.kind}) > 1
        and request.year is None
    ):
        needed.append(f"several years: choose year= from {_years(possible)}")
    if needed and any(c.kind and c.human for c in possible):
        raise ValueError(f"The file holds {'. It holds '.join(needed)}.")
    tables = _tables(possible)
    tables = [c for c in tables if c.human] or tables
    if len(tables) == 2 and {c.kind for c in tables} == {"q", "l"} and _agree(*tables):
        return [c for c in tables if c.kind == "q"]  # They may have a sheet each.
    if len(tables) > 1:
        raise ValueError(f"The file holds {len(tables)} tables that fit.")
    if not tables[0].kind:
        raise ValueError(f"No heading says what the {tables[0].place} holds.")
    return tables


def _tables(possible: list[Column]) -> list[Column]:
    """One column for each table, with q preferred to l."""
    groups = defaultdict(list)
    for column in possible:
        series = column.series
        labels = tuple(text for text in series.row_labels if not words.measure(text))
        groups[series.sheet, series.sex, series.periods, labels].append(column)
    tables = []
    for group in groups.values():
        q, l = (_joined([c for c in group if c.likely == kind]) for kind in "ql")
        # In a file all in one letter case, l and L share a heading.
        l = [column for column in l if starts_at_radix(column.series)] or l
        for column in q:
            column.partner = l[0].series if len(l) == 1 else None
        tables += q + l if not any(c.kind for c in q) else q
    return tables


def _joined(parts: list[Column]) -> list[Column]:
    """Join the parts of a table that goes on after a page break or further to the right."""
    whole: list[Column] = []
    for part in parts:
        last, new = whole[-1].series if whole else None, part.series
        follows = last and max(a for a, *_ in last.entries()) < min(a for a, *_ in new.entries())
        if last and follows and (last.sheet, last.headings[:1]) == (new.sheet, new.headings[:1]):
            whole[-1] = Column(
                replace(last, continued=(*last.continued, new)), whole[-1].neighbours
            )
        else:
            whole.append(part)
    return whole


def _agree(*columns: Column) -> bool:
    """Whether two columns give the same q, but for rounding."""
    try:
        a, b = (dict(zip(*column.table(), strict=True)) for column in columns)
    except ValueError:
        return False
    gaps = [abs(a[age] / b[age] - 1) for age in a if b.get(age)]
    return bool(gaps) and median(gaps) < 0.005


def _sexes(sexes: set[str]) -> str:
    return " or ".join(f'sex="{sex}"' for sex in ("male", "female", "both") if sex in sexes)


def _years(columns: list[Column]) -> str:
    periods = sorted({period for column in columns for period in column.series.periods})
    return _listed(str(a) if a == b else f'"{a}-{b}"' for a, b in periods)


def _listed(texts: Iterable[str]) -> str:
    items = list(dict.fromkeys(texts))
    return ", ".join(items if len(items) <= 16 else [*items[:8], "...", *items[-7:]])
