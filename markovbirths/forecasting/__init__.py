"""From a series of past rates to future ones."""
