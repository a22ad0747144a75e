"""Take out what stands among the forecasters and is none: outcomes, summaries and counters."""

import numpy as np

from ..._errors import InputError
from .._cells.ids import Ids, Wording
from .._cells.numbers import is_whole, loose_numbers
from .._cells.table import UNUSED, Table
from .._cells.text import as_text, key, quote
from .._options import ReadOptions, flag, several
from .fields import Fields
from .names import (
    ANY_STATISTIC,
    CENTRES,
    LIKELY_OUTCOME,
    MAJORITIES,
    OUTCOME_NAMES,
    SCORES,
    SPREADS,
)
from .summaries import Sample, find_summaries, sample
from .wide import OTHER

_PLAIN_SUMMARIES = ("total", "grandtotal", "sum", "mean", "average", "avg", "median")
_GLANCE = 50_000


def screen(table: Table, fields: Fields, options: ReadOptions) -> tuple[Fields, Fields | None]:
    """The fields of the forecasters, and those of a line of outcomes if there is one."""
    sieve = _Screen(table, fields, options)
    outcomes = sieve.take_outcomes()
    sieve.take_majorities()
    if not fields.labels:
        for role in ("forecaster", "question") if fields.wide else ("forecaster",):
            sieve.take_summaries(role)
    return sieve.fields, outcomes


class _Screen:
    def __init__(self, table: Table, fields: Fields, options: ReadOptions) -> None:
        self.table, self.fields, self.options = table, fields, options
        self._wordings: dict[tuple[str, int], Wording] = {}
        self.kept = {as_text(name) for name in several(options.keep)}

    def wording(self, role: str) -> Wording:
        labels = getattr(self.fields, role).labels
        if (role, len(labels)) not in self._wordings:  # Lines are only ever taken out.
            self._wordings[role, len(labels)] = Wording(labels)
        return self._wordings[role, len(labels)]

    def name(self, role: str, line: int) -> str:
        return as_text(getattr(self.fields, role).labels[line])

    def leave(self, role: str, found: dict[int, str], becomes: str = UNUSED) -> bool:
        """Leave out some lines, unless the user keeps them or no other would be left."""
        ids: Ids = getattr(self.fields, role)
        found = {line: why for line, why in found.items() if self.name(role, line) not in self.kept}
        if not found or len(found) == len(ids.labels):
            return False
        for line, why in sorted(found.items()):
            name = self.name(role, line)
            self.table.notes.append(
                f"Left out {quote(name)}, which {why}; {flag('keep', name)} keeps it as a {role}."
            )
            if self.fields.wide == OTHER[role]:
                columns = [i for i, text in enumerate(self.table.headers) if as_text(text) == name]
                self.table.mark(columns, becomes, f"it {why}")
        self.fields = self.fields.take(np.flatnonzero(~np.isin(ids.codes, list(found))))
        return True

    def doubt(self, role: str, line: int, why: str) -> None:
        """Say that a line was kept, or for a wide table's plain "Total" or "Mean", ask."""
        if (name := self.name(role, line)) in self.kept:
            return
        mend = flag("ignore_columns", name)
        if self.fields.wide != OTHER[role]:
            columns = self.table.used_as(role)
            rule = f"{as_text(self.table.headers[columns[0]])}!={name}" if len(columns) == 1 else ""
            mend = flag("where", rule) if rule[:2] not in ("", "!=") else "deleting it"
        if self.fields.wide and self.options.layout == "auto" and key(name) in _PLAIN_SUMMARIES:
            raise InputError(
                f"{quote(name)} may only summarise the other rows or columns. Leave it out by "
                f"{mend}, or keep it with {flag('keep', name)}."
            )
        self.table.notes.append(
            f"{quote(name)} {why}, but was read as a {role}. If it is none, leave it out by {mend}."
        )

    def take_outcomes(self) -> Fields | None:
        """The forecaster that is no forecaster but what happened."""
        before, people = self.fields, self.fields.forecaster
        held = bool(self.table.used_as("outcome"))
        asked = self.options.outcome_column
        if asked is not None and not held:
            names = [key(label) for label in people.labels]
            if key(asked) not in names:
                self.table.need(asked, flag("outcome_column"))
            found = {names.index(key(asked)): "was named as the outcomes"}
        else:
            found = self._named_outcomes() or ({} if held else self._lone_votes())
        found = {i: why for i, why in found.items() if self.name("forecaster", i) not in self.kept}
        if not self.leave("forecaster", found, UNUSED if held else "outcome") or held:
            return None
        return before.take(np.flatnonzero(people.codes == next(iter(found))))

    def _named_outcomes(self) -> dict[int, str]:
        fields, people = self.fields, self.fields.forecaster
        sure, likely = (
            self.wording("forecaster").matching(n) for n in (OUTCOME_NAMES, LIKELY_OUTCOME)
        )
        if not sure and not likely:
            return {}
        if fields.labels:
            likely = [i for i in likely if fields.wide and len(str(people.labels[i])) > 3]
            return dict.fromkeys(sure + likely, "is named as the outcomes")
        values = loose_numbers(fields.value)
        hedges = _hedges(values, people)
        zeros, ones = (np.bincount(people.codes, hit) > 0 for hit in (values == 0, values > 0))
        if hedges.any():
            likely = [i for i in likely if len(str(people.labels[i])) > 3 or (zeros & ones)[i]]
        else:  # Among votes, only the name tells.
            likely = [i for i in likely if fields.wide and len(str(people.labels[i])) > 3]
        certain = [i for i in sure + likely if not hedges[i] and (zeros | ones)[i]]
        return dict.fromkeys(certain, "holds outcomes, by its name and cells")

    def _lone_votes(self) -> dict[int, str]:
        """The one line of 0s and 1s among probabilities, which only a wide file loses."""
        fields, people = self.fields, self.fields.forecaster
        if fields.labels or len(people.labels) < 3:
            return {}
        values = loose_numbers(fields.value)
        glance = _hedges(values[:_GLANCE], Ids(people.codes[:_GLANCE], people.labels))
        if glance.all():
            return {}
        answers = np.bincount(people.codes, ~np.isnan(values))
        lines = np.flatnonzero(~_hedges(values, people) & (answers > 0))
        if len(lines) != 1 or (answers > 0).sum() < 3:
            return {}
        line = int(lines[0])
        own = values[people.codes == line]
        if not (own == 0).any() or not (own > 0).any():
            return {}
        why = "holds only 0 and 1 among probabilities, as outcomes do"
        if answers[line] < len(fields.question.labels) / 2:
            return {}
        if fields.wide and answers[line] >= 3 and not self.table.typed:
            return {line: why}
        self.doubt("forecaster", line, why)
        return {}

    def take_majorities(self) -> None:
        """Among labels or votes, a summary has nothing but its name to show for it."""
        people = self.fields.forecaster
        if not (named := self.wording("forecaster").matching(MAJORITIES)):
            return
        if self.fields.labels or not _hedges(loose_numbers(self.fields.value), people).any():
            self.leave("forecaster", dict.fromkeys(named, "is named as a summary of the others"))

    def take_summaries(self, role: str) -> None:
        fields = self.fields
        lines, items = getattr(fields, role), getattr(fields, OTHER[role])
        if len(lines.labels) < 2:
            return
        values = loose_numbers(fields.value)
        corner = sample(values, lines, items.codes, fields.option)
        if fields.wide:  # Where a row of means meets a column of minima, neither rule holds.
            edges = self.wording(OTHER[role]).matching(CENTRES, SPREADS, ANY_STATISTIC)
            inner = ~np.isin(np.arange(len(corner.numbers)), edges)
            corner = corner._replace(numbers=corner.numbers[inner]) if inner.any() else corner
        sure, doubtful = find_summaries(corner, self.wording(role), wide=fields.wide is not None)
        if fields.wide == role and len(corner.numbers) == len(items.labels):
            sure |= _counters(corner)
        if self.table.typed:  # A frame's columns are meant, so numbers alone take none out.
            named = self.wording(role).matching(CENTRES, SPREADS, ANY_STATISTIC, SCORES)
            doubtful |= {line: sure.pop(line) for line in list(sure) if line not in named}
        for line, why in doubtful.items():
            self.doubt(role, line, why)
        self.leave(role, sure)


def _hedges(values: np.ndarray, people: Ids) -> np.ndarray:
    """Whether each forecaster ever gives anything but certainty."""
    found = np.zeros(len(people.labels), dtype=bool)
    found[people.codes[(values > 0) & (values != 1) & (values != 100)]] = True
    return found


def _counters(corner: Sample) -> dict[int, str]:
    """A first row that numbers the columns."""
    line = int(corner.order[0])
    own, others = corner.numbers[:, line], np.delete(corner.numbers, line, axis=1)
    counts = len(own) >= 4 and own.min() in (0, 1) and (np.diff(np.sort(own)) == 1).all()
    unlike = not is_whole(others) or (others > len(own)).any()
    return {line: "counts the columns"} if counts and unlike else {}
