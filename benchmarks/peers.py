"""The same workloads on other libraries."""

import ctypes.util
import importlib.util
import math
import shutil
import time

import numpy as np
from aff3ct import OPTIONS, measure_aff3ct

import eccbench


def compiled_peers(letter, workload, code, seconds, folder):
    """The name, the speed and the FER of each peer in C or C++ that is installed and has this workload."""
    if letter in OPTIONS and shutil.which("aff3ct"):
        return [("AFF3CT", *measure_aff3ct(letter, workload, code, seconds, folder))]
    if letter == "Q" and ctypes.util.find_library("fec"):
        return [("libfec", *_libfec(code, workload.ebn0_db, seconds))]
    return []


def python_peers(letter, workload, code, seconds):
    """The same for those in Python."""
    return [
        (name, *_time_chain(*prepare(letter, code), workload.ebn0_db, seconds))
        for name, letters, prepare in _LIBRARIES
        if letter in letters and importlib.util.find_spec(name)
    ]


def _time_chain(encode, decode, k, ebn0_db, seconds):
    """Random messages, the peer's encoder, NumPy's noise, the peer's decoder and counting, after a warm-up."""
    rng = np.random.default_rng(1)
    frames = errors = 0
    batch, spent = 16, 0.0
    is_warm = False
    while spent < seconds:
        began = time.perf_counter()
        messages = rng.integers(0, 2, (batch, k), np.uint8)
        words = np.asarray(encode(messages), np.float32)
        variance = words.shape[1] / (2 * k * 10 ** (ebn0_db / 10))
        samples = 1 - 2 * words + math.sqrt(variance) * rng.standard_normal(words.shape, np.float32)
        wrong = int((np.asarray(decode(2 * samples / variance)) != messages).any(axis=1).sum())
        elapsed = time.perf_counter() - began
        if is_warm:
            frames, errors, spent = frames + batch, errors + wrong, spent + elapsed
        is_warm, batch = True, min(2 * batch, 8192) if elapsed < 0.1 else batch
    return frames / spent, errors / frames


def _komm(letter, code):
    import komm

    if letter == "F":
        theirs = komm.GolayCode(extended=True)
        decoder = komm.ExhaustiveCodewordDecoder(theirs, input_type="soft")
        return theirs.encode, decoder.decode, code.k
    theirs = komm.BCHCode(code.n.bit_length(), code.d)
    decoder = komm.BerlekampDecoder(theirs) if letter == "B" else komm.SyndromeTableDecoder(theirs)
    return theirs.encode, lambda llr: decoder.decode((llr < 0).astype(int)), code.k


def _galois(letter, code):
    import galois

    theirs = galois.BCH(code.n, code.k)
    return theirs.encode, lambda llr: theirs.decode((llr < 0).astype(np.uint8)), code.k


def _ldpc(letter, code):
    import ldpc

    checks = np.array(code.parity_check_matrix)
    decoder = ldpc.BpDecoder(
        checks, error_rate=0.1, max_iter=20, bp_method="product_sum", input_vector_type="received_vector"
    )

    def decode(llr):
        words = []
        for row in llr.astype(float):
            decoder.update_channel_probs(1 / (1 + np.exp(np.abs(row))))
            words.append(decoder.decode((row < 0).astype(np.uint8)))
        return code.messages(np.array(words))

    return code.encode, decode, code.k


def _sionna(letter, code):
    import torch
    from sionna.phy.fec.ldpc import LDPCBPDecoder
    from sionna.phy.fec.linear import OSDecoder

    torch.set_num_threads(1)
    if letter == "E":
        decoder = OSDecoder(np.array(code.generator_matrix, np.float32), t=2)
    else:
        decoder = LDPCBPDecoder(np.array(code.parity_check_matrix, np.float32), num_iter=20, cn_update="boxplus")
    # Sionna's LLRs are ln P(1)/P(0).
    return code.encode, lambda llr: code.messages(decoder(torch.from_numpy(-llr)).cpu().numpy()), code.k


def _libfec(code, ebn0_db, seconds):
    """Its Viterbi decoder alone, on bytes that are made beforehand."""
    library = ctypes.CDLL(ctypes.util.find_library("fec"))
    library.create_viterbi27.restype = ctypes.c_void_p
    decoder, rng = ctypes.c_void_p(library.create_viterbi27(code.k)), np.random.default_rng(1)
    messages = rng.integers(0, 2, (4096, code.k), np.uint8)
    sigma = eccbench.NoiseLevel.for_code(code, ebn0_db=ebn0_db).noise_variance ** 0.5
    symbols = np.clip(128 + 32 * rng.normal(2.0 * code.encode(messages) - 1, sigma), 0, 255).astype(np.uint8)
    decoded = np.zeros((len(messages), code.k // 8), np.uint8)
    rows = [[row.ctypes.data_as(ctypes.c_void_p) for row in pair] for pair in zip(symbols, decoded, strict=True)]
    frames, began = 0, time.perf_counter()
    while time.perf_counter() < began + seconds:
        for received, answer in rows:
            library.init_viterbi27(decoder, 0)
            library.update_viterbi27_blk(decoder, received, code.n // 2)
            library.chainback_viterbi27(decoder, answer, code.k, 0)
        frames += len(rows)
    return frames / (time.perf_counter() - began), (np.unpackbits(decoded, axis=1) != messages).any(axis=1).mean()


_LIBRARIES = (("komm", "BDF", _komm), ("galois", "B", _galois), ("ldpc", "G", _ldpc), ("sionna", "EG", _sionna))
