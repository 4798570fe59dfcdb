"""Designing valve closures."""
