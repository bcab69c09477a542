"""Great Expectations suites and the code that runs them."""

from ratinglens.settings.privacy import turn_off_telemetry

turn_off_telemetry()
