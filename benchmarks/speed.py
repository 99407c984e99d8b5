"""Runs the workloads through eccbench.run on one core, beside each peer that is installed.

python benchmarks/speed.py [A B ...] [--seconds 3] [--turns 5] [--no-peers] [--avx2]
"""

import argparse
import statistics
import tempfile
from pathlib import Path

from measuring import frames_per_second, hide_avx512, pin_to_one_core
from peers import compiled_peers, python_peers
from workloads import WORKLOADS, code_name

import eccbench


def rounded(value, digits=3):
    return f"{float(f'{value:.{digits}g}'):,.10g}"


def row(letter, folder, arguments):
    workload, seconds = WORKLOADS[letter], arguments.seconds
    suite = {"codes": code_name(workload, folder), "decoders": workload.decoder, "ebn0_db": workload.ebn0_db}
    code, speeds, theirs = eccbench.make_code(suite["codes"]), [], {}
    # They take turns, since a machine's speed drifts.
    for turn in range(arguments.turns):
        speed, point = frames_per_second(suite, folder / "out", seconds)
        speeds.append(speed)
        peers = [] if arguments.no_peers else compiled_peers(letter, workload, code, seconds, folder)
        if turn == 0 and not arguments.no_peers:
            peers += python_peers(letter, workload, code, seconds)
        for name, rival, fer in peers:
            theirs.setdefault(name, []).append((speed / rival, fer))
    cells = {name: comparison(turns) for name, turns in theirs.items()}
    return [
        letter,
        f"`{workload.decoder}`, {workload.code}, {workload.ebn0_db} dB",
        rounded(statistics.median(speeds)),
        f"{point.fer:.2e}" + (f" ({workload.fer:.2e})" if workload.fer else ""),
        cells.pop("AFF3CT", ""),
        ", ".join(f"{name} {cell}" for name, cell in cells.items()),
    ]


def comparison(turns):
    ratios, rates = zip(*turns, strict=True)
    spread = f"{rounded(min(ratios), 2)} to {rounded(max(ratios), 2)}; " * (len(ratios) > 1)
    return f"{rounded(statistics.median(ratios), 2)}x ({spread}{statistics.fmean(rates):.1e})"


def main():
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("letters", nargs="*", metavar="LETTER", help="the workloads; all by default")
    parser.add_argument("--seconds", type=float, default=3, help="about how long a turn takes")
    parser.add_argument("--turns", type=int, default=5, help="how often eccbench and each peer are timed")
    parser.add_argument("--no-peers", action="store_true")
    parser.add_argument("--avx2", action="store_true", help="leave AVX-512 unused; build aff3ct without it too")
    arguments = parser.parse_args()
    if unknown := set(arguments.letters) - set(WORKLOADS):
        parser.error(f"there is no workload {min(unknown)}; choose from {', '.join(WORKLOADS)}")
    pin_to_one_core()
    if arguments.avx2:
        hide_avx512()
    print("| | Workload | Frames/s | FER (expected) | Over AFF3CT (range; its FER) | Over other peers (their FER) |")
    print("| --- | --- | --- | --- | --- | --- |")
    for letter in arguments.letters or WORKLOADS:
        with tempfile.TemporaryDirectory() as folder:
            print(f"| {' | '.join(row(letter, Path(folder), arguments))} |", flush=True)


if __name__ == "__main__":
    main()
