"""Ten lessons, five slots, two rooms, and more wishes than can be met. The school is made up."""

import itertools

import maxcsp

SLOTS = ["Mon 9:00", "Mon 11:00", "Tue 9:00", "Tue 11:00", "Wed 9:00"]
ROOMS = 2
LESSONS_OF = {
    "Ada": ["algebra", "geometry", "statistics"],
    "Ben": ["biology", "chemistry", "physics"],
    "Cleo": ["drama", "music"],
    "Dev": ["French", "history"],
}
# The students on each track take all of its lessons.
TRACKS = [
    (12, ["algebra", "biology", "chemistry", "physics", "statistics"]),
    (8, ["algebra", "geometry", "physics", "music", "French"]),
    (5, ["drama", "music", "French", "history", "biology", "statistics"]),
    (3, ["geometry", "history", "chemistry", "drama"]),
]
WOULD_AVOID = {"Ada": ["Mon 9:00", "Wed 9:00"], "Ben": ["Tue 9:00", "Tue 11:00", "Wed 9:00"], "Cleo": ["Mon 9:00"]}
WISH_WEIGHT = 2


def shared_students() -> dict[tuple[str, str], int]:
    shared: dict[tuple[str, str], int] = {}
    for students, lessons in TRACKS:
        for pair in itertools.combinations(sorted(lessons), 2):
            shared[pair] = shared.get(pair, 0) + students
    return shared


def build_model() -> maxcsp.Model:
    model = maxcsp.Model("timetable")
    lessons = [model.add_variable(lesson, SLOTS) for taught in LESSONS_OF.values() for lesson in taught]
    for slot in SLOTS:
        model.add_count(lessons, slot, at_most=ROOMS, name=f"{ROOMS} rooms on {slot}")
    for teacher, taught in LESSONS_OF.items():
        model.add_all_different(taught, name=f"{teacher} teaches one lesson at a time")
    for teacher, slots in WOULD_AVOID.items():
        for lesson in LESSONS_OF[teacher]:
            model.add_constraint([lesson], forbidden=slots, weight=WISH_WEIGHT, name=f"{teacher}'s free time")
    for pair, students in shared_students().items():
        model.add_constraint(pair, lambda a, b: a != b, weight=students, name=f"{students} students take both")
    return model


def main() -> None:
    model = build_model()
    result = maxcsp.solve(model, time_limit=10)
    for slot in SLOTS:
        print(f"{slot:10}", ", ".join(lesson.name for lesson in model.variables if result[lesson] == slot))
    print()
    print(result)


if __name__ == "__main__":
    main()
