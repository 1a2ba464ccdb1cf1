//! Verilator knows `z` only where a continuous assignment spells it out. It loses one that is
//! stored in a variable or passed from net to net, and compares with `z` by what the nearest driver
//! does.
//!
//! A design that does any of this gets a companion `_z` beside each signal that can float, with a 1
//! for each bit that is `z`. A net's `_z` is the inverse of a second companion, `_on`, in which each
//! driver marks the bits that it drives. Every driver of such a net becomes a `bufif1`, which every release
//! resolves rightly.

use std::collections::BTreeSet;

use super::{
    floating::{ENABLED_BY_0, ENABLED_BY_1, Floating, PortLink, Rails, yields},
    outline::{Assignment, AssignmentKind, Direction, Module, Storage, target_names, target_parts},
    rewrite::{Rewrite, companion, variable_type},
    tokens::{Span, Tokens, is_one_of},
};

/// What may stand on either side of a comparison without taking one of its operands.
const LOOSER_THAN_EQUALITY: &str = "( ) { } , ; ? : = <= && ||";

/// Says `buf (strong0, highz1) (out, in);` as the assignment that it is, since Verilator takes no
/// strength on a gate.
pub fn assign_weak_gates(tokens: &Tokens, modules: &[Module], rewrite: &mut Rewrite) {
    for gate in modules.iter().flat_map(|module| &module.instances) {
        let strength = gate.statement.start + 1..tokens.after(gate.statement.start + 1);
        let is_weak = tokens.has(&strength, "highz0 highz1 weak1 pull1");
        let is_alone = gate.range.is_empty() && tokens.find(gate.statement.clone(), ",").is_none();
        if let [output, input] = &gate.connections[..]
            && is_one_of(gate.of, "buf not")
            && is_weak
            && is_alone
        {
            let not = if gate.of == "not" { "~" } else { "" };
            let [strength, output, input] = [strength, output.signal.clone(), input.signal.clone()]
                .map(|span| rewrite.spell(span));
            let assignment = format!("assign {strength} {output} = {not}({input});");
            rewrite.replace(gate.statement.clone(), &assignment);
        }
    }
}

/// Rewrites each `===`, and the drivers too if the design needs it.
pub fn lower(tokens: &Tokens, modules: &[Module], rewrite: &mut Rewrite) {
    let floating = Floating::of(tokens, modules);
    let mut is_needed = false;
    for module in modules {
        let mut lowering = Lowering {
            tokens,
            floating: &floating,
            module,
            rewrite: &mut *rewrite,
        };
        is_needed |= lowering.comparisons() | lowering.is_needed();
    }
    for module in modules.iter().filter(|_| is_needed) {
        let mut lowering = Lowering {
            tokens,
            floating: &floating,
            module,
            rewrite: &mut *rewrite,
        };
        lowering.declare_companions();
        lowering.assignments();
        lowering.gates();
        for link in floating.links(module) {
            lowering.port(&link);
        }
        for item in &module.lone_items {
            rewrite.enclose(item, "begin", "end");
        }
    }
}

struct Lowering<'a, 'b, 'c> {
    tokens: &'a Tokens<'a>,
    floating: &'b Floating<'a>,
    module: &'a Module<'a>,
    rewrite: &'b mut Rewrite<'c>,
}

/// Whether a signal holds its value, as opposed to being driven.
fn is_stored(tokens: &Tokens, module: &Module, name: &str) -> bool {
    let mut procedural = module.procedural();
    procedural.any(|found| target_names(tokens, &found.target).contains(&name))
        || (module.declared(name))
            .any(|found| found.storage == Storage::Variable && found.value.is_some())
}

impl Lowering<'_, '_, '_> {
    fn rails(&self, span: &Span) -> Rails {
        self.floating.rails(self.module, span.clone(), self.rewrite)
    }

    fn is_released(&self, target: &Span) -> bool {
        let mut names = target_names(self.tokens, target).into_iter();
        names.any(|name| self.floating.is_released(self.module, name))
    }

    /// A target with each of its signals' companions in their place.
    fn companions(&self, target: &Span, role: &str) -> String {
        let parts = target_parts(self.tokens, target).into_iter().map(|part| {
            let name = self.tokens.name(part.start).unwrap_or_default();
            companion(name, role) + &self.rewrite.spell(part.start + 1..part.end)
        });
        match &parts.collect::<Vec<_>>()[..] {
            [only] => only.clone(),
            parts => format!("{{{}}}", parts.join(", ")),
        }
    }

    fn is_needed(&self) -> bool {
        let is_lost = |assignment: &Assignment| {
            self.is_released(&assignment.target)
                && (assignment.process.is_some()
                    || !assignment.strength.is_empty()
                    || self.floating.exposes_pull(self.module, assignment)
                    || self.rails(&assignment.value).relays)
        };
        // Nor does Verilator follow `z` out of a port into a part of a vector.
        let is_split = |link: &PortLink| {
            link.direction == Direction::Output
                && self.floating.is_released(link.child, link.port)
                && link.signal.as_ref().is_some_and(|signal| signal.len() > 1)
        };
        self.module.assignments.iter().any(is_lost)
            || self.floating.links(self.module).iter().any(is_split)
    }

    /// Rewrites each `signal === number`. Tells whether one of them needs a companion.
    fn comparisons(&mut self) -> bool {
        let tokens = self.tokens;
        let mut needs_companion = false;
        for start in self.module.span.clone().skip(1) {
            let operator = tokens.after_selects(start + 1);
            if !tokens.is(operator, "=== !==") || !tokens.is(start - 1, LOOSER_THAN_EQUALITY) {
                continue;
            }
            let end = tokens.after_selects(operator + 2);
            let mut sides = [start..operator, operator + 1..end];
            sides.sort_by_key(|side| tokens.name(side.start).is_none());
            let [signal, number] = sides;
            let name = tokens.name(signal.start).unwrap_or_default();
            let mut declared = self.module.declared(name);
            let is_ours = declared.any(|found| found.storage != Storage::Constant)
                && !self.floating.is_opaque(self.module, name)
                && tokens.is(end, LOOSER_THAN_EQUALITY);
            let literal = Rails::of_literal(tokens.word(number.start));
            let Some(number) = literal.filter(|number| is_ours && !number.low.contains(['x', 'X']))
            else {
                continue;
            };
            let signal = self.rails(&signal);
            needs_companion |= signal.floats();
            let not = if tokens.word(operator) == "!==" {
                "!"
            } else {
                ""
            };
            let low = format!("{} == {}", signal.low, number.low);
            let high = format!("{} == {}", signal.high, number.high);
            self.rewrite
                .replace(start..end, &format!("{not}({low} && {high})"));
        }
        needs_companion
    }

    fn declare_companions(&mut self) {
        let module = self.module;
        let mut done = BTreeSet::new();
        for found in module
            .declarations
            .iter()
            .filter(|found| found.process.is_none())
        {
            if !self.floating.is_released(module, found.name)
                || !done.insert((found.name, found.scope))
            {
                continue;
            }
            let data_type = variable_type(self.tokens, found, self.rewrite);
            let [z, on] = ["z", "on"].map(|role| {
                companion(found.name, role) + &self.rewrite.spell(found.unpacked.clone())
            });
            let mut initialised = module
                .declared(found.name)
                .filter(|other| other.storage == Storage::Variable);
            let text = if let Some(value) = initialised.find_map(|other| other.value.clone()) {
                let rails = self.rails(&value);
                self.rewrite.replace(value, &rails.low);
                format!("{data_type} {z} = {};", rails.z_bits())
            } else if is_stored(self.tokens, module, found.name) {
                format!("{data_type} {z};")
            } else if found.direction == Some(Direction::Input) {
                format!("wire {data_type} {z};")
            } else {
                format!("wire {data_type} {on}; wire {data_type} {z} = ~{on};")
            };
            self.rewrite.append(found.end, &text);
        }
        for name in BTreeSet::from_iter(self.tokens.names(&module.span)) {
            if self.floating.is_released(module, name) && module.declared(name).next().is_none() {
                let [z, on] = ["z", "on"].map(|role| companion(name, role));
                let implicit_net = format!("wire \\{name} , {on}, {z}; assign {z} = ~{on};");
                self.rewrite.append(module.header_end, &implicit_net);
            }
        }
    }

    fn continuous(&self, assignment: &Assignment) -> String {
        let target = self.rewrite.spell(assignment.target.clone());
        if !self.is_released(&assignment.target) {
            let value = self.rewrite.spell(assignment.value.clone());
            return format!("assign {target} = {value};");
        }
        let rails = self.rails(&assignment.value);
        let mut enable = format!("~({})", rails.z_bits());
        for (level, sign) in [(0, ""), (1, "~")] {
            if yields(self.tokens, assignment, level) {
                enable += &format!(" & {sign}({})", rails.low);
            }
        }
        let on = self.companions(&assignment.target, "on");
        let id = assignment.target.start.to_string();
        let mut text = drive(&id, &target, &on, &rails.low, &enable);
        if assignment.pulls_up(self.tokens) {
            text += &format!(" pullup ({target});");
        }
        text
    }

    fn assignments(&mut self) {
        let assignments = &self.module.assignments;
        for group in assignments.chunk_by(|a, b| a.statement == b.statement) {
            if !group.iter().any(|found| self.is_released(&found.target)) {
                continue;
            }
            let statement = group[0].statement.clone();
            if group[0].kind != AssignmentKind::Continuous {
                self.procedural(&group[0]);
                continue;
            }
            let drivers: String = group.iter().map(|found| self.continuous(found)).collect();
            if self.tokens.word(statement.start) == "assign" {
                self.rewrite.replace(statement, &drivers);
                continue;
            }
            for assignment in group {
                self.rewrite.replace(assignment.strength.clone(), "");
                self.rewrite
                    .replace(assignment.value.start - 1..assignment.value.end, "");
            }
            self.rewrite.append(statement.end - 1, &drivers);
        }
    }

    fn procedural(&mut self, assignment: &Assignment) {
        let rails = self.rails(&assignment.value);
        let z = self.companions(&assignment.target, "z");
        let operator = self.tokens.word(assignment.target.end);
        // The companion comes first, since a blocking assignment may change what the value reads.
        let text = format!("begin {z} {operator} {};", rails.z_bits());
        self.rewrite.enclose(&assignment.statement, &text, "end");
        self.rewrite.replace(assignment.value.clone(), &rails.low);
    }

    fn gates(&mut self) {
        for gate in &self.module.instances {
            let keyword = match gate.of {
                of if is_one_of(of, ENABLED_BY_1) => "bufif1",
                of if is_one_of(of, ENABLED_BY_0) => "bufif0",
                _ => continue,
            };
            let [output, _, enable] = &gate.connections[..] else {
                continue;
            };
            if self.is_released(&output.signal) {
                let name = companion(&gate.bracket.to_string(), "gate");
                let range = self.rewrite.spell(gate.range.clone());
                let on = self.companions(&output.signal, "on");
                let enable = self.rewrite.spell(enable.signal.clone());
                let text = format!("{keyword} {name} {range} ({on}, 1'b1, {enable});");
                self.rewrite.append(gate.statement.end - 1, &text);
            }
        }
    }

    /// Carries a companion through a port, by a hierarchical name.
    fn port(&mut self, link: &PortLink) {
        let Some(instance) = link.instance.name.map(|at| self.tokens.word(at)) else {
            return;
        };
        let inner_z = format!("{instance} .{}", companion(link.port, "z"));
        if link.direction != Direction::Input {
            self.output_port(link, instance, &inner_z);
        } else if self.floating.is_released(link.child, link.port) {
            let rails = self.floating.input(self.module, link, self.rewrite);
            let z = if rails.floats() {
                rails.z_bits()
            } else {
                "'0".to_owned()
            };
            let last = link.instance.statement.end - 1;
            self.rewrite
                .append(last, &format!("assign {inner_z} = {z};"));
            let signal = link.signal.clone().unwrap_or_default();
            self.rewrite.replace(signal, &rails.low);
        }
    }

    /// `inner_z` is the companion of an output or an inout, inside its instance.
    fn output_port(&mut self, link: &PortLink, instance: &str, inner_z: &str) {
        let last = link.instance.statement.end - 1;
        let (target, on) = match &link.signal {
            Some(signal) if self.is_released(signal) => (
                self.rewrite.spell(signal.clone()),
                self.companions(signal, "on"),
            ),
            None if self.floating.is_released(self.module, link.port) => {
                (format!("\\{} ", link.port), companion(link.port, "on"))
            }
            _ => return,
        };
        let exports = self.floating.exports(link.child, link.port);
        let enable = if exports {
            format!("~{inner_z}")
        } else {
            "'1".to_owned()
        };
        let id = format!("{}_{}", link.instance.bracket, link.port);
        if exports && is_stored(self.tokens, link.child, link.port) {
            // To Verilator a variable always drives, so the port is left open and the net driven
            // from here.
            let open = format!(".\\{} ()", link.port);
            match link.signal.clone() {
                Some(signal) if self.tokens.word(signal.start - 1) == "." => {
                    self.rewrite.replace(signal.start - 1..signal.end, &open);
                }
                Some(signal) => self.rewrite.replace(signal, ""),
                None => self
                    .rewrite
                    .append(link.instance.bracket, &format!("{open},")),
            }
            let value = format!("{instance} .\\{} ", link.port);
            let items = drive(&id, &target, &on, &value, &enable);
            self.rewrite.append(last, &items);
        } else if exports || link.direction == Direction::Output {
            let items = drive_companion(&id, &target, &on, &enable);
            self.rewrite.append(last, &items);
        }
    }
}

/// Items that mark the bits of a net that one driver drives. `id` is unlike any other driver's.
fn drive_companion(id: &str, target: &str, on: &str, enable: &str) -> String {
    let gate = companion(id, "gate");
    format!("wire [$bits({target})-1:0] {gate} = {enable}; bufif1 ({on}, {gate}, {gate});")
}

/// Items that drive a net, and mark the bits that they drive.
fn drive(id: &str, target: &str, on: &str, value: &str, enable: &str) -> String {
    let [level, gate] = ["level", "gate"].map(|role| companion(id, role));
    drive_companion(id, target, on, enable)
        + &format!(
            "wire [$bits({target})-1:0] {level} = {value}; bufif1 ({target}, {level}, {gate});"
        )
}
