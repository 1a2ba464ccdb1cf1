//! The instances of primitives in a user's Verilog, and what makes them fit our models.

use std::{
    collections::HashMap,
    hash::{DefaultHasher, Hash, Hasher},
};

use super::catalogue::{Model, Terminal, Usage};
use crate::verilog::{
    outline::{Instance, Module},
    rewrite::Rewrite,
    tokens::{Location, Tokens},
};

/// The number by which an instance of an oscillator or a PLL asks for its clocks.
pub fn site(tokens: &Tokens, instance: &Instance) -> u32 {
    let Location { file, line } = tokens.location(instance.statement.start);
    let mut hasher = DefaultHasher::new();
    (file, line, instance.name.map(|at| tokens.word(at))).hash(&mut hasher);
    (hasher.finish() >> 34) as u32
}

/// For each instance of a module, the token of each parameter that a `defparam` there sets.
pub struct Defparams<'a>(HashMap<&'a str, Vec<usize>>);

impl<'a> Defparams<'a> {
    /// Finds them.
    pub fn of(tokens: &Tokens<'a>, module: &Module) -> Defparams<'a> {
        let mut found: HashMap<&str, Vec<usize>> = HashMap::new();
        for keyword in (module.span.clone()).filter(|&at| tokens.word(at) == "defparam") {
            let end = tokens.find(keyword..module.span.end, ";");
            for setting in tokens.split(keyword + 1..end.unwrap_or(module.span.end)) {
                let is_direct = tokens.word(setting.start + 3) == "=";
                if let Some(instance) = tokens.name(setting.start).filter(|_| is_direct) {
                    found.entry(instance).or_default().push(setting.start + 2);
                }
            }
        }
        Defparams(found)
    }
}

/// An instance of what may be a primitive.
pub struct PrimitiveInstance<'a> {
    tokens: &'a Tokens<'a>,
    instance: &'a Instance<'a>,
    /// The token of the name of each parameter that it is given.
    parameters: Vec<usize>,
}

impl<'a> PrimitiveInstance<'a> {
    /// `defparams` are those of the module that has the instance.
    pub fn new(
        tokens: &'a Tokens<'a>,
        instance: &'a Instance<'a>,
        defparams: &Defparams,
    ) -> PrimitiveInstance<'a> {
        let mut parameters = Vec::new();
        let start = instance.statement.start;
        if tokens.word(start + 1) == "#" {
            let given = tokens.split(tokens.inside(start + 2)).into_iter();
            let by_name = given.filter(|span| tokens.word(span.start) == ".");
            parameters.extend(by_name.map(|span| span.start + 1));
        }
        let own_name = instance.name.and_then(|at| tokens.name(at));
        let later = own_name.and_then(|name| defparams.0.get(name));
        parameters.extend(later.into_iter().flatten());
        PrimitiveInstance {
            tokens,
            instance,
            parameters,
        }
    }

    fn is_by_name(&self) -> bool {
        let connections = &self.instance.connections;
        connections.iter().all(|found| found.port.is_some())
    }

    /// What it shows of the primitive that it means.
    pub fn usage(&self) -> Usage<'a> {
        let connections = &self.instance.connections;
        let ports = connections.iter().filter_map(|found| found.port);
        let parameters = self.parameters.iter();
        Usage {
            ports: ports.filter(|&port| port != "*").collect(),
            count: (!self.is_by_name()).then_some(connections.len()),
            parameters: parameters.filter_map(|&at| self.tokens.name(at)).collect(),
        }
    }

    /// Makes it an instance of a model, whose module is spelled `name`.
    pub fn bind(&self, model: &Model, name: &str, rewrite: &mut Rewrite) {
        let start = self.instance.statement.start;
        rewrite.replace(start..start + 1, name);
        for &at in &self.parameters {
            if let Some(known) = self.tokens.name(at).and_then(|name| model.parameter(name)) {
                rewrite.replace(at..at + 1, &known.name);
            }
        }
        self.connect(model, rewrite);
        if model.makes_clocks {
            let site = format!(".SITE({})", site(self.tokens, self.instance));
            match self.tokens.word(start + 1) {
                "#" if self.tokens.inside(start + 2).is_empty() => rewrite.append(start + 2, &site),
                "#" => rewrite.append(start + 2, &format!("{site},")),
                _ => rewrite.append(start, &format!("#({site})")),
            }
        }
    }

    /// Names each port as the model does, and ties the open inputs as the vendor's tools do.
    fn connect(&self, model: &Model, rewrite: &mut Rewrite) {
        let (tokens, instance) = (self.tokens, self.instance);
        let order = self.order(model);
        if !self.is_by_name() && instance.connections.len() > order.len() {
            return;
        }
        let ports: Vec<Option<&Terminal>> = (instance.connections.iter().enumerate())
            .map(|(index, found)| match found.port {
                Some(name) => model.port(name),
                None => order.get(index).copied(),
            })
            .collect();
        // What is put before a token comes before what was put there earlier, so this goes from
        // the end.
        let has_wildcard = (instance.connections.iter()).any(|found| found.port == Some("*"));
        for port in model.ports.iter().filter(|_| !has_wildcard) {
            if !ports.iter().flatten().any(|known| known.name == port.name) {
                let connection = format!(", .{}({})", port.name, open_level(port));
                rewrite.prepend(tokens.after(instance.bracket) - 1, &connection);
            }
        }
        for (found, port) in instance.connections.iter().zip(ports) {
            let Some(port) = port else {
                continue;
            };
            let (name, signal) = (&port.name, found.signal.clone());
            if found.port.is_none() {
                rewrite.prepend(signal.end, ")");
            }
            if signal.is_empty() {
                rewrite.prepend(signal.start, open_level(port));
            }
            if found.port.is_none() {
                rewrite.prepend(signal.start, &format!(".{name}("));
            } else if tokens.word(signal.start - 1) == "." {
                let net = tokens.word(signal.start);
                rewrite.replace(signal, &format!("{name}({net} )"));
            } else {
                rewrite.replace(signal.start - 2..signal.start - 1, name);
            }
        }
    }

    /// The ports that positions stand for. Libraries differ on which of an iCE40 pad's `_0` and
    /// `_1` comes first, but nobody wires up a `_1` alone.
    fn order<'m>(&self, model: &'m Model) -> Vec<&'m Terminal> {
        let mut order: Vec<&Terminal> = model.ports.iter().collect();
        let connections = &self.instance.connections;
        let is_wired = |index: usize| {
            connections
                .get(index)
                .is_some_and(|at| !at.signal.is_empty())
        };
        let is_pair = |&index: &usize| {
            ["D_OUT_", "D_IN_", "DOUT", "DIN"].iter().any(|stem| {
                let mut pair = order[index..].iter().take(2);
                order.len() > index + 1 && pair.all(|port| port.name.starts_with(stem))
            })
        };
        let pairs: Vec<usize> = (0..order.len()).filter(is_pair).collect();
        let has_one_alone = |&index: &usize| {
            let [first, second] = [index, index + 1].map(is_wired);
            first != second && order[index + usize::from(second)].name.ends_with('1')
        };
        if pairs.iter().any(has_one_alone) {
            for index in pairs {
                order.swap(index, index + 1);
            }
        }
        order
    }
}

/// What a port is connected to if an instance leaves it open.
fn open_level(port: &Terminal) -> &str {
    match port.value.as_str() {
        _ if !port.kind.contains("input") => "",
        "" => "1'b0",
        level => level,
    }
}
