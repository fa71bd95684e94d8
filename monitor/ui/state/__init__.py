"""What the dashboard knows. Nothing here imports Textual."""
