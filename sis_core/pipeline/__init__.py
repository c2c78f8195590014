"""The workflow's plan, and the jobs that its rules run. None of this is public API."""
