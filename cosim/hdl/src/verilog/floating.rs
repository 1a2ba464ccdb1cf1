//! Which signals can be `z`, and an expression's value with each `z` taken as 0 and as 1.

use std::collections::{BTreeMap, BTreeSet};

use super::{
    literal::Literal,
    outline::{
        Assignment, Declaration, Direction, Instance, Module, Storage, target_names, target_parts,
    },
    parser::GATES,
    rewrite::{Rewrite, companion},
    tokens::{Span, Tokens, is_one_of},
};

/// The gates that release their output while their last terminal is 0.
pub const ENABLED_BY_1: &str = "bufif1 notif1 nmos";
/// Those that release it while that terminal is 1.
pub const ENABLED_BY_0: &str = "bufif0 notif0 pmos";
/// Brackets nested deeper than this are taken as they stand, which bounds the stack.
const DEEPEST: usize = 200;

/// An expression twice: `low` with each `z` taken as 0, and `high` with each taken as 1.
#[derive(Clone, Debug, Default)]
pub struct Rails {
    pub low: String,
    pub high: String,
    /// It passes on the `z` of a signal, which Verilator does not do.
    pub relays: bool,
}

impl Rails {
    /// An expression that is never `z`.
    fn driven(text: String) -> Rails {
        Rails {
            low: text.clone(),
            high: text,
            relays: false,
        }
    }

    /// An expression with a 1 for each bit that is `z`.
    pub fn z_bits(&self) -> String {
        format!("({}) ^ ({})", self.low, self.high)
    }

    /// Whether any bit can be `z`.
    pub fn floats(&self) -> bool {
        self.low != self.high
    }

    fn push(&mut self, before: &str, part: Rails, after: &str) {
        self.low += &format!("{before}{}{after}", part.low);
        self.high += &format!("{before}{}{after}", part.high);
        self.relays |= part.relays;
    }

    /// A number such as `4'b10zz` or `'z`.
    pub fn of_literal(word: &str) -> Option<Rails> {
        let literal = Literal::parse(word)?;
        if !literal.digits.contains('z') {
            return Some(Rails::driven(word.to_owned()));
        }
        let bits_per_digit = match literal.radix {
            Some(16) => 4,
            Some(8) => 3,
            _ => 1,
        };
        let bits = |digit: char| match digit.to_digit(16) {
            Some(value) => format!("{value:0bits_per_digit$b}"),
            None => digit.to_string().repeat(bits_per_digit),
        };
        let bits: String = literal.digits.chars().map(bits).collect();
        let text = if literal.width.is_none() && bits.chars().all(|bit| bit == 'z') {
            "'z".to_owned()
        } else {
            let size = usize::from(u16::try_from(literal.width.unwrap_or(32)).ok()?);
            let padding = if bits.starts_with('z') { "z" } else { "0" }.repeat(size);
            format!("{size}'b{}", &(padding + &bits)[bits.len()..])
        };
        Some(Rails {
            low: text.replace('z', "0"),
            high: text.replace('z', "1"),
            relays: false,
        })
    }
}

/// One port of an instance of a module that the text defines.
pub struct PortLink<'a> {
    pub instance: &'a Instance<'a>,
    pub child: &'a Module<'a>,
    pub port: &'a str,
    pub direction: Direction,
    /// What it is connected to: empty for nothing, and `None` for its namesake, through `.*`.
    pub signal: Option<Span>,
}

/// A signal, by its module's name and its own.
type Name<'a> = (&'a str, &'a str);

/// Where `z` goes in a design.
pub struct Floating<'a> {
    tokens: &'a Tokens<'a>,
    modules: BTreeMap<&'a str, &'a Module<'a>>,
    /// One of their drivers can be `z`.
    released: BTreeSet<Name<'a>>,
    /// They have a pull-up or the like, so they never are.
    pulled: BTreeSet<Name<'a>>,
    /// They have a driver that we cannot follow, and are left to Verilator.
    opaque: BTreeSet<Name<'a>>,
}

/// Whether a continuous assignment is weaker than a controller on the bus when it drives this
/// level.
pub fn yields(tokens: &Tokens, assignment: &Assignment, level: u8) -> bool {
    // A weak 0 is left as it is: on a bus, it still beats a 1.
    let weak = match level {
        0 => "highz0",
        _ => "highz1 weak1 pull1",
    };
    tokens.has(&assignment.strength, weak)
}

fn can_release(gate: &Instance) -> bool {
    is_one_of(gate.of, ENABLED_BY_1) || is_one_of(gate.of, ENABLED_BY_0)
}

impl<'a> Floating<'a> {
    /// Follows every `z` of a design to where it stops.
    pub fn of(tokens: &'a Tokens<'a>, modules: &'a [Module<'a>]) -> Floating<'a> {
        let by_name = modules.iter().rev().map(|module| (module.name, module));
        let mut floating = Floating {
            tokens,
            modules: by_name.collect(),
            released: BTreeSet::new(),
            pulled: BTreeSet::new(),
            opaque: BTreeSet::new(),
        };
        for module in modules {
            floating.note_fixed_drivers(module);
            floating.note_instances(module);
        }
        loop {
            let found = Vec::from_iter(modules.iter().flat_map(|module| floating.spread(module)));
            let known = floating.released.len();
            floating.released.extend(found);
            if floating.released.len() == known {
                return floating;
            }
        }
    }

    /// The signals that a target names.
    fn names(&self, module: &Module<'a>, target: &Span) -> Vec<Name<'a>> {
        let names = target_names(self.tokens, target).into_iter();
        names.map(|name| (module.name, name)).collect()
    }

    /// The signals of the outer module that a port drives.
    pub fn driven_by(&self, module: &Module<'a>, link: &PortLink<'a>) -> Vec<Name<'a>> {
        match &link.signal {
            Some(signal) => self.names(module, signal),
            None => vec![(module.name, link.port)],
        }
    }

    /// Notes the signals that a declaration or an assignment makes pulled or opaque.
    fn note_fixed_drivers(&mut self, module: &'a Module<'a>) {
        let tokens = self.tokens;
        for found in &module.declarations {
            let is_pulled = |net_type| tokens.is(net_type, "tri0 tri1 supply0 supply1");
            if found.net_type.is_some_and(is_pulled) {
                self.pulled.insert((module.name, found.name));
            }
        }
        for assignment in &module.assignments {
            let names = self.names(module, &assignment.target);
            if assignment.pulls_up(tokens) {
                self.pulled.extend(names.iter());
            }
            let is_foreign = |part: &Span| {
                let name = tokens.name(part.start).unwrap_or_default();
                let mut declared = module.declared(name);
                let is_interface = |found: &Declaration| tokens.has(&found.data_type, ".");
                module.is_local(name, assignment.process)
                    || tokens.word(part.start + 1) == "." && declared.all(is_interface)
            };
            let parts = target_parts(tokens, &assignment.target);
            if parts.iter().any(is_foreign) {
                self.opaque.extend(names);
            }
        }
    }

    /// The same for the instances through which no `z` is followed.
    fn note_instances(&mut self, module: &'a Module<'a>) {
        for instance in &module.instances {
            if can_release(instance)
                || self.modules.contains_key(instance.of) && instance.range.is_empty()
            {
                continue;
            }
            let has_one_output = is_one_of(instance.of, GATES) && !instance.of.contains("tran");
            let outputs = if has_one_output { 1 } else { usize::MAX };
            for connection in instance.connections.iter().take(outputs) {
                let names = self.names(module, &connection.signal);
                if instance.of.starts_with("pull") {
                    self.pulled.extend(names);
                } else {
                    self.opaque.extend(names);
                }
            }
        }
    }

    /// The signals that get a `z` from a module, by what is known so far.
    fn spread(&self, module: &'a Module<'a>) -> Vec<Name<'a>> {
        let unchanged = Rewrite::new(self.tokens);
        let floats = |span: &Span| self.original_rails(module, span).floats();
        let mut found = Vec::new();
        let mut release = |names: Vec<Name<'a>>, floats: bool| {
            // The parts of one target are driven together.
            let is_shared = names.iter().any(|name| self.released.contains(name));
            if (floats || is_shared) && !names.iter().any(|name| self.opaque.contains(name)) {
                found.extend(names);
            }
        };
        for assignment in &module.assignments {
            let is_weak = (0..=1).any(|level| yields(self.tokens, assignment, level));
            let names = self.names(module, &assignment.target);
            let exposes_pull = self.exposes_pull(module, assignment);
            release(names, is_weak || exposes_pull || floats(&assignment.value));
        }
        let declarations = module.declarations.iter();
        for variable in declarations.filter(|found| found.storage == Storage::Variable) {
            let floats = variable.process.is_none() && variable.value.as_ref().is_some_and(floats);
            release(vec![(module.name, variable.name)], floats);
        }
        for gate in module.instances.iter().filter(|gate| can_release(gate)) {
            release(self.names(module, &gate.connections[0].signal), true);
        }
        for link in self.links(module) {
            if link.direction == Direction::Input {
                let floats = self.input(module, &link, &unchanged).floats();
                release(vec![(link.child.name, link.port)], floats);
            } else {
                let floats = self.exports(link.child, link.port);
                release(self.driven_by(module, &link), floats);
            }
        }
        found
    }

    /// Whether a port is assigned from a net that has a pull-up. That drives it high, but Verilator
    /// releases it.
    pub fn exposes_pull(&self, module: &Module<'a>, assignment: &Assignment) -> bool {
        let is_port = |(_, name): &Name| module.direction(name).is_some();
        let is_pulled = |name: &Name| {
            self.pulled.contains(name)
                && self.released.contains(name)
                && module.direction(name.1) != Some(Direction::Inout)
        };
        let names = |span| self.names(module, span);
        assignment.process.is_none()
            && names(&assignment.target).iter().any(is_port)
            && names(&assignment.value).iter().any(is_pulled)
    }

    /// Every port of a module's single instances.
    pub fn links(&self, module: &'a Module<'a>) -> Vec<PortLink<'a>> {
        let mut links = Vec::new();
        for instance in module
            .instances
            .iter()
            .filter(|found| found.range.is_empty())
        {
            let Some(&child) = self.modules.get(instance.of) else {
                continue;
            };
            let connections = &instance.connections;
            let named = |port| connections.iter().find(|found| found.port == Some(port));
            for (position, &port) in child.ports.iter().enumerate() {
                let placed = connections
                    .get(position)
                    .filter(|found| found.port.is_none());
                let signal = match named(port).or(placed) {
                    Some(connection) => Some(connection.signal.clone()),
                    None => named("*").is_none().then_some(0..0),
                };
                let link = |direction| PortLink {
                    instance,
                    child,
                    port,
                    direction,
                    signal,
                };
                links.extend(child.direction(port).map(link));
            }
        }
        links
    }

    /// What an input port is given.
    pub fn input(&self, module: &Module, link: &PortLink, rewrite: &Rewrite) -> Rails {
        let mut mentions = link.child.span.clone();
        let is_tested =
            |at| self.tokens.name(at) == Some(link.port) && self.tokens.is(at + 1, "=== !==");
        match link.signal.clone() {
            None => self.signal(module, link.port, ""),
            // An open input matters only to a module that asks whether it is open.
            Some(open) if open.is_empty() && mentions.any(is_tested) => {
                Rails::of_literal("'z").unwrap_or_default()
            }
            Some(signal) => self.rails(module, signal, rewrite),
        }
    }

    /// Whether one of a signal's drivers can be `z`.
    pub fn is_released(&self, module: &Module, name: &str) -> bool {
        self.released.contains(&(module.name, name))
    }

    /// Whether a signal has a driver that is left to Verilator.
    pub fn is_opaque(&self, module: &Module, name: &str) -> bool {
        self.opaque.contains(&(module.name, name))
    }

    /// Whether a module can leave a port undriven.
    pub fn exports(&self, module: &Module, name: &str) -> bool {
        self.is_released(module, name) && !self.pulled.contains(&(module.name, name))
    }

    /// A signal as it reads. An inout is taken to end at a pad, which is pulled up.
    fn signal(&self, module: &Module, name: &str, selects: &str) -> Rails {
        let low = format!("\\{name} {selects}");
        if !self.exports(module, name) || module.direction(name) == Some(Direction::Inout) {
            return Rails::driven(low);
        }
        let high = format!("({low} | {} {selects})", companion(name, "z"));
        Rails {
            low,
            high,
            relays: true,
        }
    }

    /// An expression's rails. Only `?:`, brackets and concatenation pass a `z` on.
    pub fn rails(&self, module: &Module, span: Span, rewrite: &Rewrite) -> Rails {
        self.nested_rails(module, span, rewrite, 0)
    }

    /// The same for an expression as the user wrote it.
    pub fn original_rails(&self, module: &Module, span: &Span) -> Rails {
        self.rails(module, span.clone(), &Rewrite::new(self.tokens))
    }

    fn nested_rails(
        &self,
        module: &Module,
        mut span: Span,
        rewrite: &Rewrite,
        depth: usize,
    ) -> Rails {
        let tokens = self.tokens;
        if span.is_empty() || depth > DEEPEST {
            return Rails::driven(rewrite.spell(span));
        }
        let inner = |span| self.nested_rails(module, span, rewrite, depth + 1);
        let mut rails = Rails::default();
        while let Some((question, colon)) = self.conditional(span.clone()) {
            let condition = rewrite.spell(span.start..question + 1);
            rails.push(&condition, inner(question + 1..colon), " : ");
            span.start = colon + 1;
        }
        let first = span.start;
        let is_one_group = tokens.after(first) == span.end;
        if is_one_group && tokens.word(first) == "(" {
            rails.push("(", inner(tokens.inside(first)), ")");
        } else if is_one_group && tokens.word(first) == "{" {
            let mut parts = Rails::default();
            for (index, part) in tokens.split(tokens.inside(first)).into_iter().enumerate() {
                let repeated = tokens.outermost(part.clone()).last();
                let start =
                    repeated.filter(|&at| tokens.word(at) == "{" && tokens.word(at - 1) != "'");
                let start = start.unwrap_or(part.start);
                let before = if index > 0 { ", " } else { "" }.to_owned()
                    + &rewrite.spell(part.start..start);
                parts.push(&before, inner(start..part.end), "");
            }
            rails.push("{", parts, "}");
        } else {
            let operand = self.operand(module, span.clone(), rewrite, inner);
            let driven = || Rails::driven(rewrite.spell(span));
            rails.push("", operand.filter(Rails::floats).unwrap_or_else(driven), "");
        }
        rails
    }

    /// A span that is one number, parameter or signal.
    fn operand(
        &self,
        module: &Module,
        span: Span,
        rewrite: &Rewrite,
        inner: impl Fn(Span) -> Rails,
    ) -> Option<Rails> {
        let tokens = self.tokens;
        if tokens.after_selects(span.start + 1) != span.end {
            return None;
        }
        let Some(name) = tokens.name(span.start) else {
            return Rails::of_literal(tokens.word(span.start));
        };
        let constant = module
            .declared(name)
            .find(|found| found.storage == Storage::Constant);
        match constant.and_then(|found| found.value.clone()) {
            Some(value) if span.len() == 1 && value.end <= span.start => {
                let mut rails = Rails::default();
                rails.push("(", inner(value), ")");
                Some(rails)
            }
            _ => Some(self.signal(module, name, &rewrite.spell(span.start + 1..span.end))),
        }
    }

    /// The `?` and `:` of a span's outermost conditional.
    fn conditional(&self, span: Span) -> Option<(usize, usize)> {
        let question = self.tokens.find(span.clone(), "?")?;
        let mut open = 0;
        let colon = self.tokens.outermost(question..span.end).find(|&at| {
            open += i32::from(self.tokens.word(at) == "?") - i32::from(self.tokens.word(at) == ":");
            open == 0
        });
        Some((question, colon?))
    }
}
