"""Compare estimates with exact results and with the paper, and give each a verdict."""
