"""The sources of birth histories. Each has its `NAMES`, and `adapt`, which makes a `Survey`."""

from markovbirths.io.sources.surveys import dhs, ipums, mics, plain

SOURCES = (dhs, plain, ipums, mics)
