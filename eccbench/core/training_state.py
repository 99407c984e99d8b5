"""Takes the state of what a decoder keeps while it trains, and puts it back in place."""

import random
import sys
from collections.abc import Sequence
from typing import Any

import numpy as np


def can_be_kept(value: Any) -> bool:
    return (
        _has_state_dict(value) or _is_tensor(value) or isinstance(value, dict | list | np.ndarray | np.random.Generator)
    )


def state_of(value: Any) -> Any:
    """The state of a kept object.

    It may share memory with the value, so it must be pickled before training goes on.
    """
    if _has_state_dict(value):
        # Gradients may be summed over several steps.
        return value.state_dict(), [parameter.grad for parameter in _parameters(value)]
    if _is_tensor(value):
        return value.detach(), value.grad
    if isinstance(value, dict):
        return {key: _item_state(item) for key, item in value.items()}
    if isinstance(value, list):
        return list(map(_item_state, value))
    return value.bit_generator.state if isinstance(value, np.random.Generator) else value


def restore(value: Any, state: Any) -> None:
    if _has_state_dict(value):
        state_dict, gradients = state
        value.load_state_dict(state_dict)
        for parameter, gradient in zip(_parameters(value), gradients, strict=True):
            parameter.grad = gradient
    elif _is_tensor(value):
        content, gradient = state
        value.detach().copy_(content)
        value.grad = gradient
    elif isinstance(value, dict):
        items = {key: _restored_item(value.get(key), item) for key, item in state.items()}
        value.clear()
        value.update(items)
    elif isinstance(value, list):
        value[:] = [
            _restored_item(value[index] if index < len(value) else None, item) for index, item in enumerate(state)
        ]
    elif isinstance(value, np.random.Generator):
        value.bit_generator.state = state
    else:
        value[...] = state


def random_states(generators: Sequence[np.random.Generator]) -> dict[str, Any]:
    """The states of eccbench's generators, and of the global ones of Python, NumPy and PyTorch."""
    states: dict[str, Any] = {"own": list(map(state_of, generators)), "python": random.getstate()}
    states["numpy"] = np.random.get_state()
    if torch := sys.modules.get("torch"):
        states["torch"] = torch.get_rng_state()
        states["cuda"] = torch.cuda.get_rng_state_all() if torch.cuda.is_initialized() else []
    return states


def restore_random_states(generators: Sequence[np.random.Generator], states: dict[str, Any]) -> None:
    for generator, state in zip(generators, states["own"], strict=False):
        restore(generator, state)
    random.setstate(states["python"])
    np.random.set_state(states["numpy"])
    if "torch" in states:
        sys.modules["torch"].set_rng_state(states["torch"])
        if states["cuda"]:
            sys.modules["torch"].cuda.set_rng_state_all(states["cuda"])


def _has_state_dict(value: Any) -> bool:
    return hasattr(value, "state_dict") and hasattr(value, "load_state_dict")


def _is_tensor(value: Any) -> bool:
    return "torch" in sys.modules and isinstance(value, sys.modules["torch"].Tensor)


def _parameters(value: Any) -> list[Any]:
    is_module = "torch" in sys.modules and isinstance(value, sys.modules["torch"].nn.Module)
    return list(value.parameters()) if is_module else []


def _is_shared(item: Any) -> bool:
    """Whether something else, such as an optimiser, may hold this very object, so that it must not be replaced."""
    return _has_state_dict(item) or (_is_tensor(item) and item.is_leaf and item.requires_grad)


def _item_state(item: Any) -> tuple[Any, Any]:
    return item, state_of(item) if _is_shared(item) else None


def _restored_item(present: Any, saved: tuple[Any, Any]) -> Any:
    item, state = saved
    if state is not None and _is_shared(present):
        restore(present, state)
        return present
    if (
        isinstance(present, np.ndarray)
        and isinstance(item, np.ndarray)
        and (present.shape, present.dtype) == (item.shape, item.dtype)
    ):
        present[...] = item
        return present
    return item
