"""The stage that estimates the sensitivity indices."""

from episens.analysis.designed_runs import analyse_study
from episens.errors import EpisensError
from episens.results.formats import write_json, write_parquet
from episens.tables.reading import write_csv
from episens.workflow.context import Context
from episens.workflow.stages.gather import require_few_failures


def analyse(context: Context) -> None:
    assert context.study.sensitivity
    for design in context.study.sensitivity.designs:
        require_few_failures(context, design)
    try:
        analysis = analyse_study(context.study, context.results, context.seed("bootstrap"))
    except EpisensError as error:
        raise EpisensError(f"{context.plan.source}: {error}") from None
    context.require_current("analyse")
    write_parquet(context.results / "indices.parquet", analysis.indices)
    write_csv(context.results / "indices.csv", analysis.indices)
    write_json(context.results / "diagnostics.json", analysis.diagnostics)
