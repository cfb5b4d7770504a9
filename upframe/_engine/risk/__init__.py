"""The setting `risk`: finding the size of the fitted sets at which a plan keeps its promise."""
