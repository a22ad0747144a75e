"""Peer scores, and accuracy against outcomes or a stand-in for them."""
