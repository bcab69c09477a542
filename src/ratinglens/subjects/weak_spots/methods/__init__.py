"""Read `obligors` first, and then `search`, which tests slices against the fit in `logit`.

`overrides` judges overrides with that same test. `frequency` needs no defaults: it finds where a habit is common.
"""
