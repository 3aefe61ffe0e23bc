"""What bits mean: declarations, codecs and the framework. No I/O and no state."""
