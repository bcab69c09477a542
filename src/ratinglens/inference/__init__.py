"""Resampling, intervals and statuses, shared by the estimators."""
