import pytest

from microsim import FileNote, InputError, Target, read_targets


def read(tmp_path, text, encoding="utf-8"):
    path = tmp_path / "targets.csv"
    path.write_text(text, encoding=encoding)
    return read_targets(path)


def test_rows_of_each_form_leave_the_other_columns_blank(tmp_path):
    text = (
        "Measure;Of;Age;Sex;Cases;N;Value;SE;Low;High;Per\n"
        "Prevalence;ill;60-64;F;31;1 200;;;;;\n"
        "incidence;falls ill;85+;both;;;35,5;2;;;100000\n"
        "count;death;70;;;;5%;;4%;6%;\n"
    )
    assert read(tmp_path, text, "utf-16") == (
        Target("prevalence", "ill", age=(60, 64), sex="female", cases=31, n=1200),
        Target("incidence", "falls ill", age=(85, None), value=35.5 / 1e5, se=2e-5),
        Target("count", "death", age=(70, 70), value=0.05, low=0.04, high=0.06),
    )


def test_a_base_in_the_headings_is_applied(tmp_path):
    text = "measure,of,age,value (per 1000),se (per 1000)\nincidence,stroke,60,5,1\n"
    (target,) = read(tmp_path, text)
    assert (target.value, target.se) == (0.005, 0.001)


def test_bands_that_touch_end_at_the_birthday(tmp_path):
    text = "measure,of,age,cases,n\ncount,death,0-5,1,9\ncount,death,5-10,2,9\n"
    with pytest.warns(FileNote, match="bands that touch"):
        assert [target.age for target in read(tmp_path, text)] == [(0, 4), (5, 9)]


@pytest.mark.parametrize(
    ("text", "message"),
    [
        ("value (%),se\nprevalence,ill,60,5,0.5", "not marked with the same unit"),
        ("value,se\nprevalence,ill,60,5%,0.5", "not marked with the same unit"),
        ("value,se\nprevalence,ill,60,5,0.5", r"row 2: .*Write 5% as 0\.05"),
        ("value,se\nprevalence,ill,60,0.5,", "row 2: .*This has value"),
        ("cases,n\nprevalance,ill,60,1,9", "Did you mean 'prevalence'"),
        ("cases,n\nprevalence,ill,old,1,9", "'old' is not an age"),
        ("cases,n\nprevalence,ill,60,?,9", "'\\?' is not a number"),
        ("cases,n\nprevalence,ill,60,1,9\nprevalence,ill,60,1,9", "repeats row 2"),
        ("cases,n (per 1000)\nincidence,ill,60,1,9", "plain counts"),
        ("cases,n,sex\nprevalence,ill,60,1,9,2", "not female, male or both"),
    ],
)
def test_a_doubtful_row_is_refused(tmp_path, text, message):
    with pytest.raises(InputError, match=message):
        read(tmp_path, f"measure,of,age,{text}\n")
