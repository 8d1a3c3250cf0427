import random

from debugger.edits.net_matching import SignatureIndex


def test_lookalikes_equal_a_count_of_the_rows():
    rng, found = random.Random(0), 0
    for rows in (5, 100, 300):
        base = rng.getrandbits(rows)
        values = [base ^ sum(1 << row for row in rng.sample(range(rows), rng.randint(0, 5))) for _ in range(200)]
        nets = sorted(rng.sample(range(200), 150))
        lookalikes = SignatureIndex(nets, values)
        for _ in range(30):
            care, room = rng.getrandbits(rows), rng.randint(0, 3)
            want = rng.choice(values) & care
            cared = [row for row in range(rows) if care >> row & 1]
            expected = [net for net in nets if sum((values[net] ^ want) >> row & 1 for row in cared) <= room]
            assert lookalikes.within(room, want, care) == expected
            found += 0 < len(expected) < len(nets)
    assert found > 50
