"""Trains the starter encoder to tell kinds of rows apart."""
