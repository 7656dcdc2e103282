"""From a network to an answer: who searches, for how long, and what is known at each pause."""
