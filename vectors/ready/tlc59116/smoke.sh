#!/bin/sh
# Exported by ledcosim from the test smoke.
# Chip: tlc59116 at 7-bit address 0x60, with A3=GND A2=GND A1=GND A0=GND.
# Options: wrap=allcalladr iref-order=binary.
# Expected values are the model's, for a PWM clock of 20MHz or more.
# It begins with a software reset, which reaches every chip of this family on the bus.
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

transfer reset ack '' "$bus" w2@0x6b 0xa5 0x5a
[ "$failures" = 0 ] || finish
transfer 'line 4' ack '0x11' "$bus" w1@0x60 0x00 r1@0x60
transfer 'line 5' ack '' "$bus" w2@0x60 0x00 0x01
pause 0.000520 # line 6: wait 520us
transfer 'line 7' ack '' "$bus" w5@0x60 0x94 0x11 0x11 0x11 0x11
pause 0.000020 # line 8: wait 20us
transfer 'line 9' ack '' "$bus" w5@0x60 0x94 0x44 0x44 0x44 0x44
pause 0.000020 # line 10: wait 20us
pause 0.000010 # line 11: expect out0 off, out1 on over 10us
transfer 'line 12' ack '0x44' "$bus" w1@0x60 0x14 r1@0x60
transfer 'line 13' nack '' "$bus" r1@0x6b
finish
