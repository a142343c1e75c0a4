"""The loss and the loop that the three stages share."""

from collections.abc import Callable, Iterator
from dataclasses import dataclass

import torch
from torch import Tensor, nn
from torch.nn import functional

RANKING_WEIGHT = 1.0


@dataclass(frozen=True)
class Schedule:
    epochs: int
    batch: int
    rate: float
    decay: float


def optimise(parameters: Iterator[nn.Parameter], items: Tensor, loss_of: Callable[[Tensor], Tensor], plan: Schedule) -> None:
    optimiser = torch.optim.AdamW(parameters, plan.rate, weight_decay=plan.decay, fused=True)
    steps = plan.epochs * -(-len(items) // plan.batch)
    rates = torch.optim.lr_scheduler.OneCycleLR(optimiser, plan.rate, total_steps=steps, pct_start=0.1)
    for _ in range(plan.epochs):
        for batch in items[torch.randperm(len(items))].split(plan.batch):
            optimiser.zero_grad()
            loss_of(batch).backward()  # type: ignore[no-untyped-call]
            optimiser.step()
            rates.step()


class ListLoss(nn.Module):
    """Cross-entropy, which calibrates, plus a loss on each pair of candidates in the wrong order.

    Some sets draw the line of "unionable" elsewhere than we do. Each such set (`standard` above 0) gets its own scale
    and shift, which are then thrown away: it teaches the order of candidates, but not where to be confident.
    """

    def __init__(self, standards: int) -> None:
        super().__init__()
        self.adjustments = nn.Parameter(torch.zeros(standards, 2))

    def forward(self, log_odds: Tensor, labels: Tensor, used: Tensor, weight: Tensor, standard: Tensor) -> Tensor:
        """The first three are [lists, candidates], the others [lists]."""
        log_scale, shift = (self.adjustments[standard] * (standard > 0).unsqueeze(1)).unbind(1)
        adjusted = log_odds * log_scale.exp().unsqueeze(1) + 5 * shift.unsqueeze(1)
        entropy = functional.binary_cross_entropy_with_logits(adjusted, labels, reduction="none")
        kin, strangers = labels * used, (1 - labels) * used
        ordered = kin.unsqueeze(2) * strangers.unsqueeze(1)
        disorder = (functional.softplus(adjusted.unsqueeze(1) - adjusted.unsqueeze(2)) * ordered).sum(2)
        ranking = disorder.log1p().sum(1) / kin.sum(1).clamp(min=1)
        return (weight * ((entropy * used).sum(1) / 10 + RANKING_WEIGHT * ranking)).mean()
