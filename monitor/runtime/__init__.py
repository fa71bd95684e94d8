"""The asyncio shell: beds, the ward that holds them, and their observers."""
