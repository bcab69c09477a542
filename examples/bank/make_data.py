"""Write customers.csv: a simulated bank's quarterly extract, saved with semicolons, decimal commas and day-first dates.

Its truth is known. One model states half the true PD, another's score decays, one unit lifts ratings for no reason,
the largest exposures are graded too well, and one country's reviews are late. A recalibration in 2020 is harmless.
"""

from dataclasses import replace
from pathlib import Path

from ratinglens.simulation.bank_extract import TRIAL, bank_extract

BANK = replace(TRIAL, risk=1.5)
"""Half as many defaults again as the trial book has, so that its problems stand out more."""
HEADINGS = {
    "obligor_id": "Customer no",
    "reporting_date": "Reporting date",
    "rating_model": "Rating model",
    "model_grade": "Model grade",
    "final_grade": "Approved grade",
    "override_reason": "Override reason",
    "rating_date": "Last review date",
    "pd": "PD (%)",
    "default_flag": "Default flag",
    "default_date": "Default date",
    "ead": "EAD (EUR)",
    "business_unit": "Business unit",
    "country": "Country",
    "nace_code": "NACE code",
    "agency_rating": "Agency rating",
}

if __name__ == "__main__":
    rows = bank_extract(BANK)
    rows = rows.assign(pd=(100 * rows["pd"]).round(4), default_flag=rows["default_flag"].map({0: "N", 1: "Y"}))
    path = Path(__file__).with_name("customers.csv")
    rows.rename(columns=HEADINGS).to_csv(path, sep=";", decimal=",", date_format="%d.%m.%Y", index=False)
