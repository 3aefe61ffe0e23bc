"""`make bench`: geobits beside its peers, as ratios of medians in one run."""
