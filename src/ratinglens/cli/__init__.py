"""The command line. Each command imports what it needs only when it runs, so that --help is instant."""

from typing import Annotated

import typer

import ratinglens
from ratinglens.cli import files, runs, studies

app = typer.Typer(
    help="Misreporting, stability and feedback effects in credit rating histories. Start with: ratinglens run",
    no_args_is_help=True,
    add_completion=False,
    pretty_exceptions_enable=False,
    rich_markup_mode=None,
    context_settings={"help_option_names": ["-h", "--help"]},
)
for command in (
    runs.run,
    runs.backfill,
    runs.serve,
    files.init,
    files.inspect,
    files.export,
    studies.equilibrium,
    studies.simulate,
):
    app.command()(command)


def _show_version(wanted: bool) -> None:
    if wanted:
        typer.echo(f"ratinglens {ratinglens.__version__}")
        raise typer.Exit


@app.callback()
def _options(
    version: Annotated[
        bool, typer.Option("--version", callback=_show_version, is_eager=True, help="Show the version.")
    ] = False,
) -> None:
    pass


def main() -> None:
    app(prog_name="ratinglens")
