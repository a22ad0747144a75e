"""Small inputs written in place, and crowds as plain dictionaries."""

import io

import pytest

from jaxpas import InputError, read

HEADER = "question,forecaster,probability\n"


def load(content, **options):
    """Read text or bytes as if from a file."""
    return read(io.BytesIO(content.encode() if isinstance(content, str) else content), **options)


def cells(crowd):
    """`{(question, forecaster[, option]): probability}`."""
    frame = crowd.to_frame().drop(columns="meta", errors="ignore")
    return {tuple(row[:-1]): row[-1] for row in frame.itertuples(index=False)}


def says(crowd, *phrases):
    """Whether one diagnostic holds all the phrases."""
    return any(all(phrase in note for phrase in phrases) for note in crowd.diagnostics)


def refusal(content, **options):
    """The message with which the content is refused."""
    with pytest.raises(InputError) as caught:
        load(content, **options)
    return str(caught.value)
