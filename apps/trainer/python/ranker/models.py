"""The networks of `libs/search/src/judging`, in a form that can be fitted."""

from itertools import pairwise
from typing import Any, NamedTuple

import torch
from torch import Tensor, nn

EVIDENCE_KINDS = 6
LEAST_WEIGHT = 0.1

Layers = list[dict[str, Any]]


def _rounded(values: Tensor) -> list[float]:
    return [float(f"{value:.5g}") for value in values.tolist()]


class Network(nn.Module):
    """Dense layers with ReLU between them. Inputs are centred for fitting, and `export` folds that in."""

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
        if self.noise:
            # The same as noise on every input, and cheaper. It spreads the weight over features that agree.
            spread = self.noise * first.get_parameter("weight").norm(dim=1)
            values = values + spread * torch.randn_like(values)
        for layer in rest:
            values = layer(self.dropout(values.relu()))
        return values

    def export(self) -> Layers:
        weights = [layer.get_parameter("weight").detach() for layer in self.layers]
        biases = [layer.get_parameter("bias").detach() for layer in self.layers]
        biases[0] = biases[0] - weights[0] @ self.centre
        return [
            {"weights": [_rounded(row) for row in weight.T], "bias": _rounded(bias)}
            for weight, bias in zip(weights, biases, strict=True)
        ]


class Links(NamedTuple):
    """How the columns and the aligned pairs of a batch belong to its pairs of tables."""

    column: Tensor
    column_side: Tensor
    """For each of `column`: twice its row of `tables`, plus one if it is the candidate's."""
    pair_row: Tensor
    pair_columns: Tensor
    chance: Tensor


class TablePair(nn.Module):
    """Weighs columns by how much they tell, pools the evidence of the aligned ones, and judges the two tables."""

    def __init__(self, columns: Tensor, pairs: Tensor, tables: Tensor) -> None:
        super().__init__()
        self.column_weight = Network(columns.mean(0), 8, 1)
        self.pair_evidence = Network(pairs.mean(0), 24, EVIDENCE_KINDS, noise=0.1)
        self.table_pair = Network(
            torch.cat([torch.zeros(3 * EVIDENCE_KINDS), tables.mean(0)]), 32, 1, dropout=0.1, noise=0.2
        )

    def forward(self, columns: Tensor, pairs: Tensor, tables: Tensor, links: Links) -> Tensor:
        """Gives the log-odds for each row of `tables`. The pooling is that of `comparer.ts`."""
        weights = self.column_weight(columns).sigmoid().squeeze(1)
        totals = LEAST_WEIGHT + torch.zeros(len(tables) * 2).index_add(0, links.column_side, weights[links.column])
        sides = totals.view(-1, 2)
        pair_weights = links.chance * weights[links.pair_columns].mean(1)
        evidence = pair_weights.unsqueeze(1) * self.pair_evidence(pairs).sigmoid()
        sums = torch.zeros(len(tables), EVIDENCE_KINDS).index_add(0, links.pair_row, evidence)
        lighter, heavier = sides.amin(1, keepdim=True), sides.amax(1, keepdim=True)
        log_odds: Tensor = self.table_pair(torch.cat([sums / lighter, sums / heavier, sums / (1 + sums), tables], 1))
        return log_odds.squeeze(1)
