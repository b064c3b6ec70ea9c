"""From impacts to payoffs, and how sure they are."""
