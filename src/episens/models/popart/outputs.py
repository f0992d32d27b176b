"""The outputs. Incidence is new infections per susceptible person-year."""

from episens.interface import Output

# Each reduction's suffix, with its span in years from the trial's start and its words.
SPANS = {
    "": (0, 3, "over three years"),
    "_year1": (0, 1, "in year 1"),
    "_year2": (1, 2, "in year 2"),
    "_year3": (2, 3, "in year 3"),
    "_2y": (0, 2, "over two years"),
    "_10y": (0, 10, "over ten years"),
}
REDUCTIONS = {f"reduction_{arm}{suffix}": (arm, *span) for suffix, span in SPANS.items() for arm in "ab"}
CUMULATIVE = {f"cumulative_incidence_{arm}": arm for arm in "abc"}
SURVIVAL = {"survival_mean": "Mean", "survival_median": "Median"}

_MEASURES = {
    "prevalence": ("HIV prevalence", "proportion"),
    "incidence": ("HIV incidence a year", "proportion"),
    "population": ("Adults", "people"),
    "art_coverage": ("Share of people with HIV on ART", "proportion"),
}
SERIES = {f"{measure}_{arm}": (measure, arm) for measure in _MEASURES for arm in "abc"}

OUTPUTS = {
    name: Output(f"Reduction in incidence in arm {arm.upper()} {words}", "proportion")
    for name, (arm, _, _, words) in REDUCTIONS.items()
} | {
    name: Output(f"{_MEASURES[measure][0]} in arm {arm.upper()}", _MEASURES[measure][1], series=True)
    for name, (measure, arm) in SERIES.items()
}
OUTPUTS |= {
    name: Output(f"Three-year cumulative incidence in arm {arm.upper()}", "proportion")
    for name, arm in CUMULATIVE.items()
} | {
    name: Output(f"{average} survival with untreated HIV", "years", optional=True)
    for name, average in SURVIVAL.items()
}
