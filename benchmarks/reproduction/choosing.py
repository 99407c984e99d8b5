"""Runs suites/compare.toml, and writes docs/findings/choosing.md. A second call runs only what is missing."""

from pathlib import Path

from pages import ROOT, main, markdown_table, render
from timing import seconds_per_frame

import eccbench
from eccbench.analysis.summary import summarize
from eccbench.views.tables import duration, ranking_table


def write_page(results: Path):
    folder = results / "compare"
    summary = summarize(folder)
    for curve in summary.results.curves:
        if curve.status != "ok":
            raise eccbench.EccbenchError(f"{curve.decoder} on {curve.code} was {curve.status}: {curve.reason}")
    comparisons = {comparison.code.name: comparison for comparison in summary.comparisons}

    def rows(code):
        """The ranking's cells by their titles, with each decoder's time at the level where it reaches the target."""
        ranking = ranking_table(comparisons[code])
        for standing, cells in zip(comparisons[code].standings, ranking.rows, strict=True):
            seconds = seconds_per_frame(folder, summary.source_of(standing.curve), standing.crossing.level)
            yield {
                **dict(zip(ranking.header, cells, strict=True)),
                "Code": f"`{code}`",
                "Decoder": f"`{standing.curve.decoder}`",
                "Eb/N0": cells[2],
                "Time": duration(float(f"{seconds:.2g}")),
            }

    def table(header, codes):
        return markdown_table(header, [[row[title] for title in header] for code in codes for row in rows(code)])

    render(
        "choosing.md",
        processor=summary.suite.environment["processor"],
        ranking=lambda code: table(["Rank", "Decoder", "Eb/N0", "To the best", "Time"], [code]),
        across=lambda *codes: table(["Code", "Decoder", "Eb/N0", "To the limit", "Time"], codes),
    )


if __name__ == "__main__":
    main(__doc__, [ROOT / "suites/compare.toml"], write_page)
