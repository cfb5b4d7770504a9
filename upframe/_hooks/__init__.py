"""The four hooks, and the plugins that fill them."""
