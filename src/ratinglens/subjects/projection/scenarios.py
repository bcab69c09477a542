"""The paths that the settings name: values of Z, replayed years and a one-in-N year."""

from collections.abc import Sequence

import numpy as np
from scipy.special import ndtri

from ratinglens.inference.status import Verdict, too_few
from ratinglens.settings.cycle import ProjectionSettings
from ratinglens.settings.run import Settings
from ratinglens.subjects.cycle.methods.index import CycleIndex
from ratinglens.subjects.projection.methods.model import Model
from ratinglens.subjects.projection.methods.paths import Path


def names_in(options: ProjectionSettings) -> dict[str, str]:
    """The name of the scenario that each of the keys `z`, `replay` and `one_in` adds, if it is set."""
    names = {
        "z": "path of Z",
        "replay": f"replay {', '.join(map(str, options.replay))}",
        "one_in": f"one in {options.one_in or 0:g}",
    }
    return {key: name for key, name in names.items() if getattr(options, key)}


def paths_in(settings: Settings, model: Model, index: CycleIndex | Verdict) -> list[Path]:
    """The scenarios of `names_in`, in its order."""
    options = settings.projection
    names, paths = names_in(options), []
    if options.z:
        paths.append(along_z(names["z"], options.z, model))
    if options.replay:
        paths.append(_replayed(names["replay"], settings, model, index))
    if options.one_in:
        path = along_z(names["one_in"], [float(ndtri(1 / options.one_in))], model)
        if options.rho is None:
            # The draws each take their own level and spread as true. The estimate has to allow for not knowing them.
            path.shifts[0] = model.cycle.shift_once_in(options.one_in, level_is_known=options.anchor is not None)
        paths.append(path)
    return paths


def along_z(name: str, z: Sequence[float], model: Model) -> Path:
    """Migration and defaults share these values of Z, and each responds with its own ρ."""
    return Path(name, z, model.draws.level + model.draws.spread * np.array(z))


def _replayed(name: str, settings: Settings, model: Model, index: CycleIndex | Verdict) -> Path:
    """Defaults repeat their own shift of each year, and migration its own Z. A given `rho` puts both on the index.

    A year that the index lacks, such as one with a break, takes the Z of its defaults, and the other way round.
    """
    options, cycle = settings.projection, model.cycle
    is_full = cycle.sample.followed.sum(axis=1) >= settings.stability.min_pairs
    of_index = dict(zip(index.years.tolist(), index.z, strict=True)) if isinstance(index, CycleIndex) else {}
    of_defaults = dict(zip(cycle.sample.years[is_full].tolist(), cycle.shifts[is_full] / cycle.spread, strict=True))
    migration_z = of_defaults | of_index
    default_z = migration_z if options.rho else of_index | of_defaults
    if missing := [year for year in options.replay if year not in migration_z]:
        known = (
            f"it runs from {min(migration_z)} to {max(migration_z)}" if migration_z else "no year has enough issuers"
        )
        return Path(name, verdict=too_few(f"the index has no value for {missing[0]}; {known}"))

    noise = dict(zip(cycle.sample.years.tolist(), cycle.noise, strict=True))
    # A year's shift is known from its own defaults, and from how far any year's can lie from the usual.
    errors = [(1 / noise.get(year, np.inf) + 1 / cycle.spread**2) ** -0.5 for year in options.replay]
    shifts = cycle.spread * np.array([default_z[year] for year in options.replay]) + model.draws.normal * errors
    return Path(name, [migration_z[year] for year in options.replay], shifts)
