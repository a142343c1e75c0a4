"""usage: python -m shipped_models.ranker STAGE FOLDER FOLDS

Reads the matrices in FOLDER, and writes `networks.json`: a fit without each fold in turn, then one on everything.
"""

import json
import sys
from pathlib import Path

import numpy as np
import torch

from .stages import STAGES


def main(stage: str, folder: Path, folds: int) -> None:
    torch.set_num_threads(1)
    torch.set_flush_denormal(True)
    widths = json.loads((folder / "widths.json").read_text())
    data = {
        name: torch.from_numpy(np.fromfile(folder / f"{name}.f32", np.float32)).view(-1, width)
        for name, width in widths.items()
    }
    fits = []
    for fold in range(folds + 1):
        torch.manual_seed(fold)
        fits.append(STAGES[stage](data, fold))
    (folder / "networks.json").write_text(json.dumps(fits))


if __name__ == "__main__":
    if len(sys.argv) != 4 or sys.argv[1] not in STAGES:
        sys.exit(__doc__)
    main(sys.argv[1], Path(sys.argv[2]), int(sys.argv[3]))
