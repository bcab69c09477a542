"""report.html: one file that needs no network."""

from collections.abc import Mapping

import pandas as pd
from jinja2 import Environment, PackageLoader, StrictUndefined

from ratinglens.errors import counted
from ratinglens.report import data_section, feedback_section, misreporting_section, stability_section
from ratinglens.report.blocks import View
from ratinglens.report.findings import findings
from ratinglens.report.words import agency_name, industry_name

_SECTIONS = {"misreporting": misreporting_section, "stability": stability_section, "feedback": feedback_section}


def _views(tables: Mapping[str, pd.DataFrame], min_pairs: int) -> list[View]:
    """Each agency as a whole, largest first, and those of its industries that have enough data."""
    segments = tables["segments"].query("cycle == 'all' and (status == 'ok' or industry == 'all')")
    size = segments.groupby("agency")["pairs"].transform("max")
    ordered = segments.assign(size=size).sort_values("size", ascending=False, kind="stable")
    return [View(tables, row.agency, row.industry, min_pairs) for row in ordered.itertuples()]


def _page_of(view: View) -> dict:
    size, years = view["segments"].iloc[0], view["stability"].query("pairs > 0")["year"]
    period = f", {years.min()} to {years.max()}" if years.nunique() > 1 else ""
    return {
        "agency": agency_name(view.agency),
        "industry": industry_name(view.industry),
        "size": f"{counted(size['issuers'], 'issuer')}, {size['pairs']:,} issuer-years{period}",
        "findings": findings(view.tables, view.agency, view.industry, view.min_pairs),
        "sections": {
            name: sorted(section.blocks(view), key=lambda block: block.folded) for name, section in _SECTIONS.items()
        },
    }


def render_report(manifest: dict, tables: Mapping[str, pd.DataFrame]) -> tuple[str, dict[str, str]]:
    """The page, and the first view's charts as data URIs by title."""
    views = [_page_of(view) for view in _views(tables, manifest["settings"]["stability"]["min_pairs"])]
    environment = Environment(
        loader=PackageLoader("ratinglens.report"),
        autoescape=True,
        undefined=StrictUndefined,
        trim_blocks=True,
        lstrip_blocks=True,
    )
    sources = {
        role: [data_section.file_name(s["source"]) for s in manifest["inputs"] if s["role"] == role]
        for role in ("ratings", "macro")
    }
    page = environment.get_template("report.html").render(
        manifest=manifest, views=views, sources=sources, data=list(data_section.blocks(manifest, tables))
    )
    shown = [block for view in views[:1] for section in view["sections"].values() for block in section]
    return page, {block.title: block.image for block in shown if block.image}
