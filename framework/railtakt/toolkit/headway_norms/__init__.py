"""Keeping trains apart by headway norms and numbers of tracks, where there are no signals."""
