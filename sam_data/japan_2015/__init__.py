"""Japan in 2015: 32 sectors with their emissions, for the transition model."""
