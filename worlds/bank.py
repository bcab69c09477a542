"""Simulated banks, read as a user would read their extracts."""

from ratinglens.simulation.bank_extract import bank_extract, bank_scale
from worlds.rows import read

COLUMNS = {"issuer": "obligor_id", "date": "reporting_date", "rating": "final_grade"}


def bank_history(bank, seed=0, months_apart=12, **options):
    """Year-end snapshots are enough for whatever rests on one-year cohorts, and are read in a quarter of the time."""
    options = {"scale": bank_scale(), "columns": COLUMNS} | options
    return read(bank_extract(bank, seed, months_apart), **options)
