//! Changes of wording that a tool or the bench needs, and which leave the logic as it is.

use super::{
    floating::yields,
    outline::{Assignment, Module},
    rewrite::{Rewrite, companion},
    tokens::{Tokens, is_one_of},
};

/// The keywords that IEEE 1800 adds to IEEE 1364-2005.
const SYSTEMVERILOG_KEYWORDS: &str = "\
    accept_on alias always_comb always_ff always_latch assert assume before bind bins binsof bit \
    break byte chandle checker class clocking const constraint context continue cover covergroup \
    coverpoint cross dist do endchecker endclass endclocking endgroup endinterface endpackage \
    endprogram endproperty endsequence enum eventually expect export extends extern final \
    first_match foreach forkjoin global iff ignore_bins illegal_bins implements implies import \
    inside int interconnect interface intersect join_any join_none let local logic longint \
    matches modport nettype new nexttime null package packed priority program property protected \
    pure rand randc randcase randsequence ref reject_on restrict return s_always s_eventually \
    s_nexttime s_until s_until_with sequence shortint shortreal soft solve static string strong \
    struct super sync_accept_on sync_reject_on tagged this throughout timeprecision timeunit type \
    typedef union unique unique0 until until_with untyped var virtual void wait_order weak \
    wildcard with within";

/// The pragmas that are dropped. Verilator would turn the first two into assertions, and let the
/// others silence a warning of changed behaviour.
const MISLEADING_PRAGMAS: &str = "full_case parallel_case BLKANDNBLK USERERROR USERFATAL";

/// Makes `.v` and `.vh` files that use SystemVerilog's keywords as names into legal SystemVerilog.
pub fn escape_systemverilog_keywords(text: &str) -> String {
    let tokens = Tokens::new(text);
    let mut rewrite = Rewrite::new(&tokens);
    for index in (0..tokens.count()).filter(|&index| tokens.is(index, SYSTEMVERILOG_KEYWORDS)) {
        let file = tokens.location(index).file.to_lowercase();
        if !file.ends_with(".sv") && !file.ends_with(".svh") {
            rewrite.replace(index..index + 1, &format!("\\{}", tokens.word(index)));
        }
    }
    rewrite.finish()
}

/// Drops the comments that would change Verilator's verdict, since to the language they are
/// comments.
pub fn for_verilator(tokens: &Tokens, _: &[Module], rewrite: &mut Rewrite) {
    for bytes in &tokens.pragmas {
        let mut words = tokens.text[bytes.clone()].split([' ', '*']);
        if words.any(|word| is_one_of(word, MISLEADING_PRAGMAS)) {
            rewrite.replace_bytes(bytes.clone(), " ".to_owned());
        }
    }
    // A `.vlt` file ends its section by ending, which is lost when files are joined.
    for bytes in &tokens.configurations {
        rewrite.replace_bytes(bytes.end..bytes.end, "\n`verilog".to_owned());
    }
}

/// Weakens the core's own pull-ups, since the bench pulls a pad low at pull strength in order to
/// see what the core drives. Drops waveform dumps, and what Verilator has already dealt with.
pub fn for_icarus(tokens: &Tokens, modules: &[Module], rewrite: &mut Rewrite) {
    for bytes in &tokens.configurations {
        rewrite.replace_bytes(bytes.clone(), String::new());
    }
    for index in 0..tokens.count() {
        match tokens.word(index) {
            "pull1" => rewrite.replace(index..index + 1, "weak1"),
            "pullup" if !tokens.is(index + 2, "supply1 strong1 pull1 weak1") => {
                rewrite.append(index, "(weak1)");
            }
            word if word.starts_with("$dump") => {
                rewrite.replace(index..index + 1, "$ledcosim_skip")
            }
            _ => {}
        }
    }
    for module in modules {
        for declaration in &module.declarations {
            if let Some(keyword) = declaration.net_type.filter(|&at| tokens.word(at) == "tri1") {
                let name = tokens.word(declaration.at);
                rewrite.replace(keyword..keyword + 1, "wire");
                let pull_up = format!("assign (weak0, weak1) {name} = ~0;");
                rewrite.append(declaration.end, &pull_up);
            }
        }
        for assignment in module
            .continuous()
            .filter(|found| !found.strength.is_empty())
        {
            keep_strength(tokens, module, assignment, rewrite);
            if module.lone_items.contains(&assignment.statement) {
                rewrite.enclose(&assignment.statement, "begin", "end");
            }
        }
        for task in &module.elaboration_tasks {
            rewrite.replace(task.clone(), "initial begin end");
        }
    }
}

/// Icarus 11 drives at full strength unless one plain net is assigned to another.
fn keep_strength(tokens: &Tokens, module: &Module, assignment: &Assignment, rewrite: &mut Rewrite) {
    let Assignment {
        target,
        value,
        statement,
        strength,
        ..
    } = assignment;
    let name = tokens.name(target.start).unwrap_or_default();
    let declared = module.declared(name).next().map(|found| &found.data_type);
    let range = declared.and_then(|words| Some(tokens.find(words.clone(), "[")?..words.end));
    let range = rewrite.spell(range.unwrap_or_default());
    let expression = rewrite.spell(value.clone());
    let level = companion(&target.start.to_string(), "level");
    let net = format!("wire {range} {level} = {expression};");
    if tokens.word(statement.start) != "assign" {
        let strengths = rewrite.spell(strength.clone());
        let text = format!("{net} assign {strengths} \\{name} = {level};");
        rewrite.replace(strength.clone(), "");
        rewrite.replace(value.start - 1..value.end, "");
        rewrite.append(statement.end - 1, &text);
    } else if target.len() == 1 {
        rewrite.prepend(statement.start, &net);
        rewrite.replace(value.clone(), &level);
    } else if yields(tokens, assignment, 1) && !tokens.has(target, ": +: -: ,") {
        let open_drain = format!("(({expression}) & 1'b1) === 1'b0 ? 1'b0 : 1'bz");
        rewrite.replace(value.clone(), &open_drain);
    }
}
