"""The TACTUS objective, with labels: a view's positives are its kind elsewhere, and its hard negatives its siblings."""

from collections.abc import Sequence

import torch
from torch import Tensor
from torch.nn import functional

from tablekin_trainer.objective import TEMPERATURE

from .kinds import Kinds
from .views import View, numbered

# Vectors of recent steps stay on as positives and negatives, since a batch is small.
REMEMBERED = 2048
# InfoNCE only orders. This cosine is made to mean the same for every query, so that confidence can rest on it.
BOUNDARY = 0.55
COLUMN_TEMPERATURE = 0.1
WEIGHTS = {"tables": 1.0, "prototypes": 0.5, "boundary": 1.0, "columns": 0.7}


def info_nce(logits: Tensor, positive: Tensor, negative: Tensor) -> Tensor:
    """Each positive against all of its row's negatives, with itself in the denominator."""
    against = logits.masked_fill(~negative, -1e4).logsumexp(1, keepdim=True)
    losses = (functional.softplus(against - logits) * positive).sum(1) / positive.sum(1).clamp(min=1)
    return losses.sum() / positive.any(1).sum().clamp(min=1)


def _same(labels: Tensor) -> Tensor:
    return labels.unsqueeze(1) == labels


def _column_loss(views: Sequence[View], states: Tensor, counts: Tensor) -> Tensor:
    """Draws together the columns that hold one thing, as `sign.ts` sees them: less their table's mean."""
    used = counts > 0
    centred = states - states.sum(1, keepdim=True) / used.sum(1).view(-1, 1, 1)
    vectors, owner = functional.normalize(centred[used]), used.nonzero()[:, 0]
    fields = numbered([field for view in views for field in view["fields"]])
    domain = _same(numbered([view["domain"] for view in views])[owner])
    elsewhere = ~_same(numbered([view["publisher"] for view in views])[owner])
    known = domain & (fields >= 0).unsqueeze(1)
    return info_nce(vectors @ vectors.T / COLUMN_TEMPERATURE, known & _same(fields) & elsewhere, known & ~_same(fields))


class Objective:
    def __init__(self, kinds: Kinds) -> None:
        self.kinds = kinds
        self.past_vectors = torch.zeros(0, kinds.meanings.shape[1])
        self.past_kinds = torch.zeros(0, dtype=torch.long)

    def losses(self, views: Sequence[View], vectors: Tensor, states: Tensor, counts: Tensor) -> dict[str, Tensor]:
        own = self.kinds.of(views)
        others, kinds = torch.cat([vectors, self.past_vectors]), torch.cat([own, self.past_kinds])
        self.past_vectors, self.past_kinds = others.detach()[:REMEMBERED], kinds[:REMEMBERED]

        logits = vectors @ others.T / TEMPERATURE
        positive = (own.unsqueeze(1) == kinds).fill_diagonal_(False)
        negative = self.kinds.differ[own][:, kinds]

        count = len(views)
        judged = (positive | negative)[:, :count] & _same(numbered([view["domain"] for view in views]))
        margins = logits[:, :count] - BOUNDARY / TEMPERATURE
        is_own = functional.one_hot(own, len(self.kinds.meanings)).bool()
        return {
            "tables": info_nce(logits, positive, negative),
            "prototypes": info_nce(vectors @ self.kinds.prototypes().T / TEMPERATURE, is_own, self.kinds.differ[own]),
            "boundary": functional.binary_cross_entropy_with_logits(
                margins[judged], positive[:, :count][judged].float()
            ),
            "columns": _column_loss(views, states, counts),
        }
