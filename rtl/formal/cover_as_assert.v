// A techmap rule: each cover becomes an assertion that fails when the cover is reached.
// The simulator of Yosys 0.23 reports assertions dependably, and covers not.

module \$cover (input A, input EN);
  \$assert _TECHMAP_REPLACE_ (.A(!A), .EN(EN));
endmodule
