"""The one reader of tables: edge lists, matrices, per-vertex values and scenarios."""
