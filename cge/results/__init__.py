"""An equilibrium as labelled tables."""
