"""Deciding single gates by the states that they can lead to. The loops on diagrams are in `simulation/state_sets/`."""
