ANY: int
NEAR: int
SAME_VIEW: int
SAME_SUM: int
PROMISING: int

class Chooser:
    has_views: bool
    has_rows: bool
    has_promise: bool
    has_hard_sums: bool
    has_sums_of_values: bool
