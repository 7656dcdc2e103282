"""Repair a published timetable after a room closes, moving as little as possible. The college is made up."""

import itertools

import maxcsp

Place = tuple[str, str]  # a slot and a room

SLOTS = ["Mon", "Tue", "Wed", "Thu"]
SEATS = {"hall": 120, "annex": 60, "studio": 30}
STUDENTS = {"law": 110, "economics": 90, "logic": 55, "ethics": 50, "Latin": 25, "Greek": 20, "poetry": 28}
CLASHES = [("law", "ethics"), ("logic", "Greek"), ("economics", "logic"), ("Latin", "poetry"), ("ethics", "Latin")]
PUBLISHED = {
    "law": ("Mon", "hall"),
    "economics": ("Tue", "hall"),
    "logic": ("Mon", "annex"),
    "ethics": ("Tue", "annex"),
    "Latin": ("Mon", "studio"),
    "Greek": ("Tue", "studio"),
    "poetry": ("Wed", "hall"),
}


def build_model() -> maxcsp.Model:
    """The rules that the published timetable was made under."""
    model = maxcsp.Model("lectures")
    for course, students in STUDENTS.items():
        model.add_variable(course, itertools.product(SLOTS, SEATS))
        big_enough = [(slot, room) for slot in SLOTS for room in SEATS if SEATS[room] >= students]
        model.add_constraint([course], allowed=big_enough, weight=maxcsp.HARD, name=f"{course} needs {students} seats")
    model.add_all_different(STUDENTS, name="one course to a room")
    for pair in CLASHES:
        model.add_constraint(pair, lambda a, b: a[0] != b[0], weight=maxcsp.HARD, name="shared students")
    return model


def without_room(model: maxcsp.Model, closed: str, published: dict[str, Place]) -> maxcsp.Model:
    """A copy in which a room is closed and every change has a price. A new day upsets more than a new room."""
    changed = model.copy()
    for course, (slot, room) in published.items():
        changed.add_constraint([course], lambda at: at[1] != closed, weight=maxcsp.HARD, name=f"the {closed} is closed")
        changed.add_constraint([course], lambda at, slot=slot: at[0] == slot, weight=3, name="same day")
        changed.add_constraint([course], lambda at, room=room: at[1] == room, weight=1, name="same room")
    return changed


def main() -> None:
    model = build_model()
    for closed in ("annex", "hall"):
        print(f"If the {closed} closes:")
        changed = without_room(model, closed, PUBLISHED)
        result = maxcsp.solve(changed, hint=PUBLISHED, time_limit=10)
        if result.status == "infeasible":
            print(maxcsp.conflict(changed))
            continue
        for course, place in PUBLISHED.items():
            if result[course] != place:
                print(f"  {course} moves from {' '.join(place)} to {' '.join(result[course])}")
        print(f"  upset: {result.cost} ({result.status})")


if __name__ == "__main__":
    main()
