"""Each hook's contract as checks to run on your own plugin. See docs/plugin-api.md."""
