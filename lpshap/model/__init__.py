"""Rules, presets and the Pyomo and PuLP bridges: they give one sparse matrix and its class."""
