"""The networks of `libs/search/src/judging`, in a form that can be fitted."""

from itertools import pairwise
from typing import Any, NamedTuple

import torch
from torch import Tensor, nn

EVIDENCE_KINDS = 6
POOLINGS = 3
MEMBERS = 3
LEAST_WEIGHT = 0.1

Layers = list[dict[str, Any]]
Dense = tuple[Tensor, Tensor]
"""Weights with a row for each output, and biases."""


def _rounded(values: Tensor) -> list[float]:
    return [float(f"{value:.5g}") for value in values.tolist()]


def exported(layers: list[Dense]) -> Layers:
    return [{"weights": [_rounded(row) for row in weight.T], "bias": _rounded(bias)} for weight, bias in layers]


class Network(nn.Module):
    """Dense layers with ReLU between them. Inputs are centred for fitting, and `dense` folds that in."""

    centre: Tensor

    def __init__(self, centre: Tensor, *widths: int, dropout: float = 0.0, noise: float = 0.0) -> None:
        super().__init__()
        self.register_buffer("centre", centre)
        self.layers = nn.ModuleList(nn.Linear(a, b) for a, b in pairwise((len(centre), *widths)))
        self.dropout = nn.Dropout(dropout)
        self.noise = noise

    def forward(self, inputs: Tensor) -> Tensor:
        first, *rest = self.layers
        values: Tensor = first(inputs - self.centre)
        if self.noise and self.training:
            # The same as noise on every input, and cheaper. It spreads the weight over features that agree.
            spread = self.noise * first.get_parameter("weight").norm(dim=1)
            values = values + spread * torch.randn_like(values)
        for layer in rest:
            values = layer(self.dropout(values.relu()))
        return values

    def dense(self) -> list[Dense]:
        weights = [layer.get_parameter("weight").detach() for layer in self.layers]
        biases = [layer.get_parameter("bias").detach() for layer in self.layers]
        biases[0] = biases[0] - weights[0] @ self.centre
        return list(zip(weights, biases, strict=True))


class Links(NamedTuple):
    """How the columns and the aligned pairs of a batch belong to its pairs of tables."""

    column: Tensor
    column_side: Tensor
    """For each of `column`: twice its row of `tables`, plus one if it is the candidate's."""
    pair_row: Tensor
    pair_columns: Tensor
    chance: Tensor


class TablePair(nn.Module):
    """Weighs columns by how much they tell, pools the evidence of the aligned ones, and judges the two tables.

    One fit's luck moves close candidates past each other, so several members judge on their own and are averaged.
    """

    def __init__(self, columns: Tensor, pairs: Tensor, tables: Tensor) -> None:
        super().__init__()
        centre = torch.cat([torch.zeros(POOLINGS * EVIDENCE_KINDS), tables.mean(0)])
        self.column_weight = Network(columns.mean(0), 12, 1)
        self.witnesses = [Network(pairs.mean(0), 24, EVIDENCE_KINDS, noise=0.1) for _ in range(MEMBERS)]
        self.judges = [Network(centre, 32, 1, dropout=0.1, noise=0.2) for _ in range(MEMBERS)]
        self.members = nn.ModuleList([*self.witnesses, *self.judges])

    def forward(self, columns: Tensor, pairs: Tensor, tables: Tensor, links: Links) -> list[Tensor]:
        """Gives each member's log-odds for each row of `tables`. The pooling is that of `comparer.ts`."""
        weights = self.column_weight(columns).sigmoid().squeeze(1)
        totals = LEAST_WEIGHT + torch.zeros(len(tables) * 2).index_add(0, links.column_side, weights[links.column])
        sides = totals.view(-1, 2)
        lighter, heavier = sides.amin(1, keepdim=True), sides.amax(1, keepdim=True)
        pair_weights = links.chance * weights[links.pair_columns].mean(1)
        evidence = pair_weights.unsqueeze(1) * torch.cat([witness(pairs) for witness in self.witnesses], 1).sigmoid()
        all_sums = torch.zeros(len(tables), evidence.shape[1]).index_add(0, links.pair_row, evidence)
        return [
            judge(torch.cat([sums / lighter, sums / heavier, sums / (1 + sums), tables], 1)).squeeze(1)
            for judge, sums in zip(self.judges, all_sums.split(EVIDENCE_KINDS, 1), strict=True)
        ]

    def pair_evidence(self) -> list[Dense]:
        """The members side by side, as one network."""
        hidden, output = zip(*(witness.dense() for witness in self.witnesses), strict=True)
        return [
            (torch.cat([weight for weight, _ in hidden]), torch.cat([bias for _, bias in hidden])),
            (torch.block_diag(*(weight for weight, _ in output)), torch.cat([bias for _, bias in output])),
        ]

    def table_pair(self) -> list[Dense]:
        """The members' mean as one network, in which each reads only its own evidence."""
        hidden, output = zip(*(judge.dense() for judge in self.judges), strict=True)
        pooled = [weight[:, : POOLINGS * EVIDENCE_KINDS].split(EVIDENCE_KINDS, 1) for weight, _ in hidden]
        own = [torch.block_diag(*parts) for parts in zip(*pooled, strict=True)]
        shared = torch.cat([weight[:, POOLINGS * EVIDENCE_KINDS :] for weight, _ in hidden])
        return [
            (torch.cat([*own, shared], 1), torch.cat([bias for _, bias in hidden])),
            (
                torch.cat([weight for weight, _ in output], 1) / MEMBERS,
                torch.stack([bias for _, bias in output]).mean(0),
            ),
        ]
