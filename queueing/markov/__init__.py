"""Markov chains, with no word of queues."""
