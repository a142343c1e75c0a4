"""Reads the views that `recipes/encoder` wrote, and runs the backbone on them."""

from collections.abc import Sequence
from typing import TypedDict

import torch
from torch import Tensor, nn
from torch.nn import functional
from torch.nn.utils.rnn import pad_sequence

from tablekin_trainer.model import column_states

# Views of like length go through the backbone together, so that little of its work is padding.
CHUNK = 12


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
    width = max(map(len, counts))
    all_states, all_counts = [], []
    with torch.autocast("cpu", torch.bfloat16):
        for start in range(0, len(order), CHUNK):
            chosen = order[start : start + CHUNK]
            padded = pad_sequence([torch.tensor(tokens[view]) for view in chosen], batch_first=True)
            owners = [torch.repeat_interleave(torch.tensor(counts[view])) for view in chosen]
            states, sizes = column_states(backbone, padded, pad_sequence(owners, batch_first=True, padding_value=-1))
            all_states.append(functional.pad(states.float(), (0, 0, 0, width - states.shape[1])))
            all_counts.append(functional.pad(sizes.float(), (0, width - sizes.shape[1])))
    back = torch.tensor(order).argsort()
    return torch.cat(all_states)[back], torch.cat(all_counts)[back]


def encode_views(backbone: nn.Module, views: Sequence[View]) -> tuple[Tensor, Tensor]:
    return encode(backbone, [view["tokens"] for view in views], [view["counts"] for view in views])


def numbered(labels: Sequence[object]) -> Tensor:
    """Equal labels get equal numbers, and None gets -1."""
    numbers: dict[object, int] = {None: -1}
    return torch.tensor([numbers.setdefault(label, len(numbers)) for label in labels])
