//! Gives a core's narrow variables a whole word each.
//!
//! In C++ a store to a byte may alias anything, so the compiler has to load its neighbours again.
//! Verilator itself masks each value that is narrower than its type, so a wider type holds the
//! same value. One that fills its type is left alone, since it may count on the store to cut it.

use std::{fs, io, path::Path};

/// Each of Verilator's narrow types, and its bits.
const NARROW: [(&str, u32); 2] = [("CData", 8), ("SData", 16)];

/// Rewrites the top's class in a folder of generated code.
pub fn widen(folder: &Path) -> io::Result<()> {
    let mut files = Vec::new();
    for file in fs::read_dir(folder)? {
        let file = file?;
        let code = String::from_utf8_lossy(&fs::read(file.path())?).into_owned();
        if has_reference(&code) {
            return Ok(());
        }
        if (file.file_name().to_string_lossy()).starts_with("Vcore___024root") {
            files.push((file.path(), code));
        }
    }
    files.into_iter().try_for_each(|(path, code)| {
        let lines = code.lines().map(|line| widened(line) + "\n");
        fs::write(path, lines.collect::<String>())
    })
}

/// Whether a task takes a variable by reference, which needs the very type that it names.
fn has_reference(code: &str) -> bool {
    code.contains("*/ &") || code.contains("*/&")
}

/// Turns a line such as `CData/*2:0*/ state;` into `IData/*2:0*/ state;`.
fn widened(line: &str) -> String {
    let has_room = |&&(kind, room): &&(&str, u32)| {
        let declaration = line.trim_start().strip_prefix(kind);
        declaration.and_then(bits).is_some_and(|bits| bits < room)
    };
    match NARROW.iter().find(has_room) {
        Some((kind, _)) => line.replacen(kind, "IData", 1),
        None => line.to_owned(),
    }
}

/// The width of the one plain variable that `/*2:0*/ state;` declares.
fn bits(declaration: &str) -> Option<u32> {
    let (range, name) = declaration.strip_prefix("/*")?.split_once("*/ ")?;
    let (left, right) = range.split_once(':')?;
    let is_name = |letter: char| letter.is_alphanumeric() || letter == '_';
    let width = left.parse::<i32>().ok()?.abs_diff(right.parse().ok()?) + 1;
    name.strip_suffix(';')?
        .chars()
        .all(is_name)
        .then_some(width)
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn only_a_variable_with_spare_bits_is_widened() {
        assert_eq!(widened("  CData/*0:0*/ on;"), "  IData/*0:0*/ on;");
        assert_eq!(widened("CData/*1:7*/ up;"), "IData/*1:7*/ up;");
        assert_eq!(widened("SData/*12:-2*/ n;"), "IData/*12:-2*/ n;");
        for line in [
            "CData/*7:0*/ level;",
            "CData/*8:1*/ level;",
            "SData/*15:0*/ outputs;",
            "CData/*0:0*/ table[4];",
            "CData/*0:0*/ changed(Vcore* vlSelf);",
            "VlUnpacked<CData/*0:0*/, 16> on;",
            "VL_IN8(clock0,0,0);",
        ] {
            assert_eq!(widened(line), line);
        }
    }

    #[test]
    fn a_core_that_passes_a_variable_by_reference_is_left_alone() {
        let after = |task: &str| {
            let folder = tempfile::tempdir().unwrap();
            let top = folder.path().join("Vcore___024root.h");
            fs::write(&top, "CData/*0:0*/ on;\n").unwrap();
            fs::write(folder.path().join("Vcore_pkg.h"), task).unwrap();
            widen(folder.path()).unwrap();
            fs::read_to_string(top).unwrap()
        };
        assert_eq!(after("void set(CData/*0:0*/ to);"), "IData/*0:0*/ on;\n");
        assert_eq!(after("void set(CData/*0:0*/ &to);"), "CData/*0:0*/ on;\n");
    }
}
