"""Speed and memory, measured against fair baselines in one run."""
