"""Finding things: the rules of saved searches, topics, activations and connectors."""
