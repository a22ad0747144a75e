"""Resampling invents no skill, and hides no failure to converge."""

import shutil

import numpy as np
import pytest
from numpy.testing import assert_allclose
from pandas.testing import assert_frame_equal

import jaxpas
from jaxpas.resampling import _draws

from .. import reference
from ..crowds import ROOT, crowd

P, TRUTH = crowd()
SHORT = "had not converged after 2 iterations in"


def guessers(seed, options=2):
    votes = np.random.default_rng(seed).integers(options, size=(30 * (options - 1), 40))
    return votes if options == 2 else np.eye(options)[votes]


@pytest.mark.parametrize(
    ("method", "over", "options", "chosen"),
    [
        ("dmi-mean", "questions", 2, {}),
        ("dmi-mean", "both", 2, {"form": "sparse"}),
        ("dmi-mean", "questions", 3, {"scores_from": "native"}),
        ("recursive", "questions", 2, {}),
        ("factor", "both", 2, {}),
    ],
)
def test_intervals_of_guessers_cover_no_skill(method, over, options, chosen):
    missed = []
    for seed in range(3):
        board = jaxpas.bootstrap(guessers(seed, options), method, over, 100, **chosen).forecasters
        missed += list((board.score_low > 0) | (board.score_high < 0))
    assert np.mean(missed) <= 0.08


def test_intervals_of_ca_cover_what_guessers_score_on_so_many_questions():
    boards = [
        jaxpas.bootstrap(guessers(s), "ca-mean", "questions", 100).forecasters for s in range(3)
    ]
    usual = np.mean([board.score for board in boards])
    assert np.mean([(b.score_low < usual) & (usual < b.score_high) for b in boards]) >= 0.92


@pytest.mark.parametrize("form", ["dense", "sparse"])
def test_dmi_on_a_draw_equals_every_set_of_distinct_questions(form):
    p = crowd(10, 6, density=0.85)[0]
    rows = np.asarray(_draws.draw_questions(np.uint32(0), 0, 10))
    board = jaxpas.bootstrap(p, "dmi-mean", "questions", 1, form=form, float64=True).forecasters
    assert len(set(rows)) < 10 and board.score_low.notna().any()
    assert_allclose(board.score_low, reference.score(p[rows], "dmi", rows=rows), atol=1e-12)


def test_a_batch_says_how_many_crowds_did_not_converge(recwarn):
    stack = np.stack([P, np.full_like(P, 0.9), P])
    jaxpas.aggregate_batch(stack, "vi")
    assert not recwarn
    for crowds, said in ((stack, "2 of 3 crowds"), (list(stack), "2 of 3"), (P[None], "1 of 1")):
        with pytest.warns(RuntimeWarning, match=f"vi {SHORT} {said}") as caught:
            assert list(jaxpas.aggregate_batch(crowds, "vi", max_iterations=2)) == ["vi"]
        assert caught[0].filename == __file__
    with pytest.warns(RuntimeWarning, match=f"which PSR scores against, {SHORT} 2 of 3"):
        jaxpas.score_batch(stack, "psr", max_iterations=2)


def test_resamples_say_so_too_even_from_a_checkpoint(tmp_path):
    for _ in range(2):
        drawn = jaxpas.bootstrap(P, "vi", replicates=7, max_iterations=2, checkpoint=tmp_path / "a")
        assert any(f"vi {SHORT} 7 of 7 draws" in note for note in drawn.diagnostics)
        drawn = jaxpas.subsample(
            P, TRUTH, "vi", [10, 12], 9, 5, max_iterations=2, tolerance=0, checkpoint=tmp_path / "b"
        )
        assert any(f"vi {SHORT} 10 of 10 draws" in note for note in drawn.diagnostics)
    assert not any("converged" in n for n in jaxpas.bootstrap(P, "vi", tolerance=1).diagnostics)


@pytest.mark.parametrize("name", ["checkpoint-1-questions", "checkpoint-1-distinct"])
def test_a_stored_checkpoint_opens_and_is_finished_as_it_was_begun(name, tmp_path):
    def run():
        given = {"outcomes": TRUTH, "against": "vi", "max_iterations": 2, "checkpoint": folder}
        return jaxpas.bootstrap(P, "dmi-mean", "questions", 8, **given)

    folder = shutil.copytree(ROOT / "tests" / "stored" / name, tmp_path / "run")
    stored = run()
    assert "8 of 8 replicates came from the checkpoint." in stored.diagnostics
    said = " ".join(stored.diagnostics)
    earlier = name == "checkpoint-1-questions"
    assert ("intervals are too high" in said) == ("did not record" in said) == earlier
    assert (SHORT in said) != earlier
    next(folder.glob("segment-*")).unlink()
    assert_frame_equal(run().forecasters, stored.forecasters, atol=1e-6)
