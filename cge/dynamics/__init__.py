"""The multi-sector New Keynesian transition model of Matsumura, Naka and Sudo (2023)."""
