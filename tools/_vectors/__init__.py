"""Test vectors for any schema: making them, writing them, and checking results against them."""
