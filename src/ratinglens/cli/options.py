"""The options that several commands share."""

from typing import Annotated

import typer

Config = Annotated[str | None, typer.Argument(metavar="[CONFIG.toml]", help="A settings file; see `ratinglens init`.")]
Ratings = Annotated[
    list[str] | None,
    typer.Option(metavar="SOURCE", help="A ratings file, folder of Parquet parts, glob or URL. Repeatable."),
]
Join = Annotated[
    list[str] | None, typer.Option(metavar="SOURCE", help="A register of defaults or a file of exposures. Repeatable.")
]
Macro = Annotated[list[str] | None, typer.Option(metavar="SOURCE", help="A macro file, glob or URL. Repeatable.")]
Industries = Annotated[str | None, typer.Option(metavar="SOURCE", help="A table of issuers and industries.")]
Scale = Annotated[
    str | None, typer.Option(metavar="NAME_OR_FILE", help="notch, letter, sp, moodys, fitch, dbrs, or a scale file.")
]
Series = Annotated[
    list[str] | None, typer.Option(metavar="NAME", help="A country or series to take from a macro file. Repeatable.")
]
Sheet = Annotated[str | None, typer.Option(metavar="NAME", help="The workbook's sheet.")]
DateOrder = Annotated[str | None, typer.Option(metavar="dmy|mdy|ymd", help="The order in dates such as 01/02/2020.")]
Store = Annotated[str | None, typer.Option(metavar="DIR", help="Where results go.  [default: ratinglens-store]")]
Seed = Annotated[int | None, typer.Option(metavar="N", help="Seed of the resampling.  [default: 0]")]
Draws = Annotated[int | None, typer.Option(metavar="N", help="Issuer resamples behind each interval.  [default: 199]")]
Json = Annotated[bool, typer.Option("--json", help="Print one JSON document on stdout.")]
Debug = Annotated[bool, typer.Option("--debug", help="Show logs and tracebacks.")]
Agency = Annotated[
    list[str] | None, typer.Option(metavar="NAME", help="The agency of all the ratings, or once for each --ratings.")
]
Filter = Annotated[
    list[str] | None, typer.Option(metavar="COLUMN=VALUE", help="Read only the rows with this value. Repeatable.")
]
