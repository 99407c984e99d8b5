"""What the scripts share that run suites and write a page of the docs from the results."""

import argparse
import sys
import time
from pathlib import Path

import jinja2

import eccbench

ROOT = Path(__file__).resolve().parents[2]
DOCS = ROOT / "docs"


def markdown_table(header, rows):
    lines = [header, ["---"] * len(header), *rows]
    return "\n".join("| " + " | ".join(cell.replace("|", "\\|") for cell in line) + " |" for line in lines)


def render(page, **values):
    template = Path(__file__).with_name(f"{page}.jinja").read_text(encoding="utf-8")
    text = jinja2.Template(template, undefined=jinja2.StrictUndefined, keep_trailing_newline=True).render(values)
    (DOCS / "findings" / page).write_text(text, encoding="utf-8")


def main(description, suites, write_page):
    parser = argparse.ArgumentParser(description=description)
    parser.add_argument("--results", type=Path, default=ROOT / "results", help="holds a folder for each suite")
    parser.add_argument("--no-run", action="store_true", help="use the results as they are")
    arguments = parser.parse_args()
    try:
        for suite in [] if arguments.no_run else suites:
            began = time.monotonic()
            eccbench.run(suite, out=arguments.results / suite.stem, mlflow=False)
            print(f"{suite.stem}: {time.monotonic() - began:.0f} s", flush=True)
        write_page(arguments.results)
    except eccbench.EccbenchError as error:
        sys.exit(f"error: {error}")
