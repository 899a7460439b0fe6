"""Typed tables become events, which `validation` judges before they are stored."""
