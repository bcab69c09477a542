"""The scale that a user lists under [scale]."""

import numpy as np

from ratinglens.errors import InputError, quoted
from ratinglens.reading.values.marks import label_key
from ratinglens.scales.scale import WITHDRAWN_LABEL, Scale
from ratinglens.settings.inputs import ScaleSettings

MOST_GROUPS = 6


def own_scale(settings: ScaleSettings, max_grades: int) -> Scale:
    """The listed grades as a scale. One that names no default grade is given one."""
    defaults = {label_key(grade): grade for grade in settings.default_grades}
    keys = [label_key(grade) for grade in settings.grades]
    performing = [grade for grade, key in zip(settings.grades, keys, strict=True) if key not in defaults]
    if len(keys) > max_grades:
        raise InputError(f"scale.grades: {len(keys)} grades are past the limit of {max_grades}. Raise limits.grades.")
    if repeated := [grade for index, grade in enumerate(settings.grades) if keys[index] in keys[:index]]:
        raise InputError(f"scale.grades: {quoted(repeated[0])} is listed twice. List each grade once, best first.")
    if WITHDRAWN_LABEL in (*keys, *defaults) or "" in keys:
        raise InputError('scale.grades: a blank and "NR" mean no rating and are not grades. Leave them out.')
    if len(performing) < 2:
        raise InputError("scale.grades: a scale needs two grades outside default. List them all, best first.")
    if any(key in defaults for key in keys[: len(performing)]):
        raise InputError("scale.grades: the default grades must come last. List the grades best first.")

    unlisted_defaults = [grade for key, grade in defaults.items() if key not in keys]
    in_default = [*settings.grades[len(performing) :], *unlisted_defaults]
    if not in_default and keys[-1] == "DEFAULT":
        in_default = [performing.pop()]
    grades = (*performing, *(in_default or ["Default"]))
    grade_of_key = {label_key(grade): grade for grade in grades}
    pds = {grade_of_key.get(label_key(grade), grade): pd for grade, pd in settings.pds.items()}
    return Scale("own", grades, len(performing), _even_groups(performing), pds)


def _even_groups(grades: list[str]) -> dict[str, tuple[str, ...]]:
    """Up to six runs of grades, and pairs where there are few: single grades are crossed too often to tell errors."""
    count = len(grades) if len(grades) <= MOST_GROUPS else min(MOST_GROUPS, (len(grades) + 1) // 2)
    runs = [tuple(grades[index] for index in part) for part in np.array_split(np.arange(len(grades)), count)]
    return {run[0] if len(run) == 1 else f"{run[0]} to {run[-1]}": run for run in runs}
