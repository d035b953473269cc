"""The Markov chain over age and parity: the model, changes to it, and ways to run it."""
