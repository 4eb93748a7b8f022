"""Keeping trains apart by numbers of tracks and headway norms, where there is no layout."""
