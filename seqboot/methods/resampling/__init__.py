"""The bootstrap and the hybrid."""
