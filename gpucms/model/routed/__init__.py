"""The routed shop: each part has its own route, and each machine its own order of work."""
