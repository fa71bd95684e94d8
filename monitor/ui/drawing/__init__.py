"""Pictures made of characters. Nothing here imports Textual."""
