"""The policy `affine`: each waiting decision is a linear rule in what it sees (Ben-Tal and others, 2004)."""
