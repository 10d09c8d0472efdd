"""The bootstrap and the hybrid, and the engines that count their tails."""
