"""Runs the papers' suites, and writes docs/findings/reproduction.md and its plots.

A second call runs only what is missing.
"""

import shutil
from pathlib import Path

from claims import PAPERS
from judging import DECIBELS, FACTOR, IMPOSSIBLE, NOT_REPRODUCED, REPRODUCED, load
from pages import DOCS, ROOT, main, markdown_table, render

import eccbench

VERDICTS = (REPRODUCED, NOT_REPRODUCED, IMPOSSIBLE)


class Finder:
    """Finds the curves of one paper's suites."""

    def __init__(self, results: Path, paper: str):
        self._results, self._paper = results, paper

    def all(self, suite):
        return load(self._results / f"{self._paper}-{suite}")

    def __call__(self, suite, code, decoder):
        (curve,) = (each for each in self.all(suite) if code in (None, each.code) and decoder in (None, each.decoder))
        if curve.status != "ok":
            raise eccbench.EccbenchError(f"{curve.decoder} on {curve.code} was {curve.status}: {curve.reason}")
        return curve


def claim_table(claims):
    rows = []
    for where, claim, finding, *remark in claims:
        reasons = [finding.reason, *(remark if finding.verdict != REPRODUCED else ()), finding.stand_in]
        verdict = finding.verdict + " (stand-in)" * bool(finding.stand_in)
        rows.append([where, claim, finding.paper, finding.ours, verdict, " ".join(filter(None, reasons))])
    return markdown_table(["Where", "Claim", "Paper", "Ours", "Verdict", "Reason"], rows)


def tally(claims):
    """A cell for each verdict: how many claims have it, and how many of those on a stand-in."""
    cells = []
    for verdict in VERDICTS:
        marks = [bool(finding.stand_in) for _, _, finding, *_ in claims if finding.verdict == verdict]
        cells.append(f"{len(marks)}" + f" ({sum(marks)})" * any(marks))
    return " | ".join([str(len(claims)), *cells])


def write_page(results: Path):
    claims = {paper: list(each(Finder(results, paper))) for paper, each in PAPERS.items()}

    def plot(suite, name):
        shutil.copy(results / suite / "plots" / f"{name}.png", DOCS / "images" / f"{suite}-{name}.png")
        return f"../images/{suite}-{name}.png"

    def expect(paper, verdict, *beginnings):
        """Renders nothing. It stops a finding from outliving the verdicts that it sums up."""
        for beginning in beginnings:
            found = {finding.verdict for _, claim, finding, *_ in claims[paper] if claim.startswith(beginning)}
            if found != {verdict}:
                raise eccbench.EccbenchError(
                    f"reproduction.md.jinja has '{beginning}' of {paper} as {verdict}, but the results give "
                    f"{sorted(found)}; rewrite that finding"
                )
        return ""

    render(
        "reproduction.md",
        tables={paper: claim_table(each) for paper, each in claims.items()},
        tallies={paper: tally(each) for paper, each in claims.items()},
        total=tally([claim for each in claims.values() for claim in each]),
        decibels=DECIBELS,
        factor=FACTOR,
        plot=plot,
        expect=expect,
    )


if __name__ == "__main__":
    main(__doc__, sorted(ROOT.glob("suites/papers/*.toml")), write_page)
