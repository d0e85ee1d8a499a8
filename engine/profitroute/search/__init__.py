"""The search trees, and the subtrees they split into."""
