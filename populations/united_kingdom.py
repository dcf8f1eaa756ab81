"""The United Kingdom in 2023. Figures are (female, male), by age band."""

from .banded import banded_life_table, banded_population

# The probability of dying within the band, for those who reach it.
_DYING = {
    0: (0.00363, 0.00460),
    1: (0.00052, 0.00064),
    5: (0.00033, 0.00043),
    10: (0.00040, 0.00051),
    15: (0.00079, 0.00165),
    20: (0.00115, 0.00257),
    25: (0.00143, 0.00319),
    30: (0.00221, 0.00447),
    35: (0.00367, 0.00652),
    40: (0.00577, 0.00958),
    45: (0.00870, 0.01425),
    50: (0.01341, 0.02130),
    55: (0.01992, 0.03089),
    60: (0.03018, 0.04595),
    65: (0.04825, 0.07190),
    70: (0.07550, 0.11250),
    75: (0.12689, 0.17656),
    80: (0.22633, 0.29679),
    85: (0.38501, 0.47279),
    90: (0.60822, 0.68596),
    95: (0.79780, 0.85410),
}

# The last band is open.
_PEOPLE = {
    0: (1_742_660, 1_829_347),
    5: (1_916_898, 2_009_023),
    10: (2_025_209, 2_125_078),
    15: (1_947_075, 2_064_393),
    20: (2_008_105, 2_089_437),
    25: (2_232_408, 2_195_339),
    30: (2_417_082, 2_283_116),
    35: (2_396_290, 2_240_303),
    40: (2_282_889, 2_163_337),
    45: (2_056_833, 1_986_409),
    50: (2_304_569, 2_218_309),
    55: (2_360_196, 2_265_069),
    60: (2_133_183, 2_048_486),
    65: (1_794_961, 1_694_748),
    70: (1_633_749, 1_486_710),
    75: (1_518_990, 1_324_325),
    80: (985_351, 777_961),
    85: (650_117, 445_535),
    90: (408_216, 203_503),
}

UNITED_KINGDOM = banded_population(
    "United Kingdom 2023",
    _PEOPLE,
    life_table=banded_life_table(
        _DYING,
        end=100,
        source=(
            "Office for National Statistics, National life tables, UK, 2022-2024; Open Government"
            " Licence v3.0; own calculation"
        ),
    ),
    source=(
        "Office for National Statistics, population estimates for the UK, mid-2023, before"
        " revision; Open Government Licence v3.0; own calculation"
    ),
)
