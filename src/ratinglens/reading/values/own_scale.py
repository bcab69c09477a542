"""The scale that a user lists under [scale]."""

from collections.abc import Mapping, Sequence

import numpy as np

from ratinglens.errors import InputError, listed, quoted, suggestion
from ratinglens.reading.values.marks import label_key
from ratinglens.scales.earlier import EarlierScale
from ratinglens.scales.pd_bands import cutoffs_of
from ratinglens.scales.scale import WITHDRAWN_LABEL, Scale
from ratinglens.settings.inputs import EarlierScaleSettings, ScaleSettings

MOST_GROUPS = 6


def own_scale(settings: ScaleSettings, max_grades: int) -> Scale:
    """The listed grades as a scale. One that names no default grade is given one."""
    defaults = {label_key(grade): grade for grade in settings.default_grades}
    keys = [label_key(grade) for grade in settings.grades]
    performing = [grade for grade, key in zip(settings.grades, keys, strict=True) if key not in defaults]
    _check_grades(settings, len(performing), max_grades)

    unlisted_defaults = [grade for key, grade in defaults.items() if key not in keys]
    in_default = [*settings.grades[len(performing) :], *unlisted_defaults]
    if not in_default and keys[-1] == "DEFAULT":
        in_default = [performing.pop()]
    grades = (*performing, *(in_default or ["Default"]))
    grade_of_key = {label_key(grade): grade for grade in grades}
    pds = {grade_of_key.get(label_key(grade), grade): pd for grade, pd in settings.pds.items()}
    bounds = _rising(settings.pd_bounds, performing[:-1], grades, "scale.pd_bounds") if settings.pd_bounds else {}
    return Scale("own", grades, len(performing), _even_groups(performing), pds, tuple(bounds.values()))


def _check_grades(settings: ScaleSettings, performing: int, max_grades: int) -> None:
    keys, defaults = list(map(label_key, settings.grades)), set(map(label_key, settings.default_grades))
    if len(keys) > max_grades:
        raise InputError(f"scale.grades: {len(keys)} grades are past the limit of {max_grades}. Raise limits.grades.")
    if repeated := [grade for index, grade in enumerate(settings.grades) if keys[index] in keys[:index]]:
        raise InputError(f"scale.grades: {quoted(repeated[0])} is listed twice. List each grade once, best first.")
    if WITHDRAWN_LABEL in (*keys, *defaults) or "" in keys:
        raise InputError('scale.grades: a blank and "NR" mean no rating and are not grades. Leave them out.')
    if performing < 2:
        raise InputError("scale.grades: a scale needs two grades outside default. List them all, best first.")
    if any(key in defaults for key in keys[:performing]):
        raise InputError("scale.grades: the default grades must come last. List the grades best first.")


def earlier_scales(settings: ScaleSettings, latest: Scale) -> list[EarlierScale]:
    """The scales that went before the user's own, oldest first."""
    in_default = latest.grades[latest.performing :]
    scales: list[EarlierScale] = []
    for listed_scale in sorted(settings.earlier, key=lambda scale: scale.until):
        place, grades = f"scale.earlier (until {listed_scale.until})", listed_scale.grades or latest.grades
        if scales and scales[-1].until == listed_scale.until:
            raise InputError(f"{place}: two scales end on that day. Give each its own last day.")
        default_keys = {*map(label_key, in_default), *earlier_defaults(listed_scale, settings, latest)}
        performing = tuple(grade for grade in grades if label_key(grade) not in default_keys)
        pds = _rising(listed_scale.pds, performing, (*grades, *in_default), f"{place}, pds")
        if len(pds) < 2:
            raise InputError(f"{place}: a scale needs two grades outside default. List them all, best first.")
        if performing != latest.performing_grades and cutoffs_of(latest) is None:
            raise InputError(
                f"{place}: its grades cannot be put on today's scale. Give every grade's pds under [scale]."
            )
        scales.append(EarlierScale(listed_scale.until, Scale("own", performing, len(performing), {}, pds)))
    return scales


def earlier_defaults(era: EarlierScaleSettings, settings: ScaleSettings, latest: Scale) -> set[str]:
    """The keys of an earlier scale's own default grades: those with a PD of 1, or with an alias to today's default."""
    in_default = set(map(label_key, latest.grades[latest.performing :]))
    aliased = {label_key(label) for label, grade in settings.aliases.items() if label_key(grade) in in_default}
    return aliased | {label_key(grade) for grade, stated in era.pds.items() if stated == 1}


def _rising(given: Mapping[str, float], needed: Sequence[str], known: Sequence[str], place: str) -> dict[str, float]:
    """The number of each of the `needed` grades, which may not fall from one to the next."""
    for grade in given:
        if label_key(grade) not in map(label_key, known):
            raise InputError(f"{place}: {quoted(grade)} is no grade. {suggestion(grade, known)}")
    by_key = {label_key(grade): number for grade, number in given.items()}
    if missing := [grade for grade in needed if label_key(grade) not in by_key]:
        raise InputError(f"{place}: nothing is given for {listed(missing)}. Add them, with 1 for a default grade.")
    numbers = {grade: by_key[label_key(grade)] for grade in needed}
    if (np.diff(list(numbers.values())) < 0).any():
        raise InputError(f"{place}: a worse grade has a lower PD. List the grades best first.")
    return numbers


def _even_groups(grades: list[str]) -> dict[str, tuple[str, ...]]:
    """Up to six runs of grades, and pairs where there are few: single grades are crossed too often to tell errors."""
    count = len(grades) if len(grades) <= MOST_GROUPS else min(MOST_GROUPS, (len(grades) + 1) // 2)
    runs = [tuple(grades[index] for index in part) for part in np.array_split(np.arange(len(grades)), count)]
    return {run[0] if len(run) == 1 else f"{run[0]} to {run[-1]}": run for run in runs}
