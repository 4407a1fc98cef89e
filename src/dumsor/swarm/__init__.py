"""Peer-to-peer sharing: neighbours who trade power over their own links."""
