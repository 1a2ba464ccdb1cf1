# shellcheck shell=bash
# Sourced by the sign-off steps that need an iCE40 netlist, so that both get the same one.

# synthesize TOP STEM [YOSYS-COMMANDS]
# Writes STEM.v (iCE40 cells), STEM.json and STEM.cells. The working directory is the project's root.
synthesize() {
  local sources=(rtl/src/*.sv)
  yosys -q -l "$2.yosys.log" -p "read_verilog -sv ${sources[*]}; ${3:-} synth_ice40 -top $1 -json $2.json;
    check -assert; tee -q -o $2.cells stat; write_verilog -noattr $2.v"
}
