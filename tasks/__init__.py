"""Prefect tasks: load, call the library, save, log."""

from ratinglens.settings.privacy import turn_off_telemetry

turn_off_telemetry()
