"""Does migration move with the business cycle? The answer joins the one on stability."""

from ratinglens.errors import counted
from ratinglens.inference.status import LEVEL
from ratinglens.report import cycle_section
from ratinglens.report.blocks import View
from ratinglens.report.chapter import NOT_ESTIMATED, STABLE, Chapter
from ratinglens.report.words import name, number, percent
from ratinglens.tables.manifest import Finding

_INTRODUCTION = (
    "Ratings that look through the cycle move as much in good years as in bad ones. Each year is one observation "
    "here, so a short sample can hide a real link."
)


def _describe_link(view: View) -> str:
    tests = view["cycle_tests"].query("status == 'ok'")
    differences = tests[tests["adjusted_p_value"] < LEVEL]
    if len(differences):
        clearest = differences.sort_values("adjusted_p_value").iloc[0]
        style = number if clearest["measure"] == "ratvol" else percent
        return (
            f"Migration moves with the business cycle: the {name(clearest['measure'])} averages "
            f"{style(clearest['bucket_mean'])} in {clearest['bucket']} years and "
            f"{style(clearest['against_mean'])} in {clearest['against']} years."
        )
    on_gap = view["regressions"].query("term == 'gdp_gap' and model == 'on gdp_gap' and period == 'all'")
    slopes = on_gap[on_gap["adjusted_p_value"] < LEVEL]
    if len(slopes):
        clearest = slopes.sort_values("adjusted_p_value").iloc[0]
        direction = "higher" if clearest["coefficient"] > 0 else "lower"
        return f"The measure of {name(clearest['response'])} is {direction} when GDP is above its trend."
    if len(tests):
        return f"No link with the business cycle is shown, though {counted(tests['years'].max(), 'year')} can hide one."
    if view["cycle"]["gdp_growth"].notna().any():
        return "There are too few full years to test a link with the business cycle."
    return "Without GDP for these years, the business cycle was not examined."


def add_link(finding: Finding, view: View) -> Finding:
    """The finding on stability, with a sentence on the cycle."""
    if finding["answer"] == NOT_ESTIMATED:
        return finding
    return finding | {"detail": f"{finding['detail']} {_describe_link(view)}"}


CHAPTER = Chapter("cycle", "The business cycle", _INTRODUCTION, cycle_section.blocks, amendments={STABLE: add_link})
