"""episens simulate"""

import json
from pathlib import Path

import click


@click.command("simulate")
@click.argument("model")
@click.option(
    "--set", "changes", multiple=True, metavar="NAME=VALUE", help="An input's value. May be repeated."
)
@click.option(
    "--seed", type=click.IntRange(min=0), default=0, show_default=True, help="For a stochastic model."
)
def command(model: str, changes: tuple[str, ...], seed: int) -> None:
    """Run a model once, and print its outputs as JSON.

    MODEL is a built-in name, model.py:function, or a study file, whose model and settings are used.
    """
    from episens.api.simulate import parse_changes, simulate

    click.echo(
        json.dumps(
            simulate(
                model if not model.lower().endswith((".yaml", ".yml")) else Path(model),
                parse_changes(changes),
                seed,
            ),
            indent=1,
        )
    )
