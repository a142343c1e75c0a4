"""The tensor work of training. TypeScript makes the views and tokens, and judges the result."""
