fn main() {
    // The suite is embedded by a macro that Cargo cannot see into.
    println!("cargo::rerun-if-changed=scenarios");
}
