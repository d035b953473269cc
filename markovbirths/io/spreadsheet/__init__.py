"""Tables as people lay them out themselves, and the parts that other adapters are made of."""
