"""`episens survey`: from a household survey's records to rates, and a study that projects them."""

import dataclasses
import re
import shlex
from collections.abc import Iterator, Mapping
from pathlib import Path
from typing import TYPE_CHECKING, Any

import click

from episens.cli.terminal import say
from episens.errors import EpisensError

if TYPE_CHECKING:
    from episens.survey.files import Estimates
    from episens.survey.records import Records

_FILE = click.Path(dir_okay=False, path_type=Path)
_PROBLEMS_SHOWN = 15
_PROBLEMS = "problems.csv"


def _decline(context: click.Context, parameter: click.Parameter, text: str) -> float:
    typed = re.fullmatch(r"(\d*\.?\d+) ?(%?)", text.strip())
    if not typed or not 0 < (value := float(typed[1]) / (100 if typed[2] else 1)) < 1:
        raise click.BadParameter(f"write a share between 0 and 1, such as 0.15 or 15%, not {text}")
    return value


@click.command("survey", short_help="Estimate HIV rates from a household survey, and write a study of them.")
@click.argument("records", type=_FILE, required=False)
@click.option("--codebook", type=_FILE, help="A YAML file of the survey's own column names and codes.")
@click.option(
    "--deaths", type=_FILE, help="A table of deaths and person-years, from which to split mortality."
)
@click.option("--population", type=_FILE, help="A census by sex and age.  [default: the weighted sample]")
@click.option("--area", default="all", show_default=True, help="The area that the study projects.")
@click.option(
    "--cd4-decline",
    metavar="SHARE",
    default="15%",
    show_default=True,
    callback=_decline,
    help="The yearly fall in untreated CD4 counts.",
)
@click.option(
    "--date-order",
    type=click.Choice(["dmy", "mdy", "ymd"], case_sensitive=False),
    help="How to read 03/04/12.",
)
@click.option("--survey-date", metavar="DATE", help="One date for all interviews, in place of a column.")
@click.option("--blank-problems", is_flag=True, help="Take unreadable and impossible answers as missing.")
@click.option(
    "--out",
    type=click.Path(file_okay=False, path_type=Path),
    help="Where to write.  [default: NAME_estimates]",
)
@click.option("--force", is_flag=True, help="Replace earlier results, and any edits to their study.")
@click.option("--sheet", help="The records' sheet in a workbook.")
@click.option(
    "--decimal", type=click.Choice([".", ","]), help="The records' decimal mark, if it is in doubt."
)
@click.option("--encoding", help="The records' encoding, such as cp1252, if it is in doubt.")
@click.option("--example", is_flag=True, help="Only write a synthetic survey to try this on.")
def command(records: Path | None, example: bool, out: Path | None, force: bool, **given: Any) -> None:
    """Estimate the rates of the blaizot model from RECORDS, a table with a row for each person surveyed.

    Without a codebook, the columns are sex, age, hiv, cd4, art, art_start, survey_date, first_positive,
    last_test and last_result; and optionally id, area, viral_load, circumcised, weight and cluster.
    """
    if example == (records is not None):
        raise click.UsageError("give either a file of records or --example")
    if records is None:
        _write_example(out or Path(), force)
        return
    from episens.survey.files import Options, estimate
    from episens.tables.reading import csv_text

    folder = out or Path(f"{records.stem}_estimates")
    sources = [path for path in (records, given["codebook"], given["deaths"], given["population"]) if path]
    read = _read(records, given)
    problems = {_PROBLEMS: csv_text(read.problems)}
    if len(read.problems) and not given["blank_problems"]:
        _write(folder, problems, sources, force)
        raise EpisensError("\n".join(_problems(read, records, folder)))
    options = Options(**{key.name: given[key.name] for key in dataclasses.fields(Options)})
    found = estimate(read, records.name, options)
    study = re.sub(r"[^\w-]+", "_", records.stem).strip("_-") or "survey"
    texts = {f"{name}.csv": csv_text(table) for name, table in found.tables.items()} | problems
    texts |= {f"{study}.yaml": found.study} if found.study else {}
    _write(folder, texts, sources, force)
    for line in _summary(read, found):
        say(line)
    say(f"\nWrote {', '.join(texts)} in {folder}.")
    for name in ("mortality.csv", "compartments.csv", "transmission.csv", f"{study}.yaml"):
        if name not in texts and (folder / name).exists() and folder / name not in sources:
            say(f"Warning: {folder / name} is not from this run.", to_stderr=True)
    if found.obstacle:
        raise EpisensError(f"the rates were estimated, but no study was written: {found.obstacle}")
    say(f"Next:\n  episens run {shlex.quote(str(folder / f'{study}.yaml'))}")


def _read(path: Path, given: Mapping[str, Any]) -> "Records":
    from episens.survey.codebook import Codebook, read_codebook
    from episens.survey.records import read_records

    codebook = read_codebook(given["codebook"]) if given["codebook"] else Codebook()
    stated = {key: given[key] for key in ("date_order", "survey_date") if given[key]}
    reading = {key: given[key] for key in ("sheet", "decimal", "encoding")}
    return read_records(path, dataclasses.replace(codebook, **stated), **reading)


def _write(folder: Path, texts: Mapping[str, str], sources: list[Path], force: bool) -> None:
    """All of `texts` or none. Only the list of problems is replaced unasked, and an input never is."""
    from episens.results.atomic import write_text

    for name, text in texts.items():
        if not (path := folder / name).exists():
            continue
        if any(path.samefile(source) for source in sources):
            raise EpisensError(
                f"{path} is an input, so nothing was written; choose another folder with --out"
            )
        old = path.read_bytes()
        ours = name == _PROBLEMS and old.startswith(text.partition("\n")[0].encode())
        if not (force or ours or old == text.encode()):
            raise EpisensError(
                f"{path} exists and would change, so nothing was written; replace it with --force, or choose "
                "another folder with --out"
            )
    for name, text in texts.items():
        write_text(folder / name, text)


def _write_example(folder: Path, force: bool) -> None:
    from episens.api.shipped import ROOT

    files = sorted((ROOT / "examples" / "survey").glob("synthetic_*"))
    _write(folder, {path.name: path.read_text(encoding="utf-8") for path in files}, [], force)
    survey, codebook, deaths = (
        shlex.quote(str(folder / f"synthetic_{name}"))
        for name in ("survey.csv", "codebook.yml", "deaths.csv")
    )
    click.echo("Wrote a synthetic survey: its people are simulated. Next:")
    click.echo(f"  episens survey {survey} --codebook {codebook} --deaths {deaths}")


def _problems(read: "Records", path: Path, folder: Path) -> Iterator[str]:
    yield f"{path}: has problems on {read.problems['line'].nunique():,} of its lines"
    for line, column, value, problem in read.problems[:_PROBLEMS_SHOWN].itertuples(index=False):
        yield f"  line {line}: {column} {value[:60]!r} {problem}"
    yield f"{folder / _PROBLEMS} lists them all. Correct them, or take them as missing with --blank-problems."


def _summary(read: "Records", found: "Estimates") -> Iterator[str]:
    lacking = [name for name in ("area", "weight", "cluster", "viral_load") if name not in read.headings]
    yield f"Used {len(read.people):,} records" + (
        f", with no column for {', '.join(lacking)}." if lacking else "."
    )
    yield "\nRecords decided by each rule"
    for rule in found.tables["rules"].query("records > 0").itertuples():
        yield f"  {rule.records:>7,}  {rule.kind:<13}  {rule.meaning}"
    rates = found.tables["rates"].query("area == 'all' and (sex == 'all') == (age_group == 'all')")
    for quantity, rows in rates.groupby("quantity", sort=False):
        yield f"\n{str(quantity).capitalize()} per 100 person-years, in the whole survey"
        yield f"  {'':<11}  {'rate':>7}  {'95% low':>7}  {'high':>7}  {'events':>7}  interval"
        for row in rows.to_dict("records"):
            whom = "everyone" if row["sex"] == "all" else f"{row['sex']} {row['age_group']}"
            numbers = "  ".join(f"{100 * row[key]:>7.2f}" for key in ("estimate", "low", "high"))
            yield f"  {whom:<11}  {numbers.replace('nan', '  -')}  {row['events']:>7.1f}  {row['interval']}"
    yield from (f"{'' if at else chr(10)}Note: {note}" for at, note in enumerate(found.notes))
