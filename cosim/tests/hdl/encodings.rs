//! Sources as Windows and older editors save them.

use super::RUN;
use crate::common::Project;

fn utf16(text: &str, bytes: fn(u16) -> [u8; 2]) -> Vec<u8> {
    text.encode_utf16().flat_map(bytes).collect()
}

#[test]
fn sources_includes_and_library_files_are_read_in_any_encoding() {
    let project = Project::core("mini");
    project.plant(
        "ledcosim.toml",
        "\"mini.v\", \"regs.v\"",
        "\"rtl/my top.v\"",
    );
    let top = project.read("mini.v").replace("TAPS = 4", "TAPS = `TAPS");
    let top = format!("\u{feff}`include \"../inc/taps.vh\" // 5 µs\r\n{top}");
    project.write("rtl/my top.v", utf16(&top, u16::to_le_bytes));
    project.write(
        "inc/taps.vh",
        "\u{feff}`include \"latin.vh\"\r`define TAPS `FOUR\r",
    );
    project.write("inc/latin.vh", b"// \xb5s\n`define FOUR 4\n");
    let regs = project.read("regs.v");
    project.write("regs.v", utf16(&regs, u16::to_be_bytes));
    project.ledcosim(RUN).expect(2, &["regs.v", "byte-order"]);
    project.write(
        "regs.v",
        utf16(&format!("\u{feff}{regs}"), u16::to_be_bytes),
    );
    project
        .ledcosim(RUN)
        .expect(0, &["Icarus gives the same pins"]);

    let broken = top.replace("reg wipe;", "reg wipe = ;");
    project.write("rtl/my top.v", utf16(&broken, u16::to_le_bytes));
    project.ledcosim(RUN).expect(2, &["rtl/my top.v:21:"]);
}
