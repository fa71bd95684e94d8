"""The monitor's two networks: their layers, their training and their export."""
