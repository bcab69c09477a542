"""The one pipeline, free of Prefect: `sources`, then `work` (plan, run and join), then `conclusion`.

The tasks, `analyse` and the single functions all call it.
"""
