//! Which of a project's files a top can depend on. A project may list a whole library.

use std::collections::{HashMap, HashSet};

use super::outline::File;

/// The words of a file, but for the name in a component's declaration, which by itself binds nothing.
fn mentions(file: &File) -> Vec<&str> {
    let tokens = &file.tokens;
    let mut declared = HashSet::new();
    for start in file.components() {
        let end = (start..tokens.all().end).find(|&at| tokens.word(at) == "end");
        declared.insert(start + 1);
        declared.extend(end.map(|end| end + 2));
    }
    let others = tokens.all().filter(|at| !declared.contains(at));
    others.map(|at| tokens.word(at)).collect()
}

/// In their order, the files with a unit named `top`, and those with a unit whose name stands
/// anywhere in a file that is needed.
pub fn needed(files: Vec<File>, top: &str) -> Vec<File> {
    let mut definers: HashMap<&str, Vec<usize>> = HashMap::new();
    for (index, file) in files.iter().enumerate() {
        for unit in &file.units {
            definers.entry(&unit.name).or_default().push(index);
        }
    }
    let mut waiting = definers.remove(&*top.to_lowercase()).unwrap_or_default();
    // A file in which we find no unit may be broken, and GHDL can say how.
    waiting.extend((0..files.len()).filter(|&index| files[index].units.is_empty()));
    let mut is_needed = vec![false; files.len()];
    while let Some(index) = waiting.pop() {
        if !std::mem::replace(&mut is_needed[index], true) {
            let words = mentions(&files[index]).into_iter();
            waiting.extend(words.filter_map(|word| definers.remove(word)).flatten());
        }
    }
    let files = files.into_iter().zip(is_needed);
    files
        .filter_map(|(file, is_needed)| is_needed.then_some(file))
        .collect()
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn a_file_is_needed_through_a_use_or_an_instance_and_not_a_declaration() {
        let texts = [
            "entity spare is end;",
            "package body parts is end;",
            "package parts is component spare end component spare; component lamp end component; end;",
            "architecture rtl of Top is begin u : Lamp; end;",
            "entity lamp is end;",
            "use work.parts.all; entity top is end;",
            "entity bench is end; architecture a of bench is begin u : entity work.top; end;",
        ];
        let files =
            (texts.iter().zip(0..)).map(|(text, at)| File::new(at.to_string().into(), text));
        let kept = needed(files.collect(), "TOP").into_iter();
        let kept: String = kept.map(|file| file.path.display().to_string()).collect();
        assert_eq!(kept, "12345");
    }
}
