"""Tell how a table that comes from no known platform is arranged."""

from ..._errors import InputError
from .._cells.column import Column
from .._cells.numbers import number
from .._cells.table import Table
from .._cells.text import FILE_STRIDE, as_text, key, listing
from .._options import ReadOptions, flag, several
from .fields import Fields
from .kinds import answers_in, are_votes, has_fractions, head_of, kind_of
from .long import long_fields
from .names import LIKELY, OUTCOME_NAMES, VALUE_ROLES, role_of
from .options import summing_to_one
from .roles import Roles
from .wide import OTHER, wide_fields


def plain_fields(table: Table, options: ReadOptions) -> Fields:
    """The forecasts in a long or a wide table."""
    roles = Roles(table, options)
    if options.layout.endswith("-rows") and "options" not in roles.named:
        return wide_fields(table, roles, options.layout.removesuffix("-rows"), options)
    _check_header(table, roles, options)
    if options.layout == "auto" and _is_wide_with_outcomes(table, roles):
        return wide_fields(table, roles, "question", options)
    _complete(table, roles)
    if options.layout == "auto" and (rows := _wide_rows(table, roles)):
        return wide_fields(table, roles, rows, options)
    return long_fields(table, roles, options)


def _has_values(roles: Roles) -> bool:
    return any(roles.all(role) for role in (*VALUE_ROLES, "options"))


def _check_header(table: Table, roles: Roles, options: ReadOptions) -> None:
    """Refuse a first row that looks like the rows below it."""
    if table.typed or options.header_row or several(options.columns) or table.unit != "row":
        return
    if any(role_of(name) for name in table.headers):
        return
    again = fractions = 0
    for column in table.frame.columns[:50]:
        name = as_text(table.headers[column])
        fractions += 0 < (number(name) or 0) < 1
        again += bool(name) and name in answers_in(head_of(table.cells(column)))
    if again + fractions >= 2 and (len(table.headers) <= 5 or fractions):
        raise InputError(
            f"There seems to be no header: the first row ({listing(table.headers)}) looks like "
            f"the rest. Name the columns in order with {flag('columns')}, calling them question, "
            "forecaster, and probability or label. If it is a header, give "
            f"{flag('header_row', str(table.frame.index[0] % FILE_STRIDE - 1))}."
        )


def _is_wide_with_outcomes(table: Table, roles: Roles) -> bool:
    """Several forecasters' columns beside one called label or answer, which is the truth."""
    truth = roles.all("label") + roles.all("answer")
    taken = any(roles.all(role) for role in ("forecaster", "probability", "option", "options"))
    if taken or roles.by_user - {"question"} or len(truth) != 1 or table.file_column is not None:
        return False
    given = answers_in(head_of(table.cells(*truth)))
    others = [head_of(table.cells(i)) for i in roles.free()]
    if sum(map(has_fractions, others)) > 1 and are_votes(table.cells(*truth)):
        why = "only 0 and 1, beside columns of probabilities"
    elif (
        sum(
            bool(found := answers_in(cells)) and len(found & given) > len(found) / 2
            for cells in others
        )
        > 1
    ):
        why = "one more column of labels, beside those of the forecasters"
    else:
        return False
    if any(_recurs(table.cells(i)) for i in roles.all("question")):
        return False
    roles.settle("outcome", truth, why)
    return True


def _complete(table: Table, roles: Roles) -> None:
    """Fill the roles of a long table that no usual name gives, where the content bears it out."""
    by_file = table.file_column is not None and not roles.all("forecaster")
    if not _has_values(roles):
        _find_values(table, roles, by_file)
    if not _has_values(roles):
        return
    for role in ("question", "forecaster"):
        if roles.all(role) or (role == "forecaster" and by_file and len(table.files) > 1):
            continue
        likely = [i for i in roles.free() if LIKELY[role].fullmatch(key(table.headers[i]))]
        if not (by_file and not table.files):
            likely = [i for i in likely if _recurs(table.cells(i))]
        # An id and its wording tell the same rows apart, so either will do.
        if likely and len({table.cells(i).codes().tobytes() for i in likely}) == 1:
            roles.settle(role, likely[:1], "a likely name, and its ids recur")
    lacking = [role for role in OTHER if not roles.all(role)]
    if table.file_column is not None and len(lacking) == 1:
        roles.settle(lacking[0], [table.file_column], f"no column names the {lacking[0]}")


def _recurs(cells: Column) -> bool:
    return len(cells.distinct()[1]) < len(cells.values)


def _find_values(table: Table, roles: Roles, by_file: bool) -> None:
    """A column for each option, or in one file for each forecaster, the one column of answers."""
    free = [i for i in roles.free() if as_text(table.headers[i])]
    free = [i for i in free if not OUTCOME_NAMES.fullmatch(key(table.headers[i]))]
    likely = [i for i in free if LIKELY["question"].fullmatch(key(table.headers[i]))]
    people = [i for i in roles.all("forecaster") if not has_fractions(table.cells(i))]
    people = people or [i for i in free if LIKELY["forecaster"].fullmatch(key(table.headers[i]))]
    questions = roles.all("question") or likely
    by_file = by_file and bool(table.files and questions) and _recurs(table.cells(questions[0]))
    if not questions or not (people or by_file):
        return
    if not by_file and not roles.all("question") and not _recurs(table.cells(questions[0])):
        return
    rest = [i for i in free if i not in (*likely, *people)]
    if by_file and not all((table.cells(i).codes() >= 0).mean() > 0.5 for i in rest):
        return  # Each file has columns of its own, which name the forecasters.
    if summing := summing_to_one(table, rest):
        roles.settle("options", summing, "each row sums to 1 over these")
    elif by_file and len(rest) == 1:
        roles.settle("answer", rest, "the only column of answers")


def _wide_rows(table: Table, roles: Roles) -> str | None:
    """What the rows of a wide table are, "question" or "forecaster"; None if it is long."""
    ids = [role for role in OTHER if roles.all(role)]
    columns = [i for i in roles.columns if i != table.file_column]
    if roles.all("outcome") and ids == ["question"] and len(columns) == 2:
        raise InputError("This is a table of outcomes, not of forecasts.")
    if _has_values(roles):
        return None
    leading = [i for i in columns if i not in roles.all("time") and key(table.headers[i])]
    if len(ids) == 2:
        # A later column called "model" or "expert" may be one forecaster's probabilities.
        later = [i for role in ids for i in roles.all(role) if i != leading[0]]
        if roles.by_user - {"outcome"} or not all(has_fractions(table.cells(i)) for i in later):
            return None
    for role in ids:
        column = roles.all(role)[0]
        if role in roles.named or column == leading[0] or kind_of(table.cells(column)) == "words":
            return role
    if role_of(table.across) in OTHER:
        return OTHER[str(role_of(table.across))]
    raise InputError(
        f"The header ({listing(table.headers)}) does not say how the table is arranged. For a "
        f"row per forecaster give {flag('layout', 'forecaster-rows')}; for a row per question, "
        f"{flag('layout', 'question-rows')}. For a row per forecast, name the columns with "
        f"{flag('question_column')}, {flag('forecaster_column')} and {flag('probability_column')}."
    )
