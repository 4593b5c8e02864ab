"""Which column of a platform's sheet takes the marks."""

import re
import unicodedata

PLAIN_TITLES = ("grade", "mark", "score")  # In Moodle's sheet, or the lecturer's own.
# Canvas, Blackboard and Brightspace
PLATFORM_TITLE = re.compile(r"(?i).+ \(\d+\)|.+\[Total Pts:.*|.+ Points Grade.*")
HOMEWORK_NUMBER = re.compile(r"(?i)\b(?:homework|hw|assignment|exercise)[ _#-]*(\d+)")


def words_of(text: str) -> list[str]:
    return re.findall(r"[^\W_]+", unicodedata.normalize("NFC", text).casefold())


def titled(titles: list[str], wanted: str) -> list[int]:
    """The columns with this title, or else with this in their title."""
    whole = [i for i, title in enumerate(titles) if title.casefold() == wanted.casefold()]
    part = re.compile(rf"(?i){re.escape(wanted)}(?!(?<=\d)\d)")  # HW 1 is not in HW 10.
    return whole or [i for i, title in enumerate(titles) if part.search(title)]


def meant_for(titles: list[str], students: list[list[str]], homework: str) -> list[int]:
    """The columns that name the homework, or else the only one, unless it may be another's."""
    plain = [i for i, title in enumerate(titles) if title.casefold() in PLAIN_TITLES]
    own = [i for i, title in enumerate(titles) if PLATFORM_TITLE.fullmatch(title)]
    if named := [i for i in own if _names_homework(titles[i], homework)]:
        return named
    if len(own) == 1 and not plain:
        holds_marks = any(re.search(r"\d", line[own[0]]) for line in students)
        if holds_marks or HOMEWORK_NUMBER.search(titles[own[0]]):
            return []
    return plain + own


def _names_homework(title: str, homework: str) -> bool:
    """Whether a title has the words of ``02_mortality``, or is like "Homework 2"."""
    words = [word for word in words_of(homework) if word != "and"]
    digits = words.pop(0) if words and words[0].isdecimal() else None
    if words and set(words) <= set(words_of(title)):
        return True
    stated = HOMEWORK_NUMBER.search(title)
    return bool(stated and digits and int(stated[1]) == int(digits))
