"""The workloads on AFF3CT 3.0.2, with the options under which it is fastest."""

import math
import subprocess
import sys

from measuring import vector_features

from eccbench.codes.files.alist import format_alist

_ALWAYS = "-t 1 --src-implem FAST --chn-implem FAST --ter-freq 0"
_BCH = "-C BCH -T {t} --dec-implem FAST -F 256"
_LDPC = "-C LDPC --dec-h-path checks.alist -i 20"
_LAYERED = f"{_LDPC} --dec-type BP_HORIZONTAL_LAYERED --dec-implem NMS --dec-norm 0.75 --dec-simd INTER -F {{lanes}}"
_POLAR = "-C POLAR --enc-fb-gen-method 5G --dec-implem FAST"
# Its K counts the CRC.
_LIST = f"{_POLAR} -K {{k_and_crc}} --crc-poly 0x621 --crc-size 11 -L 8 --dec-simd INTRA"
_TURBO = "-i 6 --dec-sf-type CST --dec-implem FAST --dec-sub-implem VERY_FAST --dec-sub-simd INTER --dec-sub-max MAX"

#: Berlekamp-Massey stands in for the tables of A and D. In W and X it sends the zero word, with no encoder.
OPTIONS = {
    **dict.fromkeys("ABCDT", f"{_BCH} -K {{k}} -N {{n}}"),
    "G": f"{_LDPC} --enc-type LDPC_H --dec-type BP_FLOODING --dec-implem SPA --dec-simd INTRA -F 16",
    "H": f"{_LAYERED} --enc-type LDPC_H",
    "L": f"{_POLAR} -K {{k}} -N {{n}} --dec-type SC --dec-simd INTER -F {{lanes}}",
    "M": f"{_LIST} -N {{n}} --dec-type SCL",
    **dict.fromkeys("NO", f"{_LIST} -N {{n}} --dec-type ASCL"),
    "P": f"-C TURBO -K {{k}} --enc-sub-std LTE --itl-type LTE {_TURBO} -F {{lanes}}",
    "R": "-C RS -K 223 -N 255",
    **dict.fromkeys("WX", f"{_LAYERED} --enc-type AZCW --src-type AZCW"),
}
_FIXED = "--src-type AZCW --qnt-implem FAST --mdm-implem FAST"
_SIX_BITS = f"{_FIXED} -p 8 --qnt-bits 6"
# In fixed point it always sends the zero word. Its layered decoder refuses 8 bits, and is poor with 6-bit LLRs.
OPTIONS |= {
    **dict.fromkeys(("W6", "X6"), f"{_LAYERED} --enc-type AZCW {_FIXED} -p 16 --qnt-bits 8 --qnt-dec 4"),
    "L6": f"{OPTIONS['L']} {_SIX_BITS} --qnt-dec 1",
    "O6": f"{OPTIONS['O']} {_SIX_BITS} --qnt-dec 1 --dec-polar-nodes {{{{R0,R0L,R1,REP_2-8,REPL,SPC_4}}}}",
    "P6": f"{OPTIONS['P'].replace('CST', 'LTE_VEC')} {_SIX_BITS} --qnt-dec 3 --mdm-no-sig2",
}


def measure_aff3ct(letter, workload, code, seconds, folder):
    """Its frames a second and its FER."""
    if "alist" in OPTIONS[letter]:
        (folder / "checks.alist").write_text(format_alist(code.parity_check_matrix))
    options = OPTIONS[letter].format(n=code.n, k=code.k, k_and_crc=code.k + 11, t=code.t, lanes=_lanes(OPTIONS[letter]))
    options += "" if "--src-type" in options else " --src-type RAND"
    limits = f"-m {workload.ebn0_db} -M {workload.ebn0_db} -e {10**9} --sim-stop-time {math.ceil(seconds)}"
    command = f"aff3ct {_ALWAYS} {limits} {options}".split()
    ended = subprocess.run(command, cwd=folder, capture_output=True, text=True, check=False)
    if ended.returncode:
        sys.exit(f"error: aff3ct failed on workload {letter}:\n{' '.join(command)}\n{ended.stderr.strip()}")
    last = [line for line in ended.stdout.splitlines() if "|" in line and not line.startswith("#")][-1]
    # The line ends with the BER, the FER, the throughput in Mb/s of message bits, and the time.
    *_, fer, throughput, _ = (cell for cell in last.split("|") if cell.strip())
    return float(throughput) * 1e6 / code.k, float(fer)


def _lanes(options):
    """The values in a vector, which is the number of frames that its INTER decoders take at once."""
    features = vector_features()
    vector_bits = 512 if "+avx512f" in features else 256 if "+avx" in features else 128
    return vector_bits // (8 if "-p 8" in options else 16 if "-p 16" in options else 32)
