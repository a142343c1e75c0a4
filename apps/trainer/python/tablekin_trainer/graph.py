"""Writes ONNX graphs node by node.

Tracing would tie the files to the versions of PyTorch and transformers, and loses the fused operators.
"""

from pathlib import Path
from typing import Any

import numpy as np
import onnx
from numpy.typing import NDArray
from onnx import TensorProto, helper, numpy_helper

# The newest that ONNX Runtime 1.17 reads.
IR_VERSION = 9
OPSET = 17
RUNTIME_DOMAIN = "com.microsoft"

Shapes = dict[str, list[int | str]]


class Graph:
    def __init__(self) -> None:
        self.nodes: list[onnx.NodeProto] = []
        self.constants: list[TensorProto] = []

    def constant(self, value: NDArray[Any], name: str | None = None) -> str:
        name = name or f"constant{len(self.constants)}"
        self.constants.append(numpy_helper.from_array(np.ascontiguousarray(value), name))
        return name

    def integers(self, *values: int) -> str:
        return self.constant(np.array(values, dtype=np.int64))

    def add(self, operator: str, *inputs: str, output: str | None = None, **attributes: Any) -> str:
        output = output or f"{operator}{len(self.nodes)}"
        self.nodes.append(helper.make_node(operator, inputs, [output], **attributes))
        return output

    def fused(self, operator: str, *inputs: str, **attributes: Any) -> str:
        """Adds one of ONNX Runtime's own operators."""
        return self.add(operator, *inputs, domain=RUNTIME_DOMAIN, **attributes)

    def save(self, path: Path, inputs: Shapes, outputs: Shapes) -> None:
        def declare(shapes: Shapes) -> list[onnx.ValueInfoProto]:
            return [helper.make_tensor_value_info(name, TensorProto.FLOAT, shape) for name, shape in shapes.items()]

        graph = helper.make_graph(self.nodes, path.stem, declare(inputs), declare(outputs), self.constants)
        opsets = [helper.make_opsetid("", OPSET), helper.make_opsetid(RUNTIME_DOMAIN, 1)]
        model = helper.make_model(graph, ir_version=IR_VERSION, opset_imports=opsets, producer_name="tablekin")
        onnx.checker.check_model(model)
        onnx.save(model, path)
