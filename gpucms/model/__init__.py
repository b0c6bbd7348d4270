"""The problem and its schedules. Nothing here knows a backend."""
