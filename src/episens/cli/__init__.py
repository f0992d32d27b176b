"""The `episens` command. Each subcommand is a module here, and imports its libraries only when it runs."""

from importlib import import_module
from typing import Any

import click

from episens import __version__
from episens.errors import EpisensError

_COMMANDS = ("init", "check", "run", "simulate", "models", "analyse", "figures", "verify", "survey")


class _Commands(click.Group):
    def list_commands(self, ctx: click.Context) -> list[str]:
        return list(_COMMANDS)

    def get_command(self, ctx: click.Context, name: str) -> click.Command | None:
        name = "analyse" if name == "analyze" else name
        return import_module(f"episens.cli.{name}").command if name in _COMMANDS else None

    def invoke(self, ctx: click.Context) -> Any:
        try:
            return super().invoke(ctx)
        except BrokenPipeError:
            raise
        except (EpisensError, OSError) as error:
            raise click.ClickException(str(error)) from None


@click.group(cls=_Commands, context_settings={"help_option_names": ["-h", "--help"]})
@click.version_option(__version__, prog_name="episens")
def main() -> None:
    """Calibrate simulation models and find which inputs drive their results."""
