"""The sources of birth histories.

Each has its `NAMES`, and an `adapt` that clears away its own codes before `women.read_women`.
"""

from markovbirths.io.sources.surveys import dhs, ipums, mics, plain

SOURCES = (dhs, plain, ipums, mics)
