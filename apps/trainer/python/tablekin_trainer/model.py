"""The TACTUS encoder: a BERT backbone gives column states, and a head pools them into one table vector."""

import torch
from torch import Tensor, nn
from torch.nn import functional

ATTENTION_HEADS = 4
NETWORK_WIDTH = 256


def mean_vector(columns: Tensor, token_counts: Tensor) -> Tensor:
    """The normalised mean of all token states: the table vector of the untrained model."""
    return functional.normalize((columns * token_counts.unsqueeze(-1)).sum(-2), dim=-1)


class Head(nn.Module):
    """Attention pooling with one learned query, then a residual two-layer ReLU network.

    It starts as `mean_vector`: the query is zero, so attention follows the token counts, and the network adds nothing.
    After training, `frozen_weight` joins the untrained vector to the trained one, and `offset` puts back what all of a
    lake's tables have in common.
    """

    frozen_weight: Tensor
    offset: Tensor

    def __init__(self, hidden: int) -> None:
        super().__init__()
        # With a single query, the key projection folds into it, which leaves one direction for each head.
        self.query = nn.Parameter(torch.zeros(hidden, ATTENTION_HEADS))
        self.count_weight = nn.Parameter(torch.ones(ATTENTION_HEADS))
        self.inner = nn.Linear(hidden, NETWORK_WIDTH)
        self.outer = nn.Linear(NETWORK_WIDTH, hidden)
        nn.init.zeros_(self.outer.weight)
        nn.init.zeros_(self.outer.bias)
        self.register_buffer("frozen_weight", torch.zeros(1))
        self.register_buffer("offset", torch.zeros(hidden))

    def forward(self, columns: Tensor, token_counts: Tensor) -> Tensor:
        """Takes [tables, columns, hidden] and [tables, columns]. A column with no tokens is padding."""
        counts = token_counts.unsqueeze(-1)
        scores = columns @ self.query + counts.clamp(min=1).log() * self.count_weight
        attention = scores.masked_fill(counts == 0, -torch.inf).softmax(-2)
        slices = torch.unflatten(columns, -1, (ATTENTION_HEADS, -1))
        pooled = functional.normalize((attention.unsqueeze(-1) * slices).sum(-3).flatten(-2), dim=-1)
        trained = functional.normalize(pooled + self.outer(self.inner(pooled).relu()), dim=-1)
        frozen = mean_vector(columns, token_counts)
        return functional.normalize(trained + self.frozen_weight * frozen + self.offset, dim=-1)


def column_states(backbone: nn.Module, tokens: Tensor, owners: Tensor) -> tuple[Tensor, Tensor]:
    """Each column's mean token state and its token count.

    Both arguments are [tables, tokens]. `owners` gives each token's column, or -1 for padding.
    """
    states = backbone(input_ids=tokens, attention_mask=owners >= 0).last_hidden_state
    membership = functional.one_hot(owners + 1)[..., 1:].transpose(1, 2).to(states.dtype)
    counts = membership.sum(-1)
    return membership @ states / counts.clamp(min=1).unsqueeze(-1), counts
