"""Speed and memory, as ratios measured in one run. Start each as `python -m benchmarks.NAME`."""
