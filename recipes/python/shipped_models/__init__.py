"""The tensor work of making the shipped models. The TypeScript in `recipes` makes the inputs and runs it."""
