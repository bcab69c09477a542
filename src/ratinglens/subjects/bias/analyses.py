"""Lasting bias: industries against each other, agencies against each other, and the issuers to look at."""

from ratinglens.pipeline.declaration import Analysis, Scope, Stage, Subject
from ratinglens.subjects.bias.agency_analysis import agency_tables
from ratinglens.subjects.bias.industry_analysis import industry_tables
from ratinglens.subjects.bias.raters import check_mapping
from ratinglens.subjects.bias.review_list import review_tables

_NOT_READ = ("seed", "draws", "periods", "misreporting", "equilibrium")

INDUSTRIES = Analysis("industries", Scope.STUDY, industry_tables, Stage("compare industries", ignores=_NOT_READ))
AGENCIES = Analysis("agencies", Scope.STUDY, agency_tables, Stage("compare agencies", ignores=_NOT_READ))
REVIEW_LIST = Analysis("review list", Scope.STUDY, review_tables, AGENCIES.stage)

SUBJECT = Subject(
    analyses=(INDUSTRIES, AGENCIES, REVIEW_LIST),
    check=check_mapping,
    sections=("bias",),
)
