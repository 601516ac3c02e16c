"""Fits a cell part to measurements. Needs the `fit` extra: numpy and scipy."""
