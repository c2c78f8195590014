"""Write school.csv: an invented school of three classes, between which contacts go one way round.

python examples/make_school.py > examples/school.csv
"""

import random

CLASSES, PUPILS = "abc", 10


def main() -> None:
    rng = random.Random(1)
    pupils = [(room, number) for room in range(3) for number in range(PUPILS)]
    print("source,target,weight")
    for source in pupils:
        for target in pupils:
            classes_ahead = (target[0] - source[0]) % 3
            if source != target and rng.random() < (0.3, 0.3, 0.02)[classes_ahead]:
                names = (f"{CLASSES[room]}{number}" for room, number in (source, target))
                print(*names, 1 + int(3 * rng.random()), sep=",")


if __name__ == "__main__":
    main()
