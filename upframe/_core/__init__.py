"""What plugins give and get: a problem under a regime, in numbers (Regime) and in variables (Plan).

Import the modules singly, since listing plugins must not load the heavy ones.
"""
