"""Prefect flows: the order of the work and nothing else."""

from ratinglens.settings.privacy import turn_off_telemetry

turn_off_telemetry()
