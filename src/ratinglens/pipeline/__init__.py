"""The one pipeline, free of Prefect: `sources`, then `work` (plan, run and join), then `conclusion`.

`declaration` says how a subject declares its analyses, and `books` holds what they work on.
The tasks, `analyse` and the single functions all call it.
"""
