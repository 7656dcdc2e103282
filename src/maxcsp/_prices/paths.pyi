class Paths:
    work: int
    budget: int
