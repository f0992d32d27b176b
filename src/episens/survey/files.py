"""Everything that `episens survey` estimates, as the files that it writes."""

import dataclasses
import itertools
from dataclasses import dataclass
from pathlib import Path

import numpy as np
import pandas as pd

from episens.errors import EpisensError, suggestion
from episens.models.blaizot.population import read_counts
from episens.models.blaizot.strata import AGES, COMPARTMENTS, SEXES
from episens.survey import model_inputs
from episens.survey.estimates import estimate_rates, estimate_shares
from episens.survey.histories import TRANSITIONS, compartment_names, count_rules, rebuild
from episens.survey.mortality import read_deaths
from episens.survey.records import ALL, Records
from episens.survey.study import study_text

_OTHER_DECLINES = (0.1, 0.15, 0.2)
_MANY = 0.05


@dataclass(frozen=True)
class Options:
    cd4_decline: float = 0.15
    area: str = ALL
    deaths: Path | None = None
    population: Path | None = None


@dataclass(frozen=True)
class Estimates:
    """The tables by name, and the study. If no study can be made, `obstacle` says why."""

    tables: dict[str, pd.DataFrame]
    notes: list[str]
    study: str | None = None
    obstacle: str | None = None


def estimate(records: Records, source: str, options: Options) -> Estimates:
    if records.people.empty:
        reasons = records.left_out["reason"].value_counts()
        counted = "".join(f"; {count:,} with {reason}" for reason, count in reasons.items())
        raise EpisensError(f"{source}: has no record that can be used{counted}")
    options = dataclasses.replace(options, area=_area(records, options.area))
    deaths = None if options.deaths is None else read_deaths(options.deaths)
    census = None if options.population is None else read_counts(options.population, ("count",))[0]
    clustered = "cluster" in records.headings
    histories = rebuild(records.people, options.cd4_decline)
    tables = {
        "rates": estimate_rates(histories, clustered),
        "shares": estimate_shares(histories, clustered),
        "rules": count_rules(histories),
        "histories": _by_line(histories, records.left_out),
        "cd4_decline": _by_decline(records.people, clustered, options.cd4_decline),
    }
    notes = [*records.notes, *_notes(records, histories, options)]
    try:
        inputs = model_inputs.from_estimates(pd.concat([tables["rates"], tables["shares"]]), options.area)
        if deaths is not None:
            tables["mortality"] = model_inputs.add_mortality(inputs, deaths)
        population = model_inputs.compartments(inputs, histories, census)
        tables["compartments"] = _compartment_table(population)
        betas = tables["transmission"] = model_inputs.transmission(inputs, population)
    except EpisensError as error:
        return Estimates(tables, notes, obstacle=str(error))
    notes += inputs.notes
    return Estimates(tables, notes, study_text(inputs, dict(betas.iloc[:, :2].to_numpy()), source, notes))


def _area(records: Records, typed: str) -> str:
    areas = {area.casefold(): area for area in [*records.people["area"].unique(), ALL]}
    if typed.casefold() not in areas:
        raise EpisensError(f"the survey has no area {typed}{suggestion(typed, areas.values())}")
    return str(areas[typed.casefold()])


def _notes(records: Records, histories: pd.DataFrame, options: Options) -> list[str]:
    notes = [
        f"Left out {count:,} of {len(histories) + len(records.left_out):,} records: {reason}."
        for reason, count in records.left_out["reason"].value_counts().items()
    ]
    if len(records.problems):
        notes.append(
            f"Problems on {records.problems['line'].nunique():,} lines were taken as missing answers."
        )
    if stopped := ((histories["art"] == 0) & histories["art_longest"].notna()).sum():
        notes.append(
            f"{stopped:,} people have started ART but are not on it. They count as untreated all year."
        )
    if not (
        histories["known_positive"][histories["art"] == 0].notna() | histories["known_negative"].notna()
    ).any():
        notes.append("No test is dated, so the infection rates rest wholly on the probabilistic rule.")
    if (unasked := (histories["rule"] == "art_unknown").sum()) > _MANY * (histories["hiv"] == 1).sum():
        notes.append(
            f"{unasked:,} people with HIV have no ART status, and are taken to be like the rest. If the question "
            'was skipped because they are untreated, add "" to the codes for no in a codebook.'
        )
    if options.deaths is None:
        notes.append("No deaths were given, so the study keeps KwaZulu-Natal's mortality.")
    return notes


def _by_decline(people: pd.DataFrame, clustered: bool, chosen: float) -> pd.DataFrame:
    """The whole survey's rates under each of the appendix's CD4 declines."""
    breakdowns = [(False, False, False), (False, True, True)]
    declines = sorted({*_OTHER_DECLINES, chosen})
    tables = {
        decline: estimate_rates(rebuild(people, decline), clustered, breakdowns) for decline in declines
    }
    return pd.concat(tables, names=["cd4_decline"]).reset_index(level=0)


def _by_line(histories: pd.DataFrame, left_out: pd.DataFrame) -> pd.DataFrame:
    amounts = [f"{name}_{amount}" for name in TRANSITIONS for amount in ("events", "years")]
    used = histories[["rule", "history_weight", *amounts]].round(dict.fromkeys(amounts, 6))
    used.insert(0, "compartment", compartment_names(histories))
    others = pd.DataFrame({"rule": ("left out: " + left_out["reason"]).to_numpy()}, index=left_out["line"])
    return pd.concat([used.astype({"rule": str}), others]).sort_index().reset_index(names="line")


def _compartment_table(population: np.ndarray) -> pd.DataFrame:
    labels = pd.DataFrame(itertools.product(SEXES, AGES), columns=["sex", "age"])
    return labels.assign(
        **{name: counts.ravel() for name, counts in zip(COMPARTMENTS, population, strict=True)}
    )
