import pytest

from microsim.analysis.surveys.survey import Survey
from microsim.io.survey import read_survey
from microsim.io.table import FileNote, Layout
from microsim.model.errors import InputError

BANDS = Survey.from_counts(ages=[(0, 4), (5, 9), (10, None)], n=[1200, 30, 8], cases=[2, 1, 0])


@pytest.fixture
def read(tmp_path):
    def read(text, **layout):
        (tmp_path / "survey.csv").write_text(text, encoding="utf-8")
        return read_survey(tmp_path / "survey.csv", layout=Layout(**layout))

    return read


@pytest.mark.parametrize(
    "text",
    [
        "age,n,cases\n0-4,1200,2\n5-9,30,1\n10+,8,0\n",
        "Positive;Age group;Tested\n0;10 and over;8\n2;<5;1.200\n1;5–9 years;30\n",
        "age,n,cases\n0-5,1200,2\n5-10,30,1\n10+,8,0\n",
    ],
)
def test_grouped_counts_are_read_however_they_are_labelled(read, text):
    assert read(text) == BANDS


def test_a_total_row_is_not_counted_twice(read):
    with pytest.warns(FileNote, match="Total"):
        assert read("age,n,cases\n0-4,1200,2\n5-9,30,1\n10+,8,0\nTotal,1238,3\n") == BANDS


def test_one_row_a_person_gives_the_same_survey_as_its_counts(read):
    survey = read("id,age,sex,ill\n1,3.2,F,yes\n2,3.9,F,0\n3,40,M,No\n", columns={"cases": "ill"})
    assert survey == Survey.from_counts(
        ages=[3, 40], n=[2, 1], cases=[1, 0], sexes=["female", "male"]
    )


def test_people_whose_sex_is_a_code_are_counted_without_it(read):
    with pytest.warns(FileNote, match="skipped column 'sex'"):
        survey = read("age,sex,case\n3,1,1\n3,2,0\n")
    assert survey == Survey.from_counts(ages=[3], n=[2], cases=[1])


@pytest.mark.parametrize(
    ("text", "message"),
    [
        ("age,n,cases\n1,9,2\n2,3,4\n", r"row 3: it has more cases \(4\) than people \(3\)"),
        ("age,n,cases\n1,9,-2\n", "row 2: .* from 0"),
        ("age,n,cases\n1,9,0.5\n", "row 2.*not a whole number"),
        ("age,n,cases\n0-9,9,2\n5-14,3,1\n", "row 3.*age 5 is in row 2 too"),
        ("age,n,cases\nyoung,9,2\n", "row 2.*not an age"),
        ("age,case\n30.5,1\nNA,0\n", "row 3.*'NA' is not a number"),
        ("age,case\n30,1\n999,0\n", "row 3.*not 999"),
        ("age,case\n30,1\n31,NA\n", "row 3.*not one person's result"),
        ("age,cohort,cases\n30,90,4\n", "--column n=NAME"),
        ("age,sex,n,cases\n1,F,5,1\n1,both,9,2\n2,M,4,1\n", "row 3.*counted twice"),
    ],
)
def test_a_bad_row_is_named(read, text, message):
    with pytest.raises(InputError, match=message):
        read(text)
