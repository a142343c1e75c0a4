"""The tensor work of fitting `models/ranker`. `recipes/ranker` computes the features and runs it."""
