# shellcheck shell=bash
# Sourced by the two sign-off steps that use cocotb. The working directory is the project's root.

# cocotb_env NAME [REQUIREMENT...]
cocotb_env() {
  # cocotb embeds Python in the simulator, which takes the shared library.
  need_packages iverilog python3 python3-config:python3-dev
  python_env "$1" cocotb==2.1.0 cocotbext-i2c==0.1.2 "${@:2}"
}

# run_tests RTL CHIP MODULE BUILD [OPTION...]: prints the log if a test fails.
run_tests() {
  python rtl/cocotb/run.py "$@" && return
  cat "$4/test.log"
  return 1
}

# expect_caught MESSAGE RTL CHIP MODULE BUILD [OPTION...]: the tests must fail, with MESSAGE in their log.
expect_caught() {
  if python rtl/cocotb/run.py "${@:2}" >/dev/null || ! grep -qF "$1" "$5/test.log"; then
    echo "FAILED: a planted fault did not give '$1'; see $5/test.log"
    return 1
  fi
}
