"""The settings of one run, and how a file and flags combine into them."""

import datetime as dt
import os
from collections.abc import Mapping
from pathlib import Path
from typing import Any, Self

from pydantic import Field, model_validator

from ratinglens.errors import InputError, quoted
from ratinglens.settings.base import Model, Text, read_toml
from ratinglens.settings.bias import BiasSettings
from ratinglens.settings.cycle import CycleSettings, ProjectionSettings
from ratinglens.settings.feedback import EquilibriumSettings
from ratinglens.settings.files import Limits
from ratinglens.settings.inputs import IndustrySettings, RatingsSettings, ScaleSettings
from ratinglens.settings.macro import MacroSettings
from ratinglens.settings.misreporting import MisreportingSettings
from ratinglens.settings.notifications import NotificationSettings
from ratinglens.settings.operation import Alert, CacheSettings, ExecutionSettings, ScheduleSettings
from ratinglens.settings.scorecard import ScorecardSettings
from ratinglens.settings.stability import StabilitySettings
from ratinglens.settings.validation import ValidationSettings
from ratinglens.settings.weak_spots import WeakSpotSettings

AGENCY_SCALE_NAMES = ("notch", "letter", "sp", "s&p", "moodys", "moody's", "fitch", "dbrs")
_FLAGS = {
    "ratings": ("ratings", "sources"),
    "join": ("ratings", "join"),
    "sheet": ("ratings", "sheet"),
    "date_order": ("ratings", "date_order"),
    "agency": ("ratings", "agency"),
    "filter": ("ratings", "filter"),
    "macro": ("macro", "sources"),
    "series": ("macro", "select"),
    "industries": ("industries", "source"),
    "scale": ("scale", "name"),
    **{key: ("projection", key) for key in ProjectionSettings.model_fields},
}


class Settings(Model):
    name: Text | None = Field(
        None, description="Runs of one name form one history. Unset: the ratings' sources.", examples=["corporate book"]
    )
    store: Text = Field("ratinglens-store", description="The folder for results and the cache.")
    as_of: dt.date | None = Field(
        None, description="Use no row dated later. Unset: all the data.", examples=[dt.date(2019, 12, 31)]
    )
    seed: int = Field(0, ge=0, description="Seed of the resampling and cross-validation.")
    draws: int = Field(199, ge=0, description="Issuer resamples behind each interval: 0 for none, or at least 19.")
    periods: tuple[tuple[int, int], ...] = Field(
        (),
        description="Sub-periods as first and last year, for misreporting and regressions. Unset: the two halves.",
        examples=[[[2010, 2014], [2015, 2019]]],
    )
    alerts: tuple[Alert, ...] = Field(
        (),
        description="Notify, and raise a Prefect event, when a headline figure is above or below a threshold.",
        examples=[[{"figure": "accuracy_ratio", "below": 0.7}]],
    )
    ratings: RatingsSettings = RatingsSettings()
    scale: ScaleSettings = ScaleSettings()
    industries: IndustrySettings = IndustrySettings()
    macro: MacroSettings = MacroSettings()
    validation: ValidationSettings = ValidationSettings()
    weak_spots: WeakSpotSettings = WeakSpotSettings()
    misreporting: MisreportingSettings = MisreportingSettings()
    bias: BiasSettings = BiasSettings()
    stability: StabilitySettings = StabilitySettings()
    cycle: CycleSettings = CycleSettings()
    projection: ProjectionSettings = ProjectionSettings()
    supervision: ScorecardSettings = ScorecardSettings()
    equilibrium: EquilibriumSettings = EquilibriumSettings()
    execution: ExecutionSettings = ExecutionSettings()
    schedule: ScheduleSettings = ScheduleSettings()
    notifications: NotificationSettings = NotificationSettings()
    cache: CacheSettings = CacheSettings()
    limits: Limits = Limits()

    @model_validator(mode="after")
    def _consistent(self) -> Self:
        if "://" in self.store:
            raise ValueError("store: results go to a folder, and not to a URL. Give a path")
        if self.draws > self.limits.draws:
            raise ValueError(f"draws is past the limit of {self.limits.draws:,}. Lower it, or raise limits.draws")
        if 0 < self.draws < 19:
            raise ValueError("draws: a 95% interval needs at least 19 draws. Use 199, or 0 for no intervals")
        if any(first > last for first, last in self.periods):
            raise ValueError("periods: each is a first year and then a last year")
        return self


def load_settings(config: str | os.PathLike | Mapping[str, Any] | None = None, **flags: Any) -> Settings:
    """Read a settings file, or a mapping with its keys, and lay the flags over it. Paths come back absolute.

    A path in the file is relative to the file; one in a flag is relative to the working directory.
    """
    settings = Settings()
    if isinstance(config, Mapping):
        settings = Settings.parse(config, "settings")
    elif config is not None:
        settings = _anchored(Settings.parse(read_toml(Path(config)), str(config)), Path(config).absolute().parent)
    data = settings.model_dump(exclude_unset=True)
    for flag, value in flags.items():
        if value is None or value == []:
            continue
        if flag == "scale":
            data["scale"] = data.get("scale", {}) | {"grades": (), "default_grades": ()}
        if flag == "filter":
            value = _values_by_column(value)
        if flag in _FLAGS:
            section, key = _FLAGS[flag]
            data.setdefault(section, {})[key] = value
        else:
            data[flag] = value
    return _anchored(Settings.parse(data, "Options"), Path.cwd())


def _values_by_column(pairs: list[str]) -> dict[str, list[str]]:
    values: dict[str, list[str]] = {}
    for pair in pairs:
        column, equals, value = pair.partition("=")
        if not equals:
            raise InputError(f"--filter: {quoted(pair)} has no equals sign. Write it as country=NO.")
        values.setdefault(column.strip(), []).append(value)
    return values


def load_run_settings(config: str | Path | None = None, **flags: Any) -> Settings:
    """The example runs only when there are no inputs at all, so that it is never taken for the user's data."""
    settings = load_settings(config, **flags)
    if not settings.ratings.sources and (
        settings.macro.sources
        or settings.ratings.join
        or settings.industries.source
        or settings.scale != ScaleSettings()
    ):
        raise InputError("No ratings are given to go with the other inputs. Add --ratings, or sources under [ratings].")
    return settings


def _anchored(settings: Settings, folder: Path) -> Settings:
    def absolute(source: str) -> str:
        if "://" in source or source.startswith("env:"):
            return source
        return os.path.normpath(folder / os.path.expanduser(source))

    data = settings.model_dump(exclude_unset=True)
    data["store"] = absolute(settings.store)
    for section in ("ratings", "macro"):
        data.setdefault(section, {})["sources"] = [absolute(source) for source in getattr(settings, section).sources]
    if settings.ratings.join:
        data["ratings"]["join"] = [absolute(source) for source in settings.ratings.join]
    if settings.industries.source:
        data["industries"]["source"] = absolute(settings.industries.source)
    if settings.projection.scenarios:
        data["projection"]["scenarios"] = absolute(settings.projection.scenarios)
    if settings.scale.name and settings.scale.name.lower() not in AGENCY_SCALE_NAMES:
        data["scale"]["name"] = absolute(settings.scale.name)
    return Settings.model_validate(data)
