//! The files that a core may read as it runs, with `$readmemh`, `$fopen` or a VHDL `file`.
//!
//! A name may be put together from parameters, as in `$sformatf("%s/rom%0d.hex", Folder, Bank)`. So
//! every file counts whose path can be spelled from the core's strings and from numbers.

use std::{
    collections::{BTreeMap, HashSet},
    fs,
    path::{Path, PathBuf},
};

use ledcosim_hdl::{verilog, vhdl};

/// Folders whose files are not data, and may have no end.
const SYSTEM: [&str; 2] = ["/proc", "/sys"];
/// The modes of `$fopen` that read nothing that was there.
const WRITE_MODES: [&str; 5] = ["\"w\"", "\"wb\"", "\"w+\"", "\"a\"", "\"ab\""];

/// The strings of a core that could be a part of a path.
#[derive(Debug, Default)]
pub struct Spelling {
    /// Each within one name of a path.
    pieces: HashSet<String>,
    has_root: bool,
    prints_hex: bool,
    reads_files: bool,
}

impl Spelling {
    /// Takes the strings of preprocessed Verilog, but for those of statements that only write.
    pub fn add_verilog(&mut self, text: &str) {
        let writes = |statement: &&str| {
            let opens_to_write = statement.contains("$fopen")
                && WRITE_MODES.iter().any(|mode| statement.contains(mode));
            let dumps = statement.contains("$dumpfile") || statement.contains("$writemem");
            (opens_to_write || dumps) && !statement.contains("$readmem")
        };
        let kept: Vec<&str> = text.split(';').filter(|it| !writes(it)).collect();
        let kept = kept.join(";");
        self.reads_files |= kept.contains("$readmem") || kept.contains("$fopen");
        for string in verilog::strings(&kept) {
            self.add(string);
        }
    }

    /// The same for a VHDL file.
    pub fn add_vhdl(&mut self, file: &vhdl::File) {
        let tokens = &file.tokens;
        let words: Vec<&str> = tokens.words(tokens.all()).collect();
        let writes =
            |words: &&[&str]| words.contains(&"write_mode") || words.contains(&"append_mode");
        let statements = words.split(|&word| word == ";");
        for &word in statements.filter(|it| !writes(it)).flatten() {
            self.reads_files |= word == "file";
            self.prints_hex |= matches!(word, "to_hstring" | "to_hex_string" | "hwrite");
            if word.starts_with(['"', '\'']) {
                self.add(word.trim_matches(['"', '\'']));
            }
        }
    }

    /// Takes the content of one string.
    pub fn add(&mut self, string: &str) {
        self.has_root |= string.starts_with('/');
        let mut parts = string.split('%');
        let mut pieces = Vec::from_iter(parts.next());
        // What `%0d` and the like stand for comes from a number, or from another string.
        for part in parts {
            let format = part.trim_start_matches(|letter: char| letter.is_ascii_digit());
            self.prints_hex |= format.starts_with(['h', 'H', 'x', 'X']);
            pieces.extend(format.get(1..));
        }
        let pieces = pieces.into_iter().flat_map(|part| part.split('/'));
        let pieces = pieces.filter(|piece| !piece.is_empty());
        self.pieces.extend(pieces.map(String::from));
    }

    /// Whether a name is a row of pieces and of digits.
    fn spells(&self, name: &str) -> bool {
        let mut is_reached = vec![false; name.len() + 1];
        is_reached[0] = true;
        for (start, letter) in name.char_indices() {
            if !is_reached[start] {
                continue;
            }
            is_reached[start + 1] |= letter.is_digit(if self.prints_hex { 16 } else { 10 });
            for (end, is_reached) in is_reached.iter_mut().enumerate().skip(start + 1) {
                let piece = name.get(start..end);
                *is_reached |= piece.is_some_and(|it| self.pieces.contains(it));
            }
        }
        is_reached[name.len()]
    }

    /// The files, for a core that runs in `folder`, each by its path as the core would spell it.
    pub fn files(&self, folder: &Path) -> BTreeMap<PathBuf, PathBuf> {
        let mut files = BTreeMap::new();
        if !self.reads_files {
            return files;
        }
        let mut seen = HashSet::new();
        // The last is taken first, so that no name depends on where the project is kept.
        let mut waiting = Vec::from_iter(self.has_root.then(|| PathBuf::from("/")));
        waiting.push(PathBuf::new());
        while let Some(spelled) = waiting.pop() {
            let Ok(place) = folder.join(&spelled).canonicalize() else {
                continue;
            };
            if !seen.insert(place.clone()) {
                continue;
            }
            if place.is_file() {
                files.insert(spelled, place);
            } else if !SYSTEM.iter().any(|system| place == Path::new(system)) {
                let entries = fs::read_dir(&place).into_iter().flatten().flatten();
                let names = entries.filter_map(|entry| entry.file_name().into_string().ok());
                let mut names: Vec<String> = names.filter(|name| self.spells(name)).collect();
                names.sort();
                let parent = self.pieces.contains("..").then(|| "..".to_owned());
                waiting.extend(parent.iter().chain(&names).map(|name| spelled.join(name)));
            }
        }
        files
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    fn found(spelling: &Spelling) -> Vec<String> {
        let folder = tempfile::tempdir().unwrap();
        let names = "core/defaults.hex core/roms/bank_1f.mem core/roms/other.mem core/log.txt \
                     core/out/1/report.json tables/gamma2.txt";
        for name in names.split(' ') {
            ledcosim_vectors::atomic::write(&folder.path().join(name), "0").unwrap();
        }
        let files = spelling.files(&folder.path().join("core"));
        files.keys().map(|it| it.display().to_string()).collect()
    }

    #[test]
    fn verilog_names_are_found_however_they_are_put_together() {
        let found_in = |text: &str| {
            let mut spelling = Spelling::default();
            spelling.add_verilog(text);
            found(&spelling)
        };
        let text = r#"module m #(parameter Dir = "roms", Name = "defaults");
            initial $readmemh({"./", Name, ".hex"}, a);
            initial $readmemh($sformatf("%s/bank_%02x.mem", Dir, 31), b);
            initial log = $fopen("log.txt", "w");
            endmodule"#;
        assert_eq!(found_in(text), ["defaults.hex", "roms/bank_1f.mem"]);
        assert_eq!(found_in(r#"initial $display("log.txt");"#), [""; 0]);
    }

    #[test]
    fn vhdl_names_are_too() {
        let text = r#"file log : text open write_mode is "log.txt"; -- "defaults.hex"
            file table : text open read_mode is Dir & '/' & "gamma" & integer'image(2) & ".txt";"#;
        let mut spelling = Spelling::default();
        spelling.add_vhdl(&vhdl::File::new(PathBuf::new(), text));
        spelling.add("../tables");
        assert_eq!(found(&spelling), ["../tables/gamma2.txt"]);
    }
}
