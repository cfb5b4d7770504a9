"""The paper's models, each as a rule on the decisions of each regime."""
