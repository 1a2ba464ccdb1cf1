//! What one file defines and mentions, before it is preprocessed. Every branch of an `` `ifdef ``
//! counts.

use std::collections::BTreeSet;

use super::{
    parser,
    primitives::{is_shell, is_timed},
    tokens::Tokens,
};

/// Something that other files can use.
#[derive(Clone, Debug)]
pub struct Provision {
    /// In lower case.
    pub name: String,
    /// A module or an entity, as it is spelled.
    pub module: Option<String>,
    pub has_ports: bool,
    /// It is an empty shell, or a model with delays of a clock primitive that we have one of.
    pub is_stand_in: bool,
}

impl Provision {
    /// A package or the like.
    pub fn named(name: &str) -> Provision {
        Provision {
            name: name.to_lowercase(),
            module: None,
            has_ports: false,
            is_stand_in: false,
        }
    }
}

/// One file.
#[derive(Debug, Default)]
pub struct Sketch {
    pub provides: Vec<Provision>,
    /// In lower case, each name that may be that of a module or a package.
    pub needs: BTreeSet<String>,
    /// In lower case, the macros that it defines, that it expands, and that it asks about.
    pub defined_macros: BTreeSet<String>,
    pub expanded_macros: BTreeSet<String>,
    pub tested_macros: BTreeSet<String>,
    /// The files that it includes, as written.
    pub includes: Vec<String>,
}

impl Sketch {
    /// The sketch of a file of Verilog or SystemVerilog.
    pub fn of(text: &str) -> Sketch {
        let tokens = Tokens::new(text);
        let mut sketch = Sketch::default();
        for module in parser::modules(&tokens) {
            sketch.provides.push(Provision {
                module: (!module.is_interface).then(|| module.name.to_owned()),
                has_ports: !module.ports.is_empty(),
                is_stand_in: is_shell(&tokens, &module) || is_timed(&module),
                ..Provision::named(module.name)
            });
        }
        for at in 0..tokens.count() {
            let Some(name) = tokens.name(at) else {
                continue;
            };
            let before = at.wrapping_sub(1);
            if tokens.is(before, "package primitive") && tokens.is(at + 1, "; (") {
                sketch.provides.push(Provision::named(name));
            } else if !tokens.is(before, "module macromodule interface : .")
                && (tokens.is(at + 1, "# :: .") || tokens.name(at + 1).is_some())
            {
                sketch.needs.insert(name.to_lowercase());
            }
        }
        let code = text.lines().filter_map(|line| line.split("//").next());
        for directive in code.flat_map(|line| line.split('`').skip(1)) {
            let mut words =
                directive.split(|letter: char| !letter.is_alphanumeric() && letter != '_');
            let keyword = words.next().unwrap_or_default();
            let operand = words.find(|word| !word.is_empty()).unwrap_or_default();
            match keyword {
                "define" => sketch.defined_macros.extend([operand.to_lowercase()]),
                "include" => {
                    (sketch.includes).extend(directive.split('"').nth(1).map(String::from))
                }
                "ifdef" | "ifndef" | "elsif" => {
                    sketch.tested_macros.extend([operand.to_lowercase()])
                }
                name => sketch.expanded_macros.extend([name.to_lowercase()]),
            }
        }
        sketch
    }

    /// Whether it has nothing that another file could use.
    pub fn defines_nothing(&self) -> bool {
        self.provides.is_empty() && self.defined_macros.is_empty()
    }
}
