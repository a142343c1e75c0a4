"""Exports a backbone with an untrained head: `python -m tablekin_trainer.untrained FOLDER --version NAME`."""

import argparse
import json
from pathlib import Path

import torch

from .backbone import DEFAULT_BACKBONE, find_backbone, load_backbone, sha256_of
from .export import write_backbone, write_head, write_tokenizer
from .model import Head

MODEL_FORMAT = 1
MAX_TOKENS = 256
FILES = ("backbone.onnx", "embeddings.bin", "head.onnx", "tokenizer.json", "tokenizer_config.json")


def export_untrained(backbone: str, version: str, folder: Path) -> None:
    source = find_backbone(backbone)
    bert = load_backbone(source)
    folder.mkdir(parents=True, exist_ok=True)
    torch.manual_seed(0)
    write_tokenizer(source, folder)
    write_backbone(bert, folder)
    write_head(Head(bert.config.hidden_size), folder)
    manifest = {
        "format": MODEL_FORMAT,
        "version": version,
        "backbone": backbone,
        "hidden": bert.config.hidden_size,
        "dimensions": bert.config.hidden_size,
        "maxTokens": min(MAX_TOKENS, bert.config.max_position_embeddings),
        "vocabularySize": bert.config.vocab_size,
        "files": {name: sha256_of(folder / name) for name in FILES},
    }
    (folder / "manifest.json").write_text(json.dumps(manifest, indent=2) + "\n")


if __name__ == "__main__":
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("folder", type=Path)
    parser.add_argument("--version", required=True)
    parser.add_argument("--backbone", default=DEFAULT_BACKBONE, help="a hub id or a folder")
    arguments = parser.parse_args()
    export_untrained(arguments.backbone, arguments.version, arguments.folder)
