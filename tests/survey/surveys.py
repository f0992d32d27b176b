"""Small surveys typed out for the tests."""

import csv

from episens.survey.codebook import Codebook
from episens.survey.histories import rebuild
from episens.survey.records import read_records

NEGATIVE = {
    **{"sex": "F", "age": 30, "hiv": "negative", "cd4": "", "art": "no", "survey_date": "2013-07-01"},
    **dict.fromkeys(["art_start", "first_positive", "last_test", "last_result"], ""),
}
IN_I1 = {"hiv": "positive", "cd4": 600}
ON_ART = {"hiv": "positive", "art": "yes", "art_start": "2010-01-15"}


def write(folder, *people):
    """Each person is given by how they differ from an HIV-negative woman of 30."""
    rows = [NEGATIVE | person for person in people]
    with (folder / "survey.csv").open("w", newline="", encoding="utf-8") as file:
        writer = csv.DictWriter(file, list(dict.fromkeys(name for row in rows for name in row)))
        writer.writeheader()
        writer.writerows(rows)
    return folder / "survey.csv"


def read(folder, *people, **codebook):
    return read_records(write(folder, *people), Codebook(**codebook))


def histories(folder, *people, cd4_decline=0.15):
    records = read(folder, *people)
    assert records.problems.empty
    return rebuild(records.people, cd4_decline)
