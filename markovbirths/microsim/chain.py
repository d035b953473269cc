"""The former place of `simulate_model`, from which the exercises import it."""

from markovbirths.microsim.model.simulation import simulate_model as simulate_model
