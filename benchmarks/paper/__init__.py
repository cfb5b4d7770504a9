"""The experiments of Bomze and Gabl, as docs/experiments.md reports them."""
