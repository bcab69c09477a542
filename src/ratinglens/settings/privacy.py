"""Rating files are confidential, so the libraries that would report usage are told not to."""

import os


def turn_off_telemetry() -> None:
    """Call before importing Prefect or Great Expectations, which read these on import."""
    os.environ.setdefault("DO_NOT_TRACK", "1")
    os.environ.setdefault("PREFECT_SERVER_ANALYTICS_ENABLED", "false")
    os.environ.setdefault("GX_ANALYTICS_ENABLED", "false")
