import pytest

from debugger.testing.outcome.messages import pairs_in, readings
from debugger.testing.outcome.wording import meaning_of

FAILURES = """\
FAIL
[FAIL] add: 1 + 2
Test 0 failed
test 3 FAILED: 0
TEST_FAILED
*** ERROR: TC 1 NOT successful.
*** 02 tests completed - 02 test cases did not complete successfully.
ERROR: tb.sv:68: word 3
[115] %Error: tb.sv:9: Assertion failed in TOP.tb
Error: 5 != 6
         0 ERROR: reset value
Error at time 40: q=3
Mismatch at address 0
addr 0 mismatch
Mismatches: 3 in 1487 samples
Hint: Output 'q' has 4 mismatches. First mismatch occurred at time 30.
30 frames, 28 bad
3 passed, 1 failed
PASS: 9  FAIL: 1
Passed 7/10
7 of 10 tests passed
error_count = 2
Simulation finished with 12 errors
not ok 4 - carry
TIMEOUT
Simulation timed out!
Wrong result for 3*4
FAIL: expected an OK response
UVM_ERROR :    2
sum ❌
-Failed: Test 3
@E 0100 no answer
""".splitlines()

SUCCESSES = """\
PASS
OK
All 20 tests passed
*** All 04 test cases completed successfully
TEST PASSED (0 errors)
Mismatches: 0 in 1487 samples
30 frames, 0 bad
10 passed, 0 failed
PASS: 10  FAIL: 0
Passed: 10, Failed: 0
Failed : 0
Tests failed: 0
Errors: 0, Warnings: 2
No errors found
Finished without error
10/10 tests passed
PASS: error flag is raised on overflow
[PASS] timeout after 16 cycles
framing error test ... ok
UVM_ERROR :    0
 - Error number: 0
Good.
ok 1 - detects a bad checksum
""".splitlines()

NEITHER = """\
t=40 parity_error=1 frame_err=0
data=3f error=1 timeout=0
VCD info: dumpfile error.vcd opened for output.
make: *** [Makefile:3: lint] Error 1 (ignored)
grep -q FAIL sim.log
Injecting a parity error
Loading tests/fail_safe.hex
bypass=1 low-pass filter
""".splitlines()


@pytest.mark.parametrize(("lines", "kind"), [(FAILURES, "failure"), (SUCCESSES, "success"), (NEITHER, "nothing")])
def test_what_a_line_means(lines, kind):
    assert {line: meaning_of(line).kind for line in lines if meaning_of(line).kind != kind} == {}


def test_a_heading_is_only_a_doubt():
    assert {meaning_of(line).kind for line in ("Testing ERROR response", "TEST 4: TIMEOUT handling")} == {"doubt"}


@pytest.mark.parametrize(
    ("message", "pairs"),
    [
        ("FAIL: 100 / 7: expected 14 rem 2 got 7 rem 1", [("7", "14"), ("1", "2")]),
        ("ERROR at 620: acc=03b sat=0, expected acc=01b sat=1", [("03b", "01b"), ("0", "1")]),
        ("frame 3: crc 9df365bf length 38, want crc 9304b753 length 37", [("9df365bf", "9304b753"), ("38", "37")]),
        ("a=3 b=4 sum=6 (exp_sum=7)", [("6", "7")]),
        ("at 40 ns q is 0xff, should be 0x1f", [("0xff", "0x1f")]),
        ("Expected: 8'h0a Actual: 8'hxx", [("8'hxx", "8'h0a")]),
        ("assert LogicArray('0101', Range(3, 'downto', 0)) == 6", [("0b0101", "6")]),
        ("read -3 instead of 5", [("-3", "5")]),
        ("frame 4: no result", []),
    ],
)
def test_the_values_in_a_message(message, pairs):
    assert [(pair.got.text, pair.wanted.text) for pair in pairs_in(message)] == pairs


def test_both_values_are_in_one_base():
    assert readings("10", "1f") == [(16, 31)]
    assert readings("12", "13") == [(12, 13), (18, 19)]
    assert readings("xx", "0x10") == [(None, 16)]
