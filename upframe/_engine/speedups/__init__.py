"""Pruning rules and shortcuts, one in each file. None changes an answer, and each can be switched off."""
