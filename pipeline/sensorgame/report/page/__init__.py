"""The HTML pages: one for a study, and one for a sweep."""
