"""Figures. Each picks its rows from the pooled tables, and is drawn from those rows alone."""
