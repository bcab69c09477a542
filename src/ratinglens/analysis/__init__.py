"""The analyses: how one is declared, what it works on, and what joins the estimators."""
