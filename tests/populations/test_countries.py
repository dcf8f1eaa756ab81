import pytest

from microsim import Population, Sex
from populations import CATALONIA, GERMANY, NORWAY, SWEDEN, UNITED_KINGDOM, UNITED_STATES


# Life expectancy as the publishers give it; Germany's is from Destatis's single-year qx.
@pytest.mark.parametrize(
    ("population", "female", "male", "size"),
    [
        (SWEDEN, 84.02, 80.32, 9_747_057),
        (NORWAY, 84.14, 80.36, 5_165_979),
        (GERMANY, 81.55, 75.89, 82_536_680),
        (CATALONIA, 82.99, 76.41, 6_556_906),
        (UNITED_KINGDOM, 83.02, 79.12, 68_265_209),
        (UNITED_STATES, 81.08, 75.82, 336_806_231),
    ],
)
def test_a_country_has_its_published_life_expectancy_and_size(
    population: Population, female: float, male: float, size: int
) -> None:
    assert population.life_table is not None
    assert population.life_table.life_expectancy(Sex.FEMALE) == pytest.approx(female, abs=0.1)
    assert population.life_table.life_expectancy(Sex.MALE) == pytest.approx(male, abs=0.1)
    assert sum(population.head_counts().values()) == pytest.approx(size, abs=0.5)


@pytest.mark.parametrize(
    ("population", "women"), [(UNITED_KINGDOM, 34_814_781), (UNITED_STATES, 170_100_136)]
)
def test_a_country_has_its_published_number_of_women(population: Population, women: int) -> None:
    counts = [n for (_, sex), n in population.head_counts().items() if sex is Sex.FEMALE]
    assert sum(counts) == pytest.approx(women, abs=0.5)
