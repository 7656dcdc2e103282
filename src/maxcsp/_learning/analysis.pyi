class Analysis:
    audit: list[tuple[int, tuple[int, int], list[tuple[int, int]]]] | None
