"""BERT's forward pass with all of a batch's tokens end to end. On a CPU it is about twice as fast as padded batches."""

from collections.abc import Sequence
from typing import Any

import torch
from torch import Tensor
from torch.nn import functional
from torch.nn.utils.rnn import pad_sequence

# Sequences of like length attend together, so that little of that work is padding.
CHUNK = 12
# The matrix kernels are compiled for each shape that they meet, so the shapes are kept few.
TOKEN_STEP = 256


class _Chunk:
    def __init__(self, places: list[Tensor]) -> None:
        self.places = pad_sequence(places, batch_first=True, padding_value=-1)
        self.used = self.places >= 0

    def attend(self, projections: Tensor, heads: int) -> Tensor:
        """Takes the queries, keys and values of its own tokens, and gives what each token reads from its sequence."""
        rows = (self.places - self.places[0, 0]).clamp(min=0)
        padded = projections.index_select(0, rows.flatten()).float().view(*rows.shape, 3, heads, -1)
        query, key, value = padded.permute(2, 0, 3, 1, 4)
        mixed = functional.scaled_dot_product_attention(query, key, value, self.used[:, None, None, :])
        return mixed.transpose(1, 2).flatten(2).flatten(0, 1).index_select(0, self.used.flatten().nonzero()[:, 0])


def _dense(source: Tensor, *layers: Any) -> Tensor:
    weight, bias = (torch.cat([getattr(layer, part).bfloat16() for layer in layers]) for part in ("weight", "bias"))
    return functional.linear(source.bfloat16(), weight, bias)


def token_states(bert: Any, sequences: Sequence[list[int]]) -> Tensor:
    """The last layer's state of every token, one sequence after another. Sort them by length for speed."""
    lengths = [len(sequence) for sequence in sequences]
    total = sum(lengths)
    spare = -total % TOKEN_STEP
    tokens = torch.tensor([token for sequence in sequences for token in sequence] + [0] * spare)
    positions = torch.tensor([position for length in lengths for position in range(length)] + [0] * spare)
    places = list(torch.arange(total).split(lengths))
    chunks = [_Chunk(places[start : start + CHUNK]) for start in range(0, len(places), CHUNK)]
    sizes = [int(chunk.used.sum()) for chunk in chunks] + [spare]

    parts = bert.embeddings
    states: Tensor = parts.LayerNorm(
        parts.word_embeddings(tokens) + parts.position_embeddings(positions) + parts.token_type_embeddings.weight[0]
    )
    for layer in bert.encoder.layer:
        own, merge = layer.attention.self, layer.attention.output
        projections = _dense(states, own.query, own.key, own.value).split(sizes)
        mixed = [chunk.attend(part, own.num_attention_heads) for chunk, part in zip(chunks, projections, strict=False)]
        states = merge.LayerNorm(states + _dense(functional.pad(torch.cat(mixed), (0, 0, 0, spare)), merge.dense))
        widened = functional.gelu(_dense(states, layer.intermediate.dense))
        states = layer.output.LayerNorm(states + _dense(widened, layer.output.dense))
    return states[:total]
