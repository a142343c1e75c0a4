"""InfoNCE with the two negative filters of TACTUS.

A batch of n tables is 2n unit vectors: all first views, then all second views.
"""

import torch
from torch import Tensor

TEMPERATURE = 0.07
LIKELY_UNIONABLE = 0.9
# Where the paper's search stops trusting a candidate.
DISMISSED_COSINE = 0.5


def _twins(similarity: Tensor) -> Tensor:
    count = len(similarity)
    return torch.eye(count, dtype=torch.bool, device=similarity.device).roll(count // 2, dims=1)


def choose_negatives(similarity: Tensor, kin: Tensor) -> Tensor:
    """Marks each view's negatives: the more similar half, rounded up, of the views that are probably not unionable.

    `kin` marks the pairs of views that must not be pushed apart, whatever their cosine.
    """
    itself = torch.eye(len(kin), dtype=torch.bool, device=kin.device)
    allowed = ~(kin | itself | _twins(similarity)) & (similarity <= LIKELY_UNIONABLE)
    order = similarity.masked_fill(~allowed, -torch.inf).argsort(dim=1, descending=True, stable=True)
    return order.argsort(dim=1) < (allowed.sum(1, keepdim=True) + 1) // 2


def contrastive_loss(vectors: Tensor, kin: Tensor) -> Tensor:
    """The mean over all views, with the positive in the denominator."""
    similarity = vectors @ vectors.T
    twins = _twins(similarity)
    logits = similarity / TEMPERATURE
    counted = twins | choose_negatives(similarity.detach(), kin)
    return (logits.masked_fill(~counted, -torch.inf).logsumexp(1) - logits[twins]).mean()


def dismissal_loss(first: Tensor, second: Tensor) -> Tensor:
    """Pushes apart pairs that users dismissed, and stops once they are far enough."""
    return ((first * second).sum(-1) - DISMISSED_COSINE).relu().mean()
