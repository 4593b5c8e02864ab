"""The grade sheet, grades.csv."""

import csv
import io
import re

from ..template import Template
from .rows import Row, number


def as_text(value: str) -> str:
    """Keep a spreadsheet from running a value as a formula."""
    return f"'{value}" if re.match(r"\s*[=+@-]|[\t\r]", value) else value


def grades_csv(rows: list[Row], template: Template) -> bytes:
    sheet = io.StringIO()
    writer = csv.writer(sheet)
    problems = list(template.problems)
    writer.writerow(["student", "score", "max_score", "status", "note", *map(as_text, problems)])
    for row in rows:
        totals = number(row.score), number(template.max_score)
        marks = (number(row.scores.get(problem)) for problem in problems)
        writer.writerow(
            [as_text(row.student.label), *totals, row.status, as_text(row.note), *marks]
        )
    return sheet.getvalue().encode("utf-8-sig", errors="replace")  # Excel needs the mark.
