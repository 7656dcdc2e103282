"""UAI's Markov and Bayesian networks."""
