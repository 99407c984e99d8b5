"""The workloads, with the error rates at which their speeds compare."""

from dataclasses import dataclass, replace
from pathlib import Path

import numpy as np

# The (128,64) code of CCSDS 231.1-O-1: the shifts of the 16 by 16 identities that sum to each block of H.
_CCSDS_SHIFTS = (
    ((0, 7), (2,), (14,), (6,), (), (0,), (13,), (0,)),
    ((6,), (0, 15), (0,), (1,), (0,), (), (0,), (7,)),
    ((4,), (1,), (0, 15), (14,), (11,), (0,), (), (3,)),
    ((0,), (1,), (9,), (0, 13), (14,), (1,), (0,), ()),
)

# The (576,288) code of IEEE 802.16e: for each row of blocks, the shift of the 24 by 24 identity in each column.
_WIMAX_SHIFTS = (
    {1: 1, 2: 6, 8: 11, 9: 4, 12: 23, 13: 0},
    {1: 18, 5: 19, 6: 5, 7: 22, 11: 21, 13: 0, 14: 0},
    {3: 18, 4: 19, 5: 4, 7: 16, 11: 0, 14: 0, 15: 0},
    {0: 9, 2: 13, 8: 8, 9: 18, 15: 0, 16: 0},
    {2: 15, 6: 3, 9: 14, 10: 6, 16: 0, 17: 0},
    {4: 13, 5: 14, 7: 4, 11: 5, 12: 0, 17: 0, 18: 0},
    {2: 1, 3: 11, 9: 21, 10: 20, 18: 0, 19: 0},
    {1: 22, 2: 6, 6: 0, 9: 13, 19: 0, 20: 0},
    {0: 21, 4: 4, 5: 18, 7: 14, 11: 12, 20: 0, 21: 0},
    {5: 1, 7: 10, 10: 7, 11: 6, 21: 0, 22: 0},
    {2: 23, 3: 8, 8: 15, 9: 12, 22: 0, 23: 0},
    {0: 14, 5: 8, 7: 14, 11: 18, 12: 23, 23: 0},
)
_MIN_SUM = "bp(iterations=20, rule=min-sum, scale=0.75, schedule=layered)"


@dataclass(frozen=True)
class Workload:
    decoder: str
    code: str
    ebn0_db: float
    #: The FER at which speeds compare, where a peer measured one.
    fer: float | None = None


def _with_six_bits(decoder):
    return f"{decoder[:-1]}, bits=6)" if decoder.endswith(")") else f"{decoder}(bits=6)"


WORKLOADS = {
    "A": Workload("syndrome", "bch(63,45)", 6, 2.14e-3),
    "B": Workload("berlekamp-massey", "bch(63,45)", 6, 2.14e-3),
    "C": Workload("berlekamp-massey", "bch(255,223)", 6, 4.5e-3),
    "D": Workload("adaboost", "bch(31,16)", 6, 4.0e-3),
    "E": Workload("osd(order=2)", "bch(63,45)", 4, 2.2e-3),
    "F": Workload("ml", "golay(24,12)", 4, 1.8e-3),
    "G": Workload("bp(iterations=20)", "ccsds", 3, 7.4e-2),
    "H": Workload(_MIN_SUM, "ccsds", 3, 5.9e-2),
    "I": Workload("phr-spda", "qr(71,36)", 4),
    "J": Workload("phr-ardecga", "qr(71,36)", 4),
    "K": Workload("memetic", "qr(71,36)", 4),
    "L": Workload("sc", "polar(1024,512)", 2.5, 1.5e-2),
    "M": Workload("scl(size=8)", "polar(128,64, crc=11)", 3, 8.4e-3),
    "N": Workload("scl(size=8, adaptive=true)", "polar(128,64, crc=11)", 3, 8.4e-3),
    "O": Workload("scl(size=8, adaptive=true)", "polar(1024,512, crc=11)", 2, 2.1e-3),
    "P": Workload("turbo(iterations=6)", "turbo(1024)", 1, 3.3e-3),
    "Q": Workload("viterbi", "convolutional(512, 0o133, 0o171)", 3),
    "R": Workload("berlekamp-massey", "rs(255,223)", 5.5, 0.14),
    "S": Workload("lc-osd", "ebch(128,64)", 2),
    "T": Workload("berlekamp-massey", "bch(8752,8192)", 6),
    "W": Workload(_MIN_SUM, "wimax", 2.5, 1.8e-3),
    # A random code with the size and the weights of MacKay's (8000,4000).
    "X": Workload(_MIN_SUM, "ldpc(8000,4000)", 1.7),
}
# The same in fixed point, which should give about the same FER.
WORKLOADS |= {
    f"{letter}6": replace(WORKLOADS[letter], decoder=_with_six_bits(WORKLOADS[letter].decoder)) for letter in "LOPWX"
}


def ccsds_matrix():
    def block(shifts):
        return sum(
            (np.roll(np.eye(16, dtype=np.uint8), shift, axis=1) for shift in shifts), np.zeros((16, 16), np.uint8)
        )

    return np.block([[block(shifts) for shifts in row] for row in _CCSDS_SHIFTS])


def wimax_matrix():
    identity = np.eye(24, dtype=np.uint8)
    return np.block(
        [[np.roll(identity, row.get(at, 0), axis=1) * (at in row) for at in range(24)] for row in _WIMAX_SHIFTS]
    )


def code_name(workload, folder: Path):
    """The workload's code as a suite would name it."""
    matrices = {"ccsds": ccsds_matrix, "wimax": wimax_matrix}
    if workload.code not in matrices:
        return workload.code
    np.save(path := folder / f"{workload.code}.npy", matrices[workload.code]())
    return f'matrix("{path.as_posix()}")'
