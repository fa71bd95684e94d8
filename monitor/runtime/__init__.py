"""The asyncio shell: the beds, and the ward that holds them."""
