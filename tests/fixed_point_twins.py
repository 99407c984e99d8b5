"""Each fixed-point decoder on one frame, in plain Python, as its page in docs/reference/decoders states it."""

import numpy as np

from eccbench.algebra.polar import PolarLayout, transform


def held(value, largest):
    return max(-largest, min(largest, value))


def largest_of(width):
    return 2 ** (width - 1) - 1


def rounded(llr, hard, bits, step):
    """The pairs of a sign, which is 1 for negative, and a magnitude."""
    magnitudes = np.minimum(np.rint(np.abs(llr) / np.float32(step)), largest_of(bits))
    return [(int(sign), int(magnitude)) for sign, magnitude in zip(hard, magnitudes, strict=True)]


def value_of(pair):
    sign, magnitude = pair
    return -magnitude if sign else magnitude


def held_sum(earlier, later, largest):
    total = value_of(earlier) + value_of(later)
    return int(total < 0) if total else later[0], min(abs(total), largest)


def spread(pairs, sent, start, largest):
    result, taken = list(start), set()
    for pair, place in zip(pairs, sent, strict=True):
        result[place] = held_sum(result[place], pair, largest) if place in taken else pair
        taken.add(place)
    return result


def scaled(magnitude, scale):
    return (magnitude * round(256 * scale) + 127) // 256


def min_sum(graph, pairs, params):
    """The decisions on all variables, whether they fail a check, and the iterations."""
    largest, largest_message = largest_of(params.sum_bits), largest_of(params.message_bits)
    channel = spread(pairs, graph.sent.tolist(), [(0, 0)] * graph.size, largest)
    checks = [part.tolist() for part in np.split(graph.variables, graph.starts[1:-1])]
    offset, is_layered = round(params.offset / params.step), params.schedule == "layered"
    sums, messages = [value_of(pair) for pair in channel], [[0] * len(check) for check in checks]
    for iteration in range(1, params.iterations + 1):
        next_sums = sums if is_layered else [value_of(pair) for pair in channel]
        for check, old in zip(checks, messages, strict=True):
            inputs = [held(sums[variable] - told, largest) for variable, told in zip(check, old, strict=True)]
            for edge, variable in enumerate(check):
                others = inputs[:edge] + inputs[edge + 1 :]
                least = min(map(abs, others), default=largest)
                magnitude = min(scaled(max(least - offset, 0), params.scale), largest_message)
                message = magnitude * (-1) ** sum(other < 0 for other in others)
                next_sums[variable] = held((inputs[edge] if is_layered else next_sums[variable]) + message, largest)
                old[edge] = next_sums[variable] - inputs[edge] if is_layered else message
        sums = next_sums
        decisions = [int(total < 0) if total else pair[0] for total, pair in zip(sums, channel, strict=True)]
        fails = any(sum(decisions[variable] for variable in check) % 2 for check in checks)
        if not fails or iteration == params.iterations:
            return decisions, fails, iteration
    raise AssertionError


def input_llr(pairs, inputs, largest):
    """The LLR of the input after `inputs`, in a node with these LLRs."""
    if len(pairs) == 1:
        return pairs[0]
    half = len(pairs) // 2
    both = list(zip(pairs[:half], pairs[half:], strict=True))
    if len(inputs) < half:
        return input_llr([(a[0] ^ b[0], min(a[1], b[1])) for a, b in both], inputs, largest)
    left = transform(np.array([inputs[:half]], np.uint8))[0].tolist()
    right = [held_sum((a[0] ^ bit, a[1]), b, largest) for (a, b), bit in zip(both, left, strict=True)]
    return input_llr(right, inputs[half:], largest)


def polar_list(layout: PolarLayout, pairs, size, message_bits, sum_bits):
    """The word that is sent for the chosen path's message, and whether that path failed the CRC."""
    largest, largest_metric = largest_of(message_bits), 2**sum_bits - 1
    if layout.sent:
        start = [(0, largest * (position in layout.shortened)) for position in range(layout.length)]
        pairs = spread(pairs, layout.sent, start, largest)
    # Row i holds the inputs when only the data bit of the free input i is 1.
    order = list(layout.data_order or range(len(layout.free)))
    rows = layout.inputs(np.eye(len(layout.free), dtype=np.uint8))[order]
    if layout.systematic:
        rows = np.eye(layout.length, dtype=np.uint8)[layout.free]
    free, paths = layout.free.tolist(), [(0, [], np.zeros(layout.length, np.uint8))]
    for position in range(layout.length):
        candidates = []
        for place, (metric, inputs, implied) in enumerate(paths):
            sign, magnitude = input_llr(pairs, inputs, largest)
            for bit in (0, 1) if position in free else (int(implied[position]),):
                penalty = magnitude if bit != sign and position >= free[0] else 0
                after = implied ^ rows[free.index(position)] if bit != implied[position] else implied
                candidates.append((min(metric + penalty, largest_metric), bit != sign, place, [*inputs, bit], after))
        if position in free:
            candidates = sorted(candidates, key=lambda candidate: candidate[:3])[:size]
        least = candidates[0][0] if position in free else 0
        paths = [(metric - least, inputs, implied) for metric, _, _, inputs, implied in candidates]
    answers = []
    for place, (metric, inputs, _) in enumerate(paths):
        data = _data_of(layout, np.array(inputs, np.uint8), rows, order)
        fails = not np.array_equal(layout.with_crc(data[None, : layout.k])[0], data)
        answers.append((fails, metric, place, layout.encode(data[None, : layout.k])[0].tolist()))
    fails, _, _, word = min(answers)
    return word, fails


def _data_of(layout, inputs, rows, order):
    if layout.systematic:
        return transform(inputs[None])[0, layout.free]
    data = np.zeros(len(order), np.uint8)
    for index, position in enumerate(layout.free):
        if inputs[position]:
            data[order[index]], inputs = 1, inputs ^ rows[index]
    return data


def _branches():
    """LTE's encoder, as (state, input, parity, next state). Its feedback is 1 + D^2 + D^3, its parity 1 + D + D^3."""
    for state in range(8):
        newest, middle, oldest = state >> 2, state >> 1 & 1, state & 1
        for bit in (0, 1):
            fed = bit ^ middle ^ oldest
            yield state, bit, fed ^ newest ^ oldest, fed << 2 | state >> 1


_BRANCHES = list(_branches())


def _cost(llr, bit):
    return max(llr if bit else -llr, 0)


def _levelled(costs):
    return [cost - min(costs) for cost in costs]


def _extrinsics(inputs, parities, largest_cost):
    def advance(costs, step, is_forward):
        new = [largest_cost] * 8
        for state, bit, parity, after in _BRANCHES:
            source, target = (state, after) if is_forward else (after, state)
            new[target] = min(new[target], costs[source] + _cost(inputs[step], bit) + _cost(parities[step], parity))
        return new

    k, start = len(inputs) - 3, [0] + [largest_cost] * 7
    forward, backward = {0: start}, {k + 3: start}
    for place in range(1, k):
        costs = advance(forward[place - 1], place - 1, True)
        forward[place] = costs if place % 4 else _levelled(costs)
    for place in range(k + 2, 0, -1):
        costs = advance(backward[place + 1], place, False)
        backward[place] = costs if place % 4 or place > k else _levelled(costs)
    for step in range(k):
        best = [largest_cost] * 2
        for state, bit, parity, after in _BRANCHES:
            best[bit] = min(best[bit], forward[step][state] + _cost(parities[step], parity) + backward[step + 1][after])
        yield best[1] - best[0]


def turbo(interleaver, pairs, iterations, scale, message_bits, sum_bits):
    """The message."""
    k, values, largest = len(interleaver), [value_of(pair) for pair in pairs], largest_of(message_bits)
    messages = values[: 3 * k : 3]
    for turn in range(2 * iterations):
        encoder, is_last = turn % 2, turn == 2 * iterations - 1
        order, tail = interleaver if encoder else range(k), values[3 * k + 6 * encoder :][:6]
        inputs, parities = [messages[bit] for bit in order] + tail[::2], values[1 + encoder : 3 * k : 3] + tail[1::2]
        for bit, extrinsic in zip(order, _extrinsics(inputs, parities, 2**sum_bits - 1), strict=True):
            magnitude = min(abs(extrinsic) if is_last else scaled(abs(extrinsic), scale), largest)
            base = messages[bit] if is_last else values[3 * bit]
            messages[bit] = held(base + (magnitude if extrinsic > 0 else -magnitude), largest)
    return [int(message < 0) if message else pairs[3 * bit][0] for bit, message in enumerate(messages)]
