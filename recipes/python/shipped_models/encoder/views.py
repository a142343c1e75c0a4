"""Reads the views that `recipes/encoder` wrote, and runs the backbone on them."""

from collections.abc import Sequence
from typing import TypedDict

import torch
from torch import Tensor, nn
from torch.nn.utils.rnn import pad_sequence

from .packed import token_states

# Bounds the memory of a pass over many views.
MOST_VIEWS = 256


class View(TypedDict):
    tokens: list[int]
    counts: list[int]
    fields: list[str | None]
    kind: str
    domain: str
    publisher: str


def encode(backbone: nn.Module, tokens: Sequence[list[int]], counts: Sequence[list[int]]) -> tuple[Tensor, Tensor]:
    """Each span's mean state and its token count, padded to the view with the most spans."""
    order = sorted(range(len(tokens)), key=lambda view: len(tokens[view]))
    parts = [order[start : start + MOST_VIEWS] for start in range(0, len(order), MOST_VIEWS)]
    states = torch.cat([token_states(backbone, [tokens[view] for view in part]) for part in parts])
    sizes = pad_sequence([torch.tensor(spans) for spans in counts], batch_first=True)
    slots = torch.arange(sizes.numel()).view_as(sizes)
    owners = torch.repeat_interleave(slots[order].flatten(), sizes[order].flatten())
    sums = torch.zeros(sizes.numel(), states.shape[1]).index_add(0, owners, states)
    return sums.view(*sizes.shape, -1) / sizes.clamp(min=1).unsqueeze(-1), sizes.float()


def encode_views(backbone: nn.Module, views: Sequence[View]) -> tuple[Tensor, Tensor]:
    return encode(backbone, [view["tokens"] for view in views], [view["counts"] for view in views])


def numbered(labels: Sequence[object]) -> Tensor:
    """Equal labels get equal numbers, and None gets -1."""
    numbers: dict[object, int] = {None: -1}
    return torch.tensor([numbers.setdefault(label, len(numbers)) for label in labels])
