"""The first page's grid of rating models against the areas that a validator signs off."""

from ratinglens.report.blocks import Block, Cell, View, table
from ratinglens.report.chapter import AREAS, ModelCells
from ratinglens.report.findings import CHAPTERS
from ratinglens.report.words import MISSING

_NOTE = "Red is unlikely to be chance, and is listed below. Amber comes up by chance now and then."
_LIGHTS = ("", "green", "amber", "red")


def model_grid(view: View) -> Block | None:
    """None unless the view is of a whole book with several models."""
    cells: ModelCells = {}
    for chapter in CHAPTERS:
        for place, cell in chapter.by_model(view).items() if chapter.by_model and view.pooled else ():
            cells[place] = max(cell, cells.get(place, cell), key=lambda cell: _LIGHTS.index(cell.light))
    models = list(dict.fromkeys(model for model, _ in cells))
    if len(models) < 2:
        return None
    areas = [area for area in AREAS if any(area == filled for _, filled in cells)]
    rows = [
        [Cell(model, strong=True), *(cells.get((model, area), Cell(MISSING)) for area in areas)] for model in models
    ]
    return table("The rating models", _NOTE, ["Model", *map(str.capitalize, areas)], rows)
