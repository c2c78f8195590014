"""Streaming sums over blocks of steps, kept batch by batch for the error bars."""
