"""episens models"""

from typing import TYPE_CHECKING

import click

if TYPE_CHECKING:
    from episens.interface import Model


def _load(name: str) -> "Model":
    from episens.api.simulate import bare_study
    from episens.execution.adapters.loading import load_model

    return load_model(bare_study(name)).model


def _entry(description: str, *facts: str) -> str:
    return f"{description} [{'; '.join(filter(None, facts))}]" if any(facts) else description


def _show(name: str, model: "Model") -> None:
    from episens.interface import REQUIRED

    defaults = {key: spec.default for key, spec in model.inputs.items()}
    defaults |= model.defaults(defaults) if model.defaults else {}
    inputs = []
    for key, spec in model.inputs.items():
        default = f"{defaults[key]:.6g}" if isinstance(defaults[key], float) else defaults[key]
        label = key if default is REQUIRED or default is None else f"{key} = {default}"
        inputs.append((label, _entry(spec.description, spec.unit, spec.limits(), spec.status)))
    outputs = [(key, _entry(o.description, o.unit, "series" * o.series)) for key, o in model.outputs.items()]
    page = click.HelpFormatter(max_width=120)
    for heading, rows in (("Inputs", inputs), ("Outputs", outputs)):
        if rows:
            with page.section(heading):
                page.write_dl(rows, col_max=36)
    click.secho(f"{name}: {model.description}".removesuffix(": "), bold=True)
    click.echo(page.getvalue())


@click.command("models")
@click.argument("model", required=False)
def command(model: str | None) -> None:
    """List the models with their inputs and outputs, or just MODEL's."""
    from episens.errors import EpisensError
    from episens.execution.adapters.loading import registered

    if model:
        _show(model, _load(model))
        return
    for name in sorted(registered()):
        try:
            _show(name, _load(name))
        except EpisensError as error:
            click.echo(f"{name}: {error}\n", err=True)
