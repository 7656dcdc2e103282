"""List scheduling, for tasks with precedences on shared resources."""
