"""Results as a notebook shows them."""

from collections.abc import Collection, Iterable

from markupsafe import Markup

from eccbench.analysis.results import Curve
from eccbench.analysis.summary import Summary
from eccbench.views import findings, tables, training_tables


def results_html(summary: Summary, curves: Collection[Curve]) -> str:
    """The findings and the ranking of each comparison that holds one of `curves`."""
    parts = []
    for whole in (each for each in summary.comparisons if any(curve in curves for curve, _ in each.curves)):
        comparison = whole.of_methods
        groups = findings.folded_standings(comparison)
        sentences = [f"{findings.headline(comparison, groups)}.", *findings.answers(comparison, groups)]
        sentences += [f"{remark.text}." for remark in findings.remarks([whole])]
        parts.append(Markup("<p><b>{}</b>: {}</p>").format(comparison.title, " ".join(sentences)))
        parts += [_table(tables.ranking_table(comparison))] if groups else []
        parts += map(_titled, training_tables.seed_tables(whole))
    parts += map(_titled, training_tables.transfer_tables(summary))
    # Jupyter would take the dollar signs of a label for mathematics.
    return str(Markup('<div class="tex2jax_ignore mathjax_ignore">{}</div>').format(Markup("\n").join(parts)))


def _titled(titled: tuple[str, tables.Table]) -> Markup:
    title, table = titled
    return Markup("<p>{}</p>{}").format(title, _table(table))


def _table(table: tables.Table) -> Markup:
    def row(cells: Iterable[str], tag: str) -> Markup:
        return Markup("<tr>{}</tr>").format(
            Markup("").join(Markup(f"<{tag}>{{}}</{tag}>").format(cell) for cell in cells)
        )

    body = Markup("").join(row(cells, "td") for cells in table.rows)
    return Markup("<table><thead>{}</thead><tbody>{}</tbody></table>").format(row(table.header, "th"), body)
