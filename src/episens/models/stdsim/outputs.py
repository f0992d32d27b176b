"""The outputs. All describe residents; counts and costs are scaled to `district_population`.

The comparator is the same history continued at `base_threshold`, with the same random numbers.
"""

from episens.interface import Output

INFECTIONS = {
    "hiv": "HIV",
    "chancroid": "Chancroid",
    "gonorrhoea": "Gonorrhoea",
    "chlamydia": "Chlamydia",
    "syphilis": "Syphilis",
    "hsv2": "HSV-2",
}
PREVALENCES = {name: "prevalence" if name == "hiv" else f"prevalence_{name}" for name in INFECTIONS}

# Each band holds the counts above its first number, up to its second.
CD4_BANDS = {
    "0_100": (0, 100),
    "101_200": (100, 200),
    "201_350": (200, 350),
    "351_500": (350, 500),
    "above_500": (500, None),
}
CD4_OCCASIONS = {"first_test": "the first test", "art_start": "the start of ART"}


def _ratio(description: str, unit: str = "proportion") -> Output:
    return Output(description, unit, series=True, optional=True)


RATIOS = {
    **{PREVALENCES[name]: _ratio(f"{label} prevalence at 15-49") for name, label in INFECTIONS.items()},
    "prevalence_men": _ratio("HIV prevalence in men at 15-49"),
    "prevalence_women": _ratio("HIV prevalence in women at 15-49"),
    "incidence": _ratio("HIV incidence a year at 15-49"),
    "art_coverage": _ratio("Share of people with HIV who are on ART"),
    "cd4_first_test": _ratio("Mean CD4 count at the first test", "cells/µl"),
    **{
        f"cd4_{occasion}_median": _ratio(f"Median CD4 count at {words}", "cells/µl")
        for occasion, words in CD4_OCCASIONS.items()
    },
    **{
        f"cd4_{occasion}_{band}": _ratio(
            f"CD4 {f'{low + bool(low)}-{high}' if high else f'above {low}'} at {words}"
        )
        for occasion, words in CD4_OCCASIONS.items()
        for band, (low, high) in CD4_BANDS.items()
    },
}

TOTALS = {
    "residents": Output("Residents", "people", series=True),
    "infections": Output("New HIV infections a year", "people", series=True),
    "deaths": Output("Deaths from AIDS a year", "people", series=True),
    "on_art": Output("People on ART", "people", series=True),
    "in_care": Output("People in care before ART", "people", series=True),
    "art_starts": Output("People starting ART a year", "people", series=True),
    "annual_cost": Output("Annual cost", "US$ million", series=True),
    "cumulative_cost": Output("Cumulative cost, discounted", "US$ million", series=True),
    "total_cost": Output("Cost over the horizon, discounted", "US$ million"),
    "life_years": Output("Life-years from age 15 over the horizon", "years"),
}

COMPARISONS = {
    "extra_patients": Output("Extra person-years on ART over five years", "proportion", optional=True),
    "extra_patients_year5": Output("Extra patients on ART in the fifth year", "proportion", optional=True),
    "extra_cost": Output("Extra cost over five years", "proportion", optional=True),
    "years_to_annual_saving": Output("Time until annual costs are first lower", "years", optional=True),
    "years_to_break_even": Output("Time until cumulative costs first break even", "years", optional=True),
    "break_even_year": Output("Year in which cumulative costs first break even", "year", optional=True),
    "net_cost": Output("Net cost over the horizon, discounted", "US$ million"),
    "life_years_gained": Output("Life-years gained", "years"),
    "infections_averted": Output("HIV infections averted", "people"),
    "deaths_averted": Output("Deaths from AIDS averted", "people"),
    "annual_net_cost": Output("Annual net cost", "US$ million", series=True),
    "cumulative_net_cost": Output("Cumulative net cost, discounted", "US$ million", series=True),
}

OUTPUTS = RATIOS | TOTALS | COMPARISONS
