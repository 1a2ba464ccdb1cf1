// The package comes first.
+incdir+include
+define+FROM_LIST=2
-sv split_pkg.sv
split.sv
