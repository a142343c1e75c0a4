"""The losses and the loop that the stages share."""

from collections.abc import Callable, Iterator
from dataclasses import dataclass

import torch
from torch import Tensor, nn
from torch.nn import functional

RANKING_WEIGHT = 3.0
RANK_TEMPERATURE = 0.5
CALIBRATION_WEIGHT = 0.02


@dataclass(frozen=True)
class Schedule:
    epochs: int
    batch: int
    rate: float
    decay: float


def optimise(
    parameters: Iterator[nn.Parameter], items: Tensor, loss_of: Callable[[Tensor], Tensor], plan: Schedule
) -> None:
    optimiser = torch.optim.AdamW(parameters, plan.rate, weight_decay=plan.decay, fused=True)
    steps = plan.epochs * -(-len(items) // plan.batch)
    rates = torch.optim.lr_scheduler.OneCycleLR(optimiser, plan.rate, total_steps=steps, pct_start=0.1)
    for _ in range(plan.epochs):
        for batch in items[torch.randperm(len(items))].split(plan.batch):
            optimiser.zero_grad()
            loss_of(batch).backward()
            optimiser.step()
            rates.step()


def _entropy(log_odds: Tensor, targets: Tensor, weights: Tensor) -> Tensor:
    """Of each list, for ten candidates. A negative target means none, and one between 0 and 1 is a lower bound."""
    unmet = (targets == 0) | (log_odds.sigmoid() < targets)
    aimed = ((targets >= 0) & unmet) * weights
    return functional.binary_cross_entropy_with_logits(log_odds, targets, aimed, reduction="none").sum(1) / 10


def precision_loss(log_odds: Tensor, labels: Tensor, targets: Tensor, used: Tensor, emphasis: Tensor) -> Tensor:
    """Each list's shortfall in average precision, with ranks made smooth, and a little cross-entropy."""
    ahead = ((log_odds.unsqueeze(1) - log_odds.unsqueeze(2)) / RANK_TEMPERATURE).sigmoid()
    kin = labels * used
    # Each candidate is half ahead of itself.
    precision = (0.5 + (ahead * kin.unsqueeze(1)).sum(2)) / (0.5 + (ahead * used.unsqueeze(1)).sum(2))
    shortfall = (kin * (1 - precision)).sum(1) / kin.sum(1).clamp(min=1)
    return shortfall + CALIBRATION_WEIGHT * _entropy(log_odds, targets, used * emphasis)


class ListLoss(nn.Module):
    """Cross-entropy, which calibrates, plus a loss on candidates in the wrong order.

    A set with its own standard (above 0) gets its own scale in the second, so noisy labels do not blunt scores.
    """

    def __init__(self, standards: int) -> None:
        super().__init__()
        self.log_scales = nn.Parameter(torch.zeros(standards))

    def forward(
        self, log_odds: Tensor, labels: Tensor, targets: Tensor, used: Tensor, emphasis: Tensor, standard: Tensor
    ) -> Tensor:
        """Takes [lists, candidates] five times, then [lists]. Gives each list's loss."""
        scaled = log_odds * (self.log_scales[standard] * (standard > 0)).exp().unsqueeze(1)
        kin, strangers = labels * used, (1 - labels) * used
        ordered = kin.unsqueeze(2) * strangers.unsqueeze(1)
        disorder = (functional.softplus(scaled.unsqueeze(1) - scaled.unsqueeze(2)) * ordered).sum(2)
        ranking = disorder.log1p().sum(1) / kin.sum(1).clamp(min=1)
        return _entropy(log_odds, targets, used * emphasis) + RANKING_WEIGHT * ranking
