"""The publishers' own files."""

import io

import numpy as np
import pandas as pd
import pytest

from jaxpas import InputError, read
from jaxpas.io._outcomes import align_outcomes
from jaxpas.io._read import read_gjp, read_hfc, read_mit
from tests.shared import MIT, shared

from .files import cells, says

IFPS = "ifp_id,q_status,outcome,n_opts\r1-0,closed,a,2\r2-0,voided,NA,2\r3-0,closed,c,3\r"
GJP = """ifp_id user_id forecast_id fcast_type answer_option value timestamp
1-0 600.0 1 0 a 0.1 2011-09-01
1-0 600.0 1 0 b 0.9 2011-09-01
1-0 600.0 2 1 a 0.5 2011-09-02
1-0 600.0 2 1 b 0.5 2011-09-02
1-0 600.0 3 4 a 0.5 2011-09-03
1-0 600.0 3 4 b 0.5 2011-09-03
2-0 600.0 4 0 a 1 2011-09-03
2-0 600.0 4 0 b 0 2011-09-03
3-0 600.0 5 0 a 1 2011-09-03
""".replace(" ", "\t")
HFC = """membership guid,discover question id,answer name,forecasted probability,created at,\
answer resolved probability,site id,made after correctness known,final probability,rationale
m1,1,Yes,0.2,2018-03-07T10:00:00Z,0,1,false,0.5,"Well,
perhaps"
m1,1,Yes,0.3,2018-03-08T10:00:00Z,0,1,false,0.5,
m1,1,Yes,0,2018-04-01T10:00:00Z,0,1,true,0.5,
m2,2,Low,0.1,2018-03-07T10:00:00Z,0,2,false,0.3,
m2,2,Mid,0.6,2018-03-07T10:00:00Z,1,2,false,0.3,
m2,2,Top,0.3,2018-03-07T10:00:00Z,0,2,false,0.4,
m2,3,It happens,0.75,2018-03-07T10:00:00Z,,2,false,0.4,
"""


def briers(crowd, outcomes):
    errors = (crowd.values - align_outcomes(outcomes, crowd)[0][:, None]) ** 2
    return np.sort(np.nanmean(errors, axis=0)), np.sort(np.nanmean(errors, axis=1))


@pytest.mark.parametrize("name", MIT)
def test_mit_equals_its_clean_form(name):
    path = shared("formats", "mit", f"study{name.removeprefix('mit_m')}.csv")
    crowd, outcomes = read_mit(path)
    clean = read(shared("data", name, "forecasts.csv"))
    expected = briers(clean, shared("data", name, "outcomes.csv"))
    for found in (briers(crowd, outcomes), briers(read(path), path)):
        for ours, theirs in zip(found, expected, strict=True):
            np.testing.assert_allclose(ours, theirs, atol=1e-12)
    np.testing.assert_allclose(np.sort(crowd.meta, axis=None), np.sort(clean.meta, axis=None))


def test_the_gjp_sample_loads_with_its_faults_reported():
    ifps = shared("formats", "gjp", "ifps.csv")
    crowd, outcomes = read_gjp(shared("formats", "gjp", "survey_fcasts.yr1.csv"), ifps)
    assert crowd.values.shape == (18, 546, 3)
    assert says(crowd, "40 rows with no forecaster")
    assert says(crowd, "cut short", "row 10000")
    assert cells(crowd)["1004-0", "600", "a"] == 0.1
    assert outcomes["1001-0"] == "b"
    assert align_outcomes(ifps, crowd)[0].tolist() == ["abc".index(o) for o in outcomes]


def test_gjp_voided_questions_withdrawals_and_float_ids():
    crowd, outcomes = read_gjp(io.StringIO(GJP), io.StringIO(IFPS), updates="mean")
    assert cells(crowd) == pytest.approx({("1-0", "600", "a"): 0.3, ("1-0", "600", "b"): 0.7})
    assert outcomes.to_dict() == {"1-0": "a"}
    assert says(crowd, "withdrawals", "rows 6-7")
    assert says(crowd, "closed", "rows 8-9")
    binary = read(pd.DataFrame({"question": ["1-0"], "user": [1], "p": [0.5]}))
    assert align_outcomes(io.StringIO(IFPS), binary)[0].tolist() == [1]


def test_hfc_by_its_codebook():
    crowd, outcomes = read_hfc(io.StringIO(HFC))
    assert crowd.options == (("no", "yes"), ("Low", "Mid", "Top"), ("no", "yes"))
    np.testing.assert_allclose(
        crowd.values[crowd.mask], [[0.7, 0.3, 0], [0.1, 0.6, 0.3], [0.25, 0.75, 0]]
    )
    assert outcomes.to_dict() == {"1": "no", "2": "Mid"}
    assert says(crowd, "after the answer was known (row 4)")
    assert cells(read(io.StringIO(HFC))) == cells(crowd)
    assert align_outcomes(io.StringIO(HFC), crowd)[0].tolist() == [0, 1, -1]


def test_hfc_by_site_and_date():
    crowd, outcomes = read_hfc(io.StringIO(HFC), site=1, as_of="2018-03-07")
    assert cells(crowd) == {("1", "m1", "no"): 0.8, ("1", "m1", "yes"): 0.2}
    assert outcomes.to_dict() == {"1": "no"}
    with pytest.raises(InputError, match="not one of '1', '2'"):
        read_hfc(io.StringIO(HFC), site=5)


def test_the_contest_export_needs_one_option():
    path = shared("formats", "acx", "blind_mode.csv")
    with pytest.raises(InputError, match="--layout forecaster-rows"):
        read(path)
    crowd = read(path, layout="forecaster-rows")
    assert crowd.values.shape == (50, 3295)
    assert cells(crowd)["@1.WillVladimirPutinbePresidentofRussia", "2"] == 0.99
    assert says(crowd, "4 columns", "Superforecaster")


def test_hfc_practice_questions_are_left_out():
    frame = pd.read_csv(io.StringIO(HFC))
    names = np.where(frame["discover question id"] == 1, "Practice Question: Rain?", "Snow?")
    crowd, outcomes = read_hfc(io.StringIO(frame.assign(**{"question name": names}).to_csv()))
    assert list(crowd.questions) == ["2", "3"] and list(outcomes.index) == ["2"]
    assert says(crowd, "3 rows on practice questions")
