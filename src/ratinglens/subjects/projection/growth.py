"""Scenarios of GDP growth as paths of the cycle. They need a link of defaults or of downgrades, or an assumed one."""

from dataclasses import dataclass

import numpy as np

from ratinglens.data.scenarios import Scenario
from ratinglens.inference.slope import Slope
from ratinglens.inference.status import LEVEL, OK, Verdict, not_identified, too_few
from ratinglens.pipeline.books import Book
from ratinglens.settings.cycle import LONG_RUN_SENSITIVITY
from ratinglens.subjects.cycle.analyses import cycle_index, link_tables
from ratinglens.subjects.cycle.methods.forecast import GrowthModel, fit_growth_model
from ratinglens.subjects.cycle.methods.index import CycleIndex
from ratinglens.subjects.projection.methods.default_cycle import spread_of
from ratinglens.subjects.projection.methods.model import Model
from ratinglens.subjects.projection.methods.paths import Path
from ratinglens.subjects.projection.methods.sensitivity import (
    MIN_YEARS,
    Sensitivity,
    defaults_on_growth,
    sensitivity_of,
)

USUAL_GROWTH, GROWTH_DEVIATION = 0.02, 0.02
"""What an assumed sensitivity takes growth to be, where the macro data do not cover the sample."""
_REMEDY = (
    f"set gdp_sensitivity to assume one (S&P's long-run value is {LONG_RUN_SENSITIVITY}), "
    "or give a path of Z, a year to replay or a one-in-N year instead"
)


@dataclass(frozen=True)
class GrowthLink:
    """How a book follows GDP growth."""

    defaults: Sensitivity
    migration: GrowthModel | None
    """None where downgrades show no link of their own. Migration then takes the Z of the defaults."""
    fitted_growth: np.ndarray
    """That of the years on which the link rests."""
    note: str


def growth_link(book: Book, model: Model) -> GrowthLink | Verdict:
    """The sensitivity that the user assumes, or else the book's own, or else the reason why there is none."""
    options = book.settings.projection
    link = link_tables(book)["cycle_link"].iloc[0]
    downgrades_follow = link["status"] == OK and link["p_value"] < LEVEL and link["effect"] > 0
    migration = _migration_on_growth(book) if downgrades_follow else None
    if options.gdp_sensitivity:
        return _assumed(book, model, options.gdp_sensitivity, migration)

    fit = defaults_on_growth(model.cycle, book.economy.growth)
    if fit and _is_shown(fit) and not (migration and options.rho):
        return GrowthLink(sensitivity_of(fit), migration, fit.driver, "")
    if migration:
        sensitivity, note = sensitivity_of(migration.fit, spread_of(model.rho)), ""
        if not options.rho:
            # Defaults are downgrades too, so they are taken to follow growth at least as much as migration does.
            if fit and fit.estimate > sensitivity.slope:
                sensitivity = sensitivity_of(fit)
            note = "the link with GDP is shown for downgrades, but not for defaults alone"
        return GrowthLink(sensitivity, migration, migration.growth, note)
    if fit is None and link["status"] != OK:
        return too_few(f"a link with GDP cannot be tested, since {link['reason']}; {_REMEDY}")
    return not_identified(f"neither defaults nor downgrades show a link with GDP growth in these years; {_REMEDY}")


def _is_shown(fit: Slope) -> bool:
    return fit.estimate > 0 and fit.p_value < LEVEL


def _migration_on_growth(book: Book) -> GrowthModel | None:
    index = book.shared(cycle_index)
    model = fit_growth_model(index, book.economy.growth) if isinstance(index, CycleIndex) else None
    return model if model and _is_shown(model.fit) else None


def _assumed(book: Book, model: Model, per_point: float, migration: GrowthModel | None) -> GrowthLink:
    growth = book.economy.growth.reindex(model.cycle.sample.years).dropna()
    usual, variance = (growth.mean(), growth.var()) if len(growth) >= MIN_YEARS else (USUAL_GROWTH, GROWTH_DEVIATION**2)
    note = (
        f"the sensitivity of defaults to GDP is assumed ({per_point:g} for each point of growth below {usual:.1%}), "
        "and the intervals take it as exact"
    )
    return GrowthLink(Sensitivity(100 * per_point, 0, usual, variance), migration, np.zeros(0), note)


def from_growth(scenario: Scenario, link: GrowthLink, model: Model) -> Path:
    """The cycle to expect at each year's GDP growth, with the variance that growth leaves open."""
    growth, defaults, draws = np.array(scenario.values), link.defaults, model.draws
    slopes = defaults.slope + defaults.standard_error * draws.normal
    shifts = draws.level + slopes * (growth - defaults.usual_growth)
    default_variance = defaults.left_open(model.cycle.spread)
    if link.migration:
        z, variance = [link.migration.mean(value) for value in growth], link.migration.variance
    else:
        z, variance = list(shifts[0] / model.cycle.spread), default_variance
    path = Path(scenario.name, z, shifts, variance, default_variance, growth=scenario.values).noted(link.note)

    fitted = link.fitted_growth
    if len(fitted) and (growth.min() < fitted.min() or growth.max() > fitted.max()):
        return path.noted(f"growth goes beyond the {fitted.min():.1%} to {fitted.max():.1%} of the years fitted")
    return path
