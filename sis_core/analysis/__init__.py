"""From the sums of runs to estimates with error bars, beside what theory predicts."""
