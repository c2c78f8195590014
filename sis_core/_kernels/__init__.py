"""Compiled inner loops. Callers check their arguments; these modules only compute."""
