"""Seeded Monte Carlo study of the misreporting estimator. Run: python -m benchmarks.misreporting_study"""

from benchmarks.table import Line, report
from ratinglens.simulation.design import load_design
from ratinglens.subjects.misreporting.error_study import run_study
from ratinglens.subjects.misreporting.methods.split import MISFIT_LEVEL
from worlds.misreporting_trials import LIKELIHOOD, SEED, honest_gap, rate_study, total_rmse
from worlds.size import holds_size


def lines():
    rmse = total_rmse(load_design("appendix", issuers=50_000, years=3), 100)
    yield Line("Appendix design, 50,000 triples: RMSE of the total error matrix", f"{rmse:.4f}", "≤ 0.01", rmse <= 0.01)

    large = run_study(load_design("appendix", issuers=5_000_000, years=3), 30, 0, SEED, LIKELIHOOD)
    for matrix, published in (("misreporting", 0.0099), ("misassessment", 0.0913)):
        own = large[large["matrix"] == matrix]
        spread, declined = own["spread"].max(), 30 - own["estimated"].min()
        # The test of fit declines a true model now and then, but must not do so more often than its level says.
        is_chance = holds_size(declined, 30, MISFIT_LEVEL)
        yield Line(
            f"Five million triples: largest spread, {matrix}",
            f"{spread:.4f}, with {declined} of 30 declined",
            f"< {published}",
            is_chance and spread < published,
        )

    for frequency in ("yearly", "monthly"):
        design = load_design("table3", frequency=frequency)
        cover = rate_study(design, 500)["coverage"]
        shown = f"{cover.min():.1%} to {cover.max():.1%}"
        yield Line(
            f"Table 3 design, {frequency}: coverage of `rate`, by group",
            shown,
            "93% to 98%, within two standard errors",
            cover.between(0.907, 0.993).all(),
        )
        size = rate_study(design.model_copy(update={"total": ()}), 500)["rejection_rate"].max()
        yield Line(f"The same with no error, {frequency}: most rejections at 5%", f"{size:.1%}", "≤ 7%", size <= 0.07)

    gap = max(honest_gap(persistence, 400_000) for persistence in (0.98, 0.99, 0.995))
    yield Line("Honest agency, 400,000 issuers: largest gap from `honest_rate`", f"{gap:.4f}", "≤ 0.01", gap <= 0.01)

    for violation in ("second-order", "past-true", "past-report", "past-both"):
        design = load_design("table3", issuers=20_000, violation=violation)
        bias = run_study(design, 20, 0, SEED, LIKELIHOOD).query("matrix == 'rate'")["bias"]
        yield Line(
            f"Violation `{violation}` at strength 0.2: bias of `rate`", f"{bias.min():+.3f} to {bias.max():+.3f}"
        )


if __name__ == "__main__":
    report(lines())
