"""The `free` method: any cyclic order of loads and unloads, and any mix."""
