"""Meeting unmet need: whom a budget should serve first, and the births that it averts."""
