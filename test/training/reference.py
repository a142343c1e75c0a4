"""What the Python model makes of some texts and views. It also exports a head with random weights."""

import json
import sys
from pathlib import Path

import torch
from tokenizers import Tokenizer

from tablekin_trainer.backbone import DEFAULT_BACKBONE, find_backbone, load_backbone
from tablekin_trainer.export import write_head
from tablekin_trainer.model import Head
from tablekin_trainer.views import StateViews, TokenViews

folder, source, cpu = Path(sys.argv[1]), find_backbone(DEFAULT_BACKBONE), torch.device("cpu")
tokenizer = Tokenizer.from_file(str(source / "tokenizer.json"))
tokenizer.no_padding()
texts = json.loads((folder / "texts.json").read_text("utf8"))

torch.manual_seed(0)
torch.set_grad_enabled(False)
backbone = load_backbone(source)
hidden = backbone.config.hidden_size
tokens, states = TokenViews(folder, backbone, cpu), StateViews(folder, hidden, cpu)
untrained, scrambled = Head(hidden), Head(hidden)
for tensor in scrambled.state_dict().values():
    tensor.add_(0.1 * torch.randn_like(tensor))
write_head(scrambled, folder)

result = {
    "tokens": [tokenizer.encode(text, add_special_tokens=False).ids for text in texts],
    "untrained": untrained(*tokens.columns(range(len(tokens)))).tolist(),
    "scrambled": scrambled(*states.columns(range(len(states)))).tolist(),
}
print(json.dumps(result))
