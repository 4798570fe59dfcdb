"""Pipes and their steady flow."""

from models.pipeline.darcy import head_along

__all__ = ["head_along"]
