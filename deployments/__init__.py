"""Servers, schedules and worker set-up."""

from ratinglens.settings.privacy import turn_off_telemetry

turn_off_telemetry()
