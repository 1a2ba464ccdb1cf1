#!/bin/sh
# Exported by ledcosim from the test smoke.
# Chip: tca6507 at 7-bit address 0x45.
# Options: intensity=rev-b.
# Expected values are the model's, for a PWM clock of 23kHz to 43kHz.
# This chip has no software reset, so the script begins by writing every register's default.
#
# Usage: SCRIPT BUS, where BUS is a number from `i2cdetect -l`. I2CTRANSFER may name another command, or add flags:
# I2CTRANSFER='i2ctransfer -f' takes the address from a kernel driver.
# Exit status: 0 passed, 1 the chip answered wrongly, 2 the bus could not be used.
set -fu

if [ $# != 1 ]; then
  echo "usage: $0 BUS" >&2
  exit 2
fi
bus=$1
transfers=0
bytes=0
failures=0

fail() {
  echo "FAIL $place: $*"
  failures=$((failures + 1))
}

pause() {
  sleep "$1" || exit 2
}

# compare EXPECTED BYTE...
# An expected byte is 0x81, a value and its mask such as 0x80/0xf0, or xx for any.
compare() {
  expected=$1
  shift
  index=0
  for want in $expected; do
    case ${1-} in
      0x[0-9a-fA-F][0-9a-fA-F]) ;;
      *) fail "expected $want as read byte $index, but got '${1-}'" && return ;;
    esac
    if [ "$want" != xx ]; then
      case $want in */*) mask=${want#*/} ;; *) mask=0xff ;; esac
      [ $(($1 & mask)) = $((${want%/*})) ] || fail "expected $want as read byte $index, but got $1"
      bytes=$((bytes + 1))
    fi
    index=$((index + 1))
    shift
  done
  [ $# = 0 ] || fail "unexpected output: $*"
}

# transfer PLACE ack|nack|any EXPECTED ARGUMENT...
transfer() {
  place=$1 answer=$2 reads=$3
  shift 3
  transfers=$((transfers + 1))
  # shellcheck disable=SC2086 # The command may carry flags, and its output is a list of bytes.
  if output=$(LC_ALL=C ${I2CTRANSFER:-i2ctransfer} -y "$@" 2>&1); then
    if [ "$answer" = nack ]; then fail "expected a NACK, but all was acknowledged"; else compare "$reads" $output; fi
    return
  fi
  # Adapters report a NACK as ENXIO, EREMOTEIO or EIO. Any other error says nothing of the chip.
  case $output in
    *"Sending messages failed: No such device or address"* | *"Sending messages failed: "*"I/O error"* | \
      *"Sending messages failed: Input/output error"*)
      [ "$answer" != ack ] || fail "expected every byte to be acknowledged: $output" ;;
    *)
      echo "$place: $output" >&2
      exit 2 ;;
  esac
}

finish() {
  if [ "$failures" = 0 ]; then
    echo "PASS: $transfers transfers, $bytes bytes compared"
    exit 0
  fi
  echo "FAIL: $failures wrong in $transfers transfers"
  exit 1
}

transfer reset ack '' "$bus" w12@0x45 0x10 0x00 0x00 0x00 0x44 0x44 0x44 0x44 0x44 0xff 0x0f 0x00
transfer reset ack '' "$bus" w1@0x45 0x00
[ "$failures" = 0 ] || finish
transfer 'line 4' ack '0xff' "$bus" w1@0x45 0x08 r1@0x45
transfer 'line 5' ack '' "$bus" w2@0x45 0x02 0x55
pause 0.000020 # line 6: wait 20us
transfer 'line 7' ack '' "$bus" w2@0x45 0x02 0x2a
pause 0.000020 # line 8: wait 20us
pause 0.000010 # line 9: expect out0 off, out1 on over 10us
transfer 'line 10' ack '' "$bus" w3@0x45 0x13 0x12 0x34
transfer 'line 11' ack '0x12 0x34' "$bus" w1@0x45 0x13 r2@0x45
transfer 'line 12' nack '' "$bus" w1@0x45 0x1f
finish
