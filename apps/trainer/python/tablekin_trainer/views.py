"""Reads the views that `libs/training` wrote.

They come table by table, in pairs: a row sample, then a cropped sample. `widths.i32` gives each view's number of
columns, and `counts.f32` each column's number of tokens. Then `states.f32` holds the column states from the serving
backbone, or `tokens.i32` holds the tokens for a backbone that is being trained.
"""

from collections.abc import Sequence
from pathlib import Path

import numpy as np
import torch
from torch import Tensor, nn
from torch.nn.utils.rnn import pad_sequence

from .model import column_states


class Views:
    def __init__(self, folder: Path) -> None:
        self.counts = torch.from_numpy(np.fromfile(folder / "counts.f32", "<f4"))
        self.starts: list[int] = [0, *np.fromfile(folder / "widths.i32", "<i4").cumsum().tolist()]

    def __len__(self) -> int:
        return len(self.starts) - 1

    def span(self, view: int) -> slice:
        return slice(self.starts[view], self.starts[view + 1])

    def columns(self, views: Sequence[int]) -> tuple[Tensor, Tensor]:
        """Column states and token counts, padded to the widest view: what the head takes."""
        raise NotImplementedError


class StateViews(Views):
    def __init__(self, folder: Path, hidden: int, device: torch.device) -> None:
        super().__init__(folder)
        self.states = torch.from_numpy(np.memmap(folder / "states.f32", "<f4", mode="c").reshape(-1, hidden))
        self.device = device

    def columns(self, views: Sequence[int]) -> tuple[Tensor, Tensor]:
        states = pad_sequence([self.states[self.span(view)] for view in views], batch_first=True)
        counts = pad_sequence([self.counts[self.span(view)] for view in views], batch_first=True)
        return states.to(self.device), counts.to(self.device)


class TokenViews(Views):
    def __init__(self, folder: Path, backbone: nn.Module, device: torch.device) -> None:
        super().__init__(folder)
        lengths = [int(self.counts[self.span(view)].sum()) for view in range(len(self))]
        self.tokens = torch.from_numpy(np.fromfile(folder / "tokens.i32", "<i4")).long().split_with_sizes(lengths)
        self.backbone = backbone
        self.device = device

    def columns(self, views: Sequence[int]) -> tuple[Tensor, Tensor]:
        tokens = pad_sequence([self.tokens[view] for view in views], batch_first=True)
        owners = [torch.repeat_interleave(self.counts[self.span(view)].long()) for view in views]
        padded_owners = pad_sequence(owners, batch_first=True, padding_value=-1)
        with torch.autocast(self.device.type, torch.float16, enabled=self.device.type == "cuda"):
            states, counts = column_states(self.backbone, tokens.to(self.device), padded_owners.to(self.device))
        return states.float(), counts.float()
