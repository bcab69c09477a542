"""Seeded Monte Carlo study of the misreporting estimator. Run: python -m benchmarks.misreporting_study"""

from benchmarks.table import Line, error, not_too_cautious, promised, report
from ratinglens.simulation.design import load_design
from ratinglens.subjects.misreporting.error_study import run_study
from ratinglens.subjects.misreporting.methods.split import MISFIT_LEVEL
from worlds.misreporting_trials import LIKELIHOOD, SEED, honest_gap, rate_study, total_rmse


def lines():
    rmse = total_rmse(load_design("appendix", issuers=50_000, years=3), 100)
    yield error("Appendix design, 50,000 triples: RMSE of the total error matrix", rmse, baseline=0.0065)

    large = run_study(load_design("appendix", issuers=5_000_000, years=3), 30, 0, SEED, LIKELIHOOD)
    for matrix, baseline in (("misreporting", 0.0034), ("misassessment", 0.0029)):
        own = large[large["matrix"] == matrix]
        yield error(f"Five million triples: largest spread, {matrix}", own["spread"].max(), baseline)
        yield promised("The same: declined by the test of fit", 1 - own["estimated"].min() / 30, 30, MISFIT_LEVEL)

    for frequency in ("yearly", "monthly"):
        design = load_design("table3", frequency=frequency)
        missed = 1 - rate_study(design, 500)["coverage"]
        what = f"Table 3 design, {frequency}: intervals that miss `rate`, in the"
        yield promised(f"{what} worst group", missed.max(), 500)
        yield not_too_cautious(f"{what} best group", missed.min(), baseline=0.018)
        size = rate_study(design.model_copy(update={"total": ()}), 500)["rejection_rate"].max()
        yield promised(f"The same with no error, {frequency}: most rejections", size, 500)

    gap = max(honest_gap(persistence, 400_000) for persistence in (0.98, 0.99, 0.995))
    yield error("Honest agency, 400,000 issuers: largest gap from `honest_rate`", gap, baseline=0.0022)

    for violation in ("second-order", "past-true", "past-report", "past-both"):
        design = load_design("table3", issuers=20_000, violation=violation)
        bias = run_study(design, 20, 0, SEED, LIKELIHOOD).query("matrix == 'rate'")["bias"]
        yield Line(
            f"Violation `{violation}` at strength 0.2: bias of `rate`", f"{bias.min():+.3f} to {bias.max():+.3f}"
        )


if __name__ == "__main__":
    report(lines())
