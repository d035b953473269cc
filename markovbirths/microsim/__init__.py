"""Women simulated one by one. Numba loads, and compiles, only when a simulation is first run."""

__all__: list[str] = []
