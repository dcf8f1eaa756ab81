import re

import pytest
from attrs import define, field, frozen

import microsim
from microsim import InputError, Model, Person, Sex
from microsim.engines.entrants import CHOICES
from microsim.io.population_file import read_population
from microsim.io.table import FileNote, Layout

pytestmark = pytest.mark.filterwarnings("ignore::microsim.io.table.FileNote")


@pytest.fixture
def read(tmp_path):
    def read_text(text, **layout):
        (path := tmp_path / "people.csv").write_text(text, encoding="utf-8")
        return read_population(path, layout=Layout(**layout))

    return read_text


@pytest.mark.parametrize(
    "text",
    [
        "age,female,male\n0-4,5000,10000\n5+,7,8\n",
        "Age group;Men;Women;Total\nunder 5;10.000;5.000;15.000\n5 and over;8;7;15\nTotal;1;2;3\n",
        "age,sex,count\n0-4,F,5000\n0-4,M,10000\n5+,F,7\n5+,M,8\n",
        "age,sex,population\n0,F,5000\n0,M,10000\n5,F,7\n5,M,8\n",
        "Year Age Female Male\n2014 0-4 1 1\n2014 5+ 1 1\n2015 0-4 5000 10000\n2015 5+ 7 8\n",
        "age,female (thousands),male ('000)\n0-4,5,10\n5+,0.007,0.008\n",
        "age,Women (millions),Men in millions\n0-4,0.005,0.01\n5+,7e-6,8e-6\n",
        "Population, in thousands\nage,female,male\n0-4,5,10\n5+,0.007,0.008\n",
        "age,female,male\nyears,thousands,x1000\n0-4,5,10\n5+,0.007,0.008\n",
        "age,sex,count (000s)\n0-4,F,5\n0-4,M,10\n5+,F,0.007\n5+,M,0.008\n",
        "age,Women (2021 census),Men (2021 census)\n0-4,5000,10000\n5+,7,8\n",
        "unit,age,sex,OBS_VALUE\nTHS,Y_LT5,F,5\nTHS,Y_LT5,M,10\nTHS,Y_GE5,F,.007\nTHS,Y_GE5,M,.008",
        "TIME,AGE,SEX,Value\n2016,Less than 5 years,F,5000\n2016,Less than 5 years,M,1e4\n"
        "2016,Open-ended age class,Females,7\n2016,Open-ended age class,Males,8\n"
        "2016,Unknown,Males,0\n",
        ",,,2012,2013\n-4,0-4 years,men,1,10000\n,,women,1,5000\n5+,5+,men,1,8\n,,women,1,7\n",
        'age,female,male\n0-4,"5,000","10,000"\n5+,7,8\n\nFootnotes:\n1,"Here "Men+" has boys."\n',
    ],
)
def test_every_shape_of_pyramid_gives_the_same_head_counts(read, text):
    population = read(text)
    young = {(age, sex): n for age in range(5) for sex, n in zip(Sex, (1000, 2000), strict=True)}
    expected = {**young, (5, Sex.FEMALE): 7, (5, Sex.MALE): 8}
    assert population.head_counts() == pytest.approx(expected)
    assert not population.individuals


def test_a_pyramid_with_no_sex_is_half_women_and_says_so(read):
    with pytest.warns(FileNote, match="half are taken to be women"):
        population = read('"","age","prop"\n"1",50,0.25\n"2",51,0.75\n')
    assert population.head_counts() == {
        (age, sex): share for age, share in ((50, 0.125), (51, 0.375)) for sex in Sex
    }


@pytest.mark.parametrize("heading", ["age (months)", "Age [in months]", "age_months"])
def test_peoples_ages_in_months_become_years(read, heading):
    assert read(f"{heading},sex\n600,F\n6,M\n", columns={"age": heading}).ages == (50, 0.5)


def test_peoples_counts_in_thousands_are_multiplied(read):
    assert read("age,sex,hla,count (thousands)\n50,F,yes,1.5\n50,F,no,2\n").weights == (1500, 2000)


@define
class Patient(Person):
    state: str = field(default="well", metadata={CHOICES: ("state", ("well", "Hidden"))})
    dose: float = 0.0
    smokes: bool = False


@frozen
class Dosed(Model[Patient]):
    def utility(self, person):
        return person.dose + (person.state == "Hidden")


def qalys(population):
    model = Dosed(population=population, start_age=None, horizon=1, discount=0)
    return microsim.run(model, engine="cohort").summary()["qalys"].iloc[0]


@pytest.mark.parametrize("second", ["NA", "", "27"])
def test_a_column_that_the_model_lacks_is_left_out_with_a_word(read, second):
    population = read(f"age,sex,bmi,dose,state\n55,F,24.1,0.2,well\n60,M,{second},0.4,hidden\n")
    with pytest.warns(UserWarning, match="column 'bmi': not used"):
        assert qalys(population) == pytest.approx((0.2 + 1.4) / 2)


@pytest.mark.parametrize(
    ("text", "message"),
    [
        (
            "age,sex,State\n5,F,well\n55,F,well\n\n60,M,hiden\n",
            "people.csv, row 5, column 'State': There is no state 'hiden'. Did you mean 'Hidden'?",
        ),
        ("age,sex,smokes\n50,F,no\n50,M,often\n", "row 3, column 'smokes': smokes must be yes"),
        ("age,sex,dose\n50,F,1\n50,M,NA\n", "row 3, column 'dose': 'NA' marks a missing value"),
        ("age,sex,dose\n50,F,1\n50,M,\n", "row 3, column 'dose': the cell is empty"),
        ("age,sex,dose (per month)\n50,F,1\n", "a model's times are in years"),
        ("age,sex,smoker\n50,F,no\n", "Did you mean 'smokes'?"),
        ("age,sex,Antal\n50,F,10\n50,M,30\n", "--column count=Antal"),
    ],
)
def test_a_model_refuses_listed_people_by_file_and_row(read, text, message):
    with pytest.raises(InputError, match=re.escape(message)):
        qalys(read(text).between(18, 99))


def test_head_counts_under_a_strange_name_are_read_once_named(read):
    population = read("age,sex,Antal\n50,F,10\n50,M,30\n", columns=["count=Antal"])
    assert population.female_share(50) == 0.25


def test_scattered_ages_are_exact_ages(read):
    counts = read("age,female,male\n50,1,0\n60,2,0\n").head_counts()
    assert counts == {(50, Sex.FEMALE): 1, (60, Sex.FEMALE): 2}


def test_one_row_a_person_gives_plain_attributes(read):
    population = read("ID,Age,Gender,HLA,Risk score,stage,bmi\n1,50.5,F,Yes,2,mild,22.5\n")
    ((row, share),) = population.entrants()[50.5].items()
    assert dict(row) == {
        "sex": "female",
        "hla": True,
        "risk_score": 2,
        "stage": "mild",
        "bmi": 22.5,
    }
    assert [type(value) for _, value in row] == [Sex, bool, int, str, float]
    assert (share, population.individuals) == (1, True)


def test_a_count_weights_rows_but_a_weight_only_when_named(read):
    text = "age,sex,hla,count\n50,F,true,3\n50,F,false,1\n"
    assert list(read(text).entrants()[50].values()) == [0.25, 0.75]
    text = text.replace("count", "weight")
    assert read(text).size == 2
    assert read(text, columns={"count": "weight"}).size == 4


@pytest.mark.parametrize(
    ("text", "message"),
    [
        ("age,sex\n50,F\n-1,M\n", "row 3, column 'age': found -1"),
        ("age,sex\n1950,F\n", "between 0 and 130"),
        ("age,sex\n50,F\n50,2\n", "row 3, column 'sex': '2' is not a person's sex"),
        ("age,female,male\n0-4,1,-1\n", "negative"),
        ("age,female,male\n0-4,1,1\n3-9,1,1\n", "age 3 is in row 2 too"),
        ("age,Total,Miehet,Naiset\n0,3,1,2\n1,5,2,3\n", "'Miehet' is not understood"),
        ("age (months),female,male\n0,1,1\n1,1,1\n", "the ages are not in years"),
        ("age,female (per month),male (per month)\n0,1,1\n", "head counts are of people"),
        ("age,female (dozens),male (dozens)\n0,1,1\n", "dozens"),
        ("age (hours),sex\n50,F\n", "Use years"),
        ("age,hla\n50,true\n50,false\n", "--column female=NAME"),
    ],
)
def test_a_bad_population_is_refused_with_its_cause(read, text, message):
    with pytest.raises(InputError, match=re.escape(message)):
        read(text)


@pytest.mark.parametrize(
    "text",
    [
        "Age,Total,Male %,Female %\n0,4000,25,75\n1,1000,60,40",
        "Age,Total,% female\n0,4000,75\n1,1000,40",
        "Age,Male.000s.,Female.000s.\n0,1,3\n1,0.6,0.4",
        "Age,Male,Female,UNIT_MULT\n0,1,3,3\n1,0.6,0.4,3",
        "Edad;Hombres (miles);Mujeres (miles)\n0;1;3\n1;0,6;0,4",
    ],
)
def test_shares_of_a_total_and_scales_in_names_give_head_counts(read, text):
    expected = {
        (0, Sex.FEMALE): 3000,
        (0, Sex.MALE): 1000,
        (1, Sex.FEMALE): 400,
        (1, Sex.MALE): 600,
    }
    assert read(text).head_counts() == pytest.approx(expected)


@pytest.mark.parametrize(
    ("text", "cause", "size"),
    [
        ("Age,Male,Female (thousands)\n0,1,3\n1,2,4", "lacks the unit", 10_000),
        ("Region,Age,Sex,Population\nTotal,0,F,9\nNorth,0,F,4\nSouth,0,F,5", "twice", 9),
        ("Age,Sex,Population,Share\n0-4,F,30,0.75\n0-4,M,10,0.25", "also holds", 40),
    ],
)
def test_a_pyramid_that_would_be_miscounted_is_refused_with_advice_that_works(
    read, text, cause, size
):
    with pytest.raises(InputError, match=cause) as refusal:
        read(text)
    options = re.findall(r"--column (?:'([^']+)'|(\S+?)\.$)", str(refusal.value))
    assert read(text, columns=list(map("".join, options))).size == pytest.approx(size)


def test_head_counts_of_several_years_are_not_added_up(read):
    text = "Age,Sex,Year,Region,Population\n0,F,2020,A,5\n0,M,2020,A,6\n0,F,2021,A,7\n0,M,2021,A,8"
    assert (read(text).size, read(text, year="2020").size) == (15, 11)


def test_a_column_of_ones_and_zeros_headed_female_gives_each_persons_sex(read):
    people = read("id,age,female\n1,34,1\n2,51,0\n3,67,1")
    assert people.head_counts() == {(34, Sex.FEMALE): 1, (51, Sex.MALE): 1, (67, Sex.FEMALE): 1}
