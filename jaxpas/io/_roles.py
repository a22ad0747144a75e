"""What a column's name says it holds."""

import re
import unicodedata
from collections.abc import Sequence
from typing import Any

from .._errors import InputError
from ._options import ReadOptions, flag
from ._table import Table, as_text, listing, quote

_QUESTIONS = "question task item event ifp"
_FORECASTERS = (
    "forecaster worker annotator user expert subject model participant respondent rater judge "
    "person predictor labeler labeller"
)
_SYNONYMS = {
    "question": [w + end for w in _QUESTIONS.split() for end in ("", "s", "id")] + ["qid"],
    "forecaster": [w + end for w in _FORECASTERS.split() for end in ("", "s", "id", "name")],
    "probability": "probability probabilities prob p forecast prediction pred value".split(),  # noqa: SIM905
    "label": ["label", "vote"],
    "option": ["option", "answeroption", "optionid", "optionname"],
    # An option beside probabilities, and a label without them.
    "answer": ["answer", "choice", "response"],
    "time": "time timestamp date datetime createdat updatedat submittedat forecastdate".split(),  # noqa: SIM905
    "meta": ["meta", "metaprediction", "metaprobability", "metaforecast"],
    "outcome": "outcome resolution result truth groundtruth actual truelabel gold".split(),  # noqa: SIM905
}
_ROLES = {word: role for role, words in _SYNONYMS.items() for word in words}
NAMEABLE = ("question", "forecaster", "probability", "label", "option", "time", "meta")

MIT_QUESTIONS = ("state", "qname", "image", "title")
_PUBLISHERS = {
    "mit": {"subject", "own", "actual"},
    "gjp": {"ifpid", "userid", "answeroption", "value", "fcasttype"},
    "hfc": {"membershipguid", "discoverquestionid", "answername", "forecastedprobability"},
    "ifps": {"ifpid", "qstatus", "outcome", "nopts"},
}
# The real file is mostly other columns, which would triple the memory needed.
_HFC_COLUMNS = _PUBLISHERS["hfc"] | {
    "answerresolvedprobability",
    "createdat",
    "madeaftercorrectnessknown",
    "predictionsetid",
    "siteid",
}
_UNIT = re.compile(r"\s*[(\[](%|in %|percent|0\W+1|0\W+100\W*|utc)[)\]]$")


def key(name: Any) -> str:
    """A name without its case, spacing, punctuation or a unit in brackets."""
    text = unicodedata.normalize("NFKC", as_text(name)).casefold()
    return re.sub(r"[\W_]+", "", _UNIT.sub("", text))


def role_of(name: Any) -> str | None:
    """The role that a column of this name usually has."""
    return _ROLES.get(key(name))


def publisher_of(headers: Sequence[Any]) -> str | None:
    """The publisher's layout that these headers belong to."""
    keys = set(map(key, headers))
    for layout, needed in _PUBLISHERS.items():
        if needed <= keys and (layout != "mit" or keys.intersection(MIT_QUESTIONS)):
            return layout
    return None


def columns_to_parse(headers: Sequence[str], options: ReadOptions) -> list[int]:
    """The positions of the columns that may be needed."""
    usual = options.layout in ("auto", "hfc") and not named_columns(options)
    hfc = usual and publisher_of(headers) == "hfc"
    return [i for i, name in enumerate(headers) if not hfc or key(name) in _HFC_COLUMNS]


def named_columns(options: ReadOptions) -> dict[str, str]:
    """The columns that the user gave a role."""
    names = {role: getattr(options, f"{role}_column") for role in NAMEABLE}
    return {role: name for role, name in names.items() if name is not None}


def header_roles(cells: Sequence[str], options: ReadOptions) -> set[str]:
    """The roles that a row would name if it were the header."""
    named = {key(name): role for role, name in named_columns(options).items()}
    roles = {named.get(k) or _ROLES.get(k, "") for k in map(key, cells) if k} - {""}
    return roles | {"question", "forecaster"} if roles and publisher_of(cells) else roles


def find_column(table: Table, name: Any, asked_by: str) -> int:
    """The column called `name`: exactly if there is one, else in any case or spacing."""
    for form in (as_text, key):
        wanted = form(name)
        found = [i for i, header in enumerate(table.headers) if form(header) == wanted]
        if len(found) == 1:
            return found[0]
        if found:
            raise InputError(f"{len(found)} columns are called {quote(name)}. Rename all but one.")
    raise InputError(
        f"There is no column {quote(name)}, which {asked_by} needs. "
        f"The columns are {listing(table.headers, 20)}."
    )


class Roles:
    """A table's columns by role: those the user named, then those found by their names."""

    def __init__(self, table: Table, options: ReadOptions) -> None:
        self._headers = table.headers
        self.named = {
            role: find_column(table, name, flag(f"{role}_column"))
            for role, name in named_columns(options).items()
        }
        if len(set(self.named.values())) < len(self.named):
            raise InputError("One column was named for two roles; each needs its own.")
        ignored = {find_column(table, n, flag("ignore_columns")) for n in options.ignore_columns}
        self.columns = [i for i in table.frame.columns if i not in ignored]
        self._found = {role: [column] for role, column in self.named.items()}
        for column in self.columns:
            role = role_of(table.headers[column])
            if role and role not in self.named and column not in self.named.values():
                self._found.setdefault(role, []).append(column)

    def all(self, role: str) -> list[int]:
        """Every candidate for a role."""
        return self._found.get(role, [])

    def one(self, role: str, *, option: str | None = None) -> int | None:
        """The column with a role, if there is one. Two candidates are an error."""
        found = self.all(role)
        if len(found) > 1:
            raise InputError(
                f"Columns {listing(self._headers[i] for i in found)} could each be the "
                f"{option or role}. Choose one with {flag(f'{option or role}_column')}."
            )
        return found[0] if found else None

    def need(self, role: str) -> int:
        """The column with a role that the layout cannot do without."""
        if (column := self.one(role)) is None:
            labels = f", or for labels {flag('label_column')}" if role == "probability" else ""
            raise InputError(
                f"No {role} column among {listing(self._headers, 20)}. "
                f"Name it with {flag(f'{role}_column')}{labels}. If the table is wide, give "
                f"{flag('layout', 'forecaster-rows')} or 'question-rows'."
            )
        return column
