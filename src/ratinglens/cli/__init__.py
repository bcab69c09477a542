"""The command line. Each command imports what it needs only when it runs, so that --help is instant."""

from pathlib import Path
from typing import Annotated

import typer

import ratinglens
from ratinglens.cli import files, projection, runs, studies
from ratinglens.cli.terminal import reported_errors
from ratinglens.errors import InputError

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
    projection.project,
    studies.equilibrium,
    studies.simulate,
):
    app.command()(command)


def _show_version(wanted: bool) -> None:
    if wanted:
        typer.echo(f"ratinglens {ratinglens.__version__}")
        raise typer.Exit


def _refuse_clone_without_links() -> None:
    """An editable install reaches the top-level folders through links, which Git may have written as text files."""
    package = Path(ratinglens.__file__).parent
    names = [name for name in ("deployments", "expectations", "flows", "tasks") if (package / name).is_file()]
    if names:
        links = " ".join(f"src/ratinglens/{name}" for name in names)
        raise InputError(
            f"{package.parents[1]}: this clone has no symbolic links, and an editable install needs them. In that "
            "folder, either install with `pip install .`, or restore the links (on Windows, turn on Developer Mode "
            f"first):\n  git config core.symlinks true\n  git checkout -- {links}"
        )


@app.callback()
def _options(
    context: typer.Context,
    version: Annotated[
        bool, typer.Option("--version", callback=_show_version, is_eager=True, help="Show the version.")
    ] = False,
) -> None:
    if context.invoked_subcommand in ("run", "backfill", "serve"):
        with reported_errors():
            _refuse_clone_without_links()


def main() -> None:
    """The `ratinglens` command."""
    # On Windows, Typer would turn `--ratings *.csv` into several arguments. The readers expand globs themselves.
    app(prog_name="ratinglens", windows_expand_args=False)
