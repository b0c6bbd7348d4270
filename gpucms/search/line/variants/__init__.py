"""The searches for the least makespan under blocking, no-wait and separate lines. They run on the CPU."""
