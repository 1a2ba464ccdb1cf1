//! The C++ that Verilator writes for a core, and how it is joined with the shim.

use std::{fs, io, path::Path};

use super::{dump::decoded, toggles};
use crate::build::backend::{Flavor, PROTOCOL};

/// Where Verilator writes, inside the scratch folder.
pub const FOLDER: &str = "out";
const HOOKS: &str = include_str!("hooks.h");
const REGIONS: &str = include_str!("regions.h");
const SHIM: &str = include_str!("shim.cpp");
const SNAPSHOTS: &str = include_str!("snapshots.h");
/// The call that runs the `initial` blocks.
const INITIAL: &str = "Vcore___024root___eval_initial(&(vlSymsp->TOP));";

/// As (old, new). Where a release words things differently, the edit is lost and the build is still
/// right.
const EDITS: &[(&str, &str)] = &[
    // Verilator 5.006 counts coverage atomically, which one thread pays dearly for.
    (".fetch_add(1, std::memory_order_relaxed)", "++"),
    ("std::atomic<uint32_t>", "uint32_t"),
    // A core's own $dumpvars would write the whole test into its owner's folder.
    ("vlSymsp->_traceDumpOpen();", ""),
];

/// The files of one build.
pub struct Generated {
    /// The core's C++ files, without their extension.
    classes: Vec<String>,
    /// The files of Verilator's runtime that they need.
    pub runtime: Vec<String>,
    /// `eval()` does more for this core than the shim's shortcut would: it tidies up after events
    /// and classes.
    needs_whole_eval: bool,
    /// The core has a function for each scheduling region, and none for a whole time step.
    has_regions: bool,
}

impl Generated {
    /// Reads the folder, and makes its code call hooks.h.
    pub fn take(folder: &Path, flavor: Flavor) -> io::Result<Generated> {
        for file in fs::read_dir(folder)? {
            let path = file?.path();
            fs::write(&path, with_hooks(&path, flavor)?)?;
        }
        let makefile = read(&folder.join("Vcore_classes.mk"))?.replace("\\\n", " ");
        let listed = |prefixes: &[&str]| {
            let lists = makefile.lines().filter_map(|line| line.split_once("+="));
            let lists = lists
                .filter(|(variable, _)| prefixes.iter().any(|prefix| variable.starts_with(prefix)));
            lists
                .flat_map(|(_, names)| names.split_whitespace().map(String::from))
                .collect::<Vec<_>>()
        };
        let classes = listed(&["VM_CLASSES", "VM_SUPPORT"]);
        let runtime = listed(&["VM_GLOBAL"]);
        let model = read(&folder.join("Vcore.cpp"))?;
        if !model.contains(INITIAL) {
            return Err(io::Error::other(
                "it has no step at which the `initial` blocks end",
            ));
        }
        let has_regions = has_known_regions(&model);
        let needs_whole_eval = model.contains("clearTriggeredEvents")
            || classes.iter().any(|class| class.contains("Vclpkg"))
            || !(has_regions || model.contains("Vcore___024root___eval(&(vlSymsp->TOP));"));
        Ok(Generated {
            classes,
            runtime,
            needs_whole_eval,
            has_regions,
        })
    }

    /// The core and the shim as one translation unit, so that the compiler can put the one in the
    /// other's loop.
    pub fn unit(&self, clocks: usize, flavor: Flavor) -> String {
        let includes = |once_a_test: bool| -> String {
            let classes = self
                .classes
                .iter()
                .filter(|class| class.ends_with("__Slow") == once_a_test);
            classes
                .map(|class| format!("#include \"{FOLDER}/{class}.cpp\"\n"))
                .collect()
        };
        let hot = includes(false);
        let mut cold = includes(true);
        if flavor == Flavor::Coverage {
            // Registering thousands of coverage points takes longer to optimise than it ever runs.
            cold = format!(
                "#pragma GCC push_options\n#pragma GCC optimize(\"O0\")\n{cold}#pragma GCC \
                 pop_options\n"
            );
        }
        let is_direct =
            u8::from(matches!(flavor, Flavor::Fast | Flavor::Coverage) && !self.needs_whole_eval);
        let clocks = format!("#define LEDCOSIM_CLOCKS {clocks}\n");
        let direct = format!("#define LEDCOSIM_DIRECT_EVAL {is_direct}\n");
        let is_savable = self.runtime.iter().any(|name| name == "verilated_save");
        let savable = format!("#define LEDCOSIM_SAVABLE {}\n", u8::from(is_savable));
        let snapshots = if is_savable { SNAPSHOTS } else { "" };
        let step = if self.has_regions { REGIONS } else { "" };
        [
            &clocks, &direct, &savable, PROTOCOL, HOOKS, snapshots, &hot, &cold, step, SHIM,
        ]
        .concat()
    }
}

fn read(path: &Path) -> io::Result<String> {
    Ok(String::from_utf8_lossy(&fs::read(path)?).into_owned())
}

/// The text of one generated file, as the shim needs it.
fn with_hooks(path: &Path, flavor: Flavor) -> io::Result<String> {
    let hooked = format!("{INITIAL} ledcosim::after_initial_blocks();");
    let mut text = read(path)?.replace(INITIAL, &hooked);
    for (old, new) in EDITS {
        text = text.replace(old, new);
    }
    if flavor == Flavor::PowerUp {
        let class = path.file_stem().unwrap_or_default().to_string_lossy();
        let lines = text
            .lines()
            .map(|line| with_start_value(&class, line) + "\n");
        text = lines.collect();
    } else if path.extension().is_some_and(|end| end == "h") {
        text = with_noisy_unknowns(&text)?;
    } else {
        text = text.split_inclusive(';').map(with_known_bits).collect();
    }
    if flavor == Flavor::Coverage {
        text = toggles::guarded(&text);
    }
    Ok(text)
}

/// Whether the model's steps are just those that regions.h knows, so that it leaves none out.
fn has_known_regions(model: &str) -> bool {
    const KNOWN: &str = "Begin End Static Initial Stl Sample Ico Act Inact Nba Obs React Postponed \
                         Final";
    let steps = model.split(" Vcore::eval").skip(1);
    let steps = steps.filter_map(|rest| Some(rest.split_once('(')?.0));
    steps
        .filter(|step| !step.starts_with("_step"))
        .eq(KNOWN.split(' '))
}

/// Verilator keeps each `x` in a member such as `CData/*7:0*/ __Vxrand_0;`. This has a class tell the
/// shim of them, which fills them with noise.
fn with_noisy_unknowns(header: &str) -> io::Result<String> {
    /// The first place after the design's members that is in no anonymous struct.
    const PLACE: &str = "    // INTERNAL VARIABLES\n";
    let mut members = String::new();
    let unknowns = header.lines().filter(|line| line.contains("__Vxrand"));
    for (index, line) in unknowns.enumerate() {
        let member = line.split_once("/*").and_then(|(_, rest)| {
            let (highest_bit, name) = rest.split_once(":0*/ ")?;
            Some((highest_bit, name.strip_suffix(';')?))
        });
        let Some((highest_bit, name)) = member.filter(|_| header.contains(PLACE)) else {
            return Err(io::Error::other(format!("it declares an `x` as `{line}`")));
        };
        members += &format!("ledcosim::Unknown unknown_{index}{{{name}, {highest_bit} + 1}};\n");
    }
    Ok(header.replacen(PLACE, &members, 1))
}

/// Follows a statement such as `__Vxrand_0 = (8U | (3U & VL_RAND_RESET_I(4)));` with a call that
/// keeps the noise from the known bits. What stands for the `x` may also be the member itself, or a
/// word of a temporary.
fn with_known_bits(statement: &str) -> String {
    let call = || {
        let (before, value) = statement.strip_suffix(';')?.rsplit_once("= ")?;
        let word = before.split_whitespace().next_back()?;
        // The constructor's assignment is to a whole member, and has no mask.
        if !word.contains("__Vxrand") || !(word.ends_with(']') || value.contains(['&', '|'])) {
            return None;
        }
        let from_to = |first: &str, last: char| {
            let rest = &value[value.find(first)?..];
            Some(&rest[..=rest.find(last)?])
        };
        let unknown = (from_to("VL_RAND", ')').or(from_to("__Vtemp", ']'))).unwrap_or(word);
        let [zeros, ones] = ["0ull", "~0ull"].map(|fill| value.replace(unknown, fill));
        Some(format!(
            " ledcosim::Unknown::keep_known_bits({word}, {zeros}, {ones});"
        ))
    };
    statement.to_owned() + &call().unwrap_or_default()
}

/// Turns a line such as `vlSelf->__PVT__state = VL_RAND_RESET_I(3);`, from a file such as
/// `Vcore_mini__D2__Slow`, into a call for the start value of `mini.state`. Later releases write
/// `VL_SCOPED_RAND_RESET_I` and the like.
fn with_start_value(class: &str, line: &str) -> String {
    let call = line
        .find("RAND_RESET")
        .and_then(|at| Some(line[..at].rfind("VL_")?..at + line[at..].find('(')?));
    let Some(call) = call else {
        return line.to_owned();
    };
    let (_, rest) = line.split_once("vlSelf->").unwrap_or_default();
    let mut words = rest.split(|letter: char| !letter.is_alphanumeric() && letter != '_');
    let name = hook_name(class, words.next().unwrap_or_default());
    let hook = if line[call.clone()].ends_with("_W") {
        "start_words"
    } else {
        "start_value"
    };
    format!(
        "{}ledcosim::{hook}({name}, {}",
        &line[..call.start],
        &line[call.end + 1..]
    )
}

/// What hooks.h is told of a member, in C++: null for an `x`, an empty string for what is not the
/// user's, and otherwise `"module.variable"`.
fn hook_name(class: &str, member: &str) -> String {
    let member = member.trim_start_matches("__PVT__");
    if member.is_empty() || member.contains("__Vxrand") {
        return "nullptr".to_owned();
    }
    let variable = decoded(member.rsplit("__DOT__").next().unwrap_or_default());
    // `__` ends the module's name. One within the name is written `___05F`, and is set aside.
    let class = class.get("Vcore_".len()..).unwrap_or_default();
    let class = class.replace("___05F", "\0");
    let module = decoded(class.split("__").next().unwrap_or_default()).replace('\0', "__");
    let is_ours = module.is_empty()
        || module.starts_with("ledcosim_pins")
        || module == "ledcosim"
        || variable.contains("_ledcosim_")
        || member.starts_with("__V");
    if is_ours {
        "\"\"".to_owned()
    } else {
        format!("{:?}", format!("{module}.{variable}"))
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn a_release_with_another_region_is_left_to_its_own_scheduler() {
        let model = |steps: &str| {
            let defined = steps
                .split(' ')
                .map(|step| format!("void Vcore::eval{step}() {{}}\n"));
            let first = r#"void Vcore::eval_step() { LOG("Evaluate Vcore::eval_step"); f(); }"#;
            first.to_owned() + &defined.collect::<String>()
        };
        let steps =
            "Begin End Static Initial Stl Sample Ico Act Inact Nba Obs React Postponed Final";
        assert!(has_known_regions(&model(steps)));
        assert!(!has_known_regions(&model(
            &steps.replace("Obs", "Obs Renba")
        )));
        assert!(!has_known_regions(&model(&steps.replace(" Inact", ""))));
    }
}
