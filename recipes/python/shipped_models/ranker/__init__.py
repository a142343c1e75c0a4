"""The tensor work of fitting `models/ranker`. `bench/fit` computes the features and runs it."""
