"""Answers, for `ranker-agreement.test.ts`, what the Python that fits the ranker makes of some inputs."""

import json
import sys

import torch

from shipped_models.ranker.models import Links, TablePair, exported
from shipped_models.ranker.stages import CONFIDENT_LOG_ODDS, refined

asked = json.load(sys.stdin)
columns, pairs, tables = (torch.tensor(asked[name]) for name in ("columns", "pairs", "tables"))
links = Links(
    torch.arange(len(columns)),
    torch.tensor(asked["sides"]),
    torch.zeros(len(pairs), dtype=torch.long),
    torch.tensor(asked["pairColumns"]),
    torch.tensor(asked["chances"]),
)
torch.manual_seed(0)
model = TablePair(columns, pairs, tables / 2).eval()
answer = {
    "confidentLogOdds": CONFIDENT_LOG_ODDS,
    "refined": refined(*torch.tensor(asked["shifts"]).unbind(1)).tolist(),
    "logOdds": torch.stack(model(columns, pairs, tables, links)).mean().item(),
    "networks": {
        "columnWeight": exported(model.column_weight.dense()),
        "pairEvidence": exported(model.pair_evidence()),
        "tablePair": exported(model.table_pair()),
    },
}
json.dump(answer, sys.stdout)
