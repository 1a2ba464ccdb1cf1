//! Reads expressions, and writes the statements that must come before one: the checks that GHDL's
//! simulation makes in it, and the values that we take out of it.

use std::collections::{BTreeSet, HashMap};

use super::{
    Read, RuntimeCheck, Walker,
    names::{Class, Meaning, Shape, Subprogram},
    operators::{POSITION_OF, POWER_OF_TWO},
};
use crate::vhdl::tokens::Span;

/// The attributes that do not depend on an object's value.
const STATIC_ATTRIBUTES: &str = "left right low high range reverse_range length ascending subtype";

/// What is known of an expression.
#[derive(Debug, Default)]
pub struct Value {
    /// The statements that must come before it.
    pub prelude: String,
    /// It reads a signal or a variable.
    pub is_dynamic: bool,
    /// It calls a subprogram of the user's, whose checks must be made only if the call is.
    pub has_call: bool,
    /// It must not be worked out a second time for a check.
    pub has_effects: bool,
    /// Known only if it is one name or call, or a boolean.
    pub shape: Shape,
}

impl Value {
    fn add(&mut self, other: Value) {
        self.prelude += &other.prelude;
        self.is_dynamic |= other.is_dynamic;
        self.has_call |= other.has_call;
        self.has_effects |= other.has_effects;
    }

    fn can_be_checked(&self) -> bool {
        self.is_dynamic && !self.has_effects
    }

    /// Whether it matters that the expression is worked out only when it is reached.
    pub fn needs_own_branch(&self) -> bool {
        self.has_call || !self.prelude.is_empty()
    }
}

/// The variable that stands for each changing part of one slice's bounds, by that part's text.
type Moving = HashMap<String, String>;

/// The lowest and the highest index of one dimension of an array, if those are integers. An `object`
/// is asked for its own, which may be unknown until it is elaborated. GHDL 2.0 cannot ask a part.
fn index_limits(array: &Shape, dimension: usize, object: Option<&str>) -> Option<[String; 2]> {
    let Shape::Array { indices, .. } = array else {
        return None;
    };
    let Shape::Integer { limits, .. } = indices.get(dimension)? else {
        return None;
    };
    match object {
        Some(name) => {
            Some(["low", "high"].map(|bound| format!("{name}'{bound}({})", dimension + 1)))
        }
        None => limits.clone(),
    }
}

impl Walker<'_> {
    pub(super) fn expression(&mut self, span: Span) -> Value {
        let tokens = self.tokens;
        let operands = tokens.split(span.clone(), "and or nand nor");
        let is_reduction = |operand: &Span| operand.is_empty();
        if operands.len() == 1 || operands.iter().any(is_reduction) {
            return self.relation(span);
        }
        let values: Vec<Value> = (operands.iter())
            .map(|operand| self.relation(operand.clone()))
            .collect();
        let mut whole = Value::default();
        if values.iter().any(|value| value.shape.is_boolean()) {
            whole.shape = Shape::standard("boolean");
        }
        // A boolean is joined only to booleans, and their operators stop once the result is known.
        let is_lazy = whole.shape.is_boolean() && values[1..].iter().any(Value::needs_own_branch);
        if !is_lazy {
            for value in values {
                whole.add(value);
            }
            return whole;
        }
        let operator = tokens.word(operands[0].end);
        let is_and = operator.ends_with("and");
        let goes_on = if is_and { "" } else { "not" };
        let truth = self.variable("boolean");
        for (index, (operand, mut value)) in operands.into_iter().zip(values).enumerate() {
            value.prelude += &format!("{truth} := {}; ", self.spell(operand));
            if index > 0 {
                value.prelude = format!("if {goes_on} {truth} then {} end if; ", value.prelude);
            }
            whole.add(value);
        }
        let is_inverted = operator.starts_with('n');
        let inverts = if is_inverted { "not" } else { "" };
        self.replace(span, format!("{inverts} {truth}"));
        whole
    }

    /// An expression with no logical operator outside brackets.
    fn relation(&mut self, span: Span) -> Value {
        let sides = self.tokens.split(span.clone(), "= /= < <= > >=");
        let [left, right] = &sides[..] else {
            return self.terms(span, None);
        };
        if self.tokens.before(left.end) == "?" {
            let mut value = self.terms(span, None);
            value.shape = Shape::Unknown;
            return value;
        }
        let [mut one, mut other] = [left, right].map(|side| self.terms(side.clone(), None));
        if one.shape.is_unsigned() {
            self.beside_unsigned(right.clone(), &mut other);
        } else if other.shape.is_unsigned() {
            self.beside_unsigned(left.clone(), &mut one);
        }
        one.add(other);
        one.shape = Shape::standard("boolean");
        one
    }

    /// numeric_std takes only a natural number as the partner of an `unsigned`.
    fn beside_unsigned(&mut self, span: Span, value: &mut Value) {
        if value.shape.is_integer() && value.can_be_checked() && !self.uses_synopsys {
            let fault = format!("({}) < 0", self.spell(span));
            value.prelude += &self.stop_if(RuntimeCheck::Range, &fault);
        }
    }

    /// A sum, a product or one primary. With `moving` it is a slice's bound.
    fn terms(&mut self, span: Span, mut moving: Option<&mut Moving>) -> Value {
        let tokens = self.tokens;
        let mut whole = Value::default();
        let mut is_first = true;
        let mut at = span.start;
        while at < span.end {
            let (mut value, end) = if tokens.word(at) == "(" {
                let inner = tokens.inside(at);
                let is_linear = tokens.next(inner.start, "mod rem /") >= inner.end;
                if is_linear && moving.is_some() {
                    whole.add(self.terms(inner.clone(), moving.as_deref_mut()));
                    at = inner.end + 1;
                    continue;
                }
                (self.list(inner.clone()), inner.end + 1)
            } else if tokens.begins_name(at) {
                self.name(at, true)
            } else {
                at += 1;
                continue;
            };
            if value.is_dynamic {
                self.operand(at..end, &mut value, moving.as_deref_mut());
            }
            let is_term = matches!(tokens.before(at), "+" | "-") && !tokens.is(end, "* / mod rem");
            if is_term && whole.shape.is_unsigned() {
                self.beside_unsigned(at..end, &mut value);
            }
            let shape = std::mem::take(&mut value.shape);
            if std::mem::take(&mut is_first) || shape.is_unsigned() {
                whole.shape = shape;
            } else if !(whole.shape.is_unsigned() || whole.shape.is_integer() && shape.is_integer())
            {
                whole.shape = Shape::Unknown;
            }
            whole.add(value);
            at = end;
        }
        whole
    }

    /// Checks and rewrites an operand that can change, if it is a divisor, an exponent or a part of
    /// a slice's bound.
    fn operand(&mut self, mut span: Span, value: &mut Value, moving: Option<&mut Moving>) {
        let tokens = self.tokens;
        let text = self.spell(span.clone());
        let is_divisor = tokens.is(span.start.wrapping_sub(1), "/ mod rem");
        if is_divisor && value.can_be_checked() {
            value.prelude += &self.stop_if(RuntimeCheck::Division, &format!("{text} = 0"));
        }
        // GHDL synthesises no power with a changing exponent.
        let before = [3, 2, 1].map(|back| tokens.word(span.start.wrapping_sub(back)));
        if before == ["2", "*", "*"] {
            span.start -= 3;
            let fault = format!("{text} < 0 or {text} > 30");
            value.prelude += &self.stop_if(RuntimeCheck::Range, &fault);
            self.replace(span.clone(), format!("{POWER_OF_TWO}({text})"));
        }
        // GHDL works a slice's position out in the width of the narrowest value that it can trace
        // the bounds back to, and overflows. It cannot see through a division.
        if let Some(moving) = moving {
            let text = self.spell(span.clone());
            let variable = moving.entry(text.to_lowercase().replace(' ', ""));
            let variable = variable.or_insert_with(|| {
                let variable = self.variable("integer");
                value.prelude += &format!("{variable} := integer({text}) / 1; ");
                variable
            });
            self.replace(span, variable.clone());
        }
    }

    /// What stands between brackets: one expression, an aggregate, or the arguments of a call.
    fn list(&mut self, span: Span) -> Value {
        let items = self.tokens.split(span.clone(), ", => | to downto");
        if items.len() == 1 {
            return self.expression(span);
        }
        let mut whole = Value::default();
        for item in items {
            whole.add(self.expression(item));
        }
        whole
    }

    /// The name that begins at a token, and the token after it. A target is not `is_read`.
    pub(super) fn name(&mut self, at: usize, is_read: bool) -> (Value, usize) {
        let tokens = self.tokens;
        let word = tokens.word(at);
        let mut value = Value::default();
        let mut end = at + 1;
        let mut signal = None;
        let mut is_variable = false;
        match self.names.get(word).cloned() {
            Some(Meaning::Object(class, shape)) => {
                value.shape = shape;
                value.is_dynamic = !matches!(class, Class::Constant(_));
                is_variable = class == Class::Variable;
                if let Class::Signal(name) = class {
                    signal = Some(name);
                }
            }
            Some(Meaning::Subprogram(callee)) => (value, end) = self.call(at, &callee),
            Some(Meaning::Type(shape)) => (value, end) = self.conversion(at, shape),
            None if matches!(word, "integer" | "natural" | "positive") => {
                (value, end) = self.conversion(at, Shape::standard(word));
            }
            None if tokens.word(end) == "(" => (value, end) = self.standard_call(at),
            None => {}
        }
        end = self.suffixes(at, end, &mut value, &mut signal);
        match signal {
            Some(signal) if is_read => self.body.reads.push(self.read_of(signal, at)),
            Some(signal) => self.body.targets.push(signal),
            None if is_variable && is_read && value.is_dynamic => {
                let read = self.read_of(word.to_owned(), at);
                self.body.reads.push(Read {
                    is_variable,
                    ..read
                });
            }
            None => {}
        }
        (value, end)
    }

    /// Follows the subscripts, fields and attributes from `end` on, in the name that begins at `at`,
    /// and gives the token after them. Asking a signal for its bounds is no read of it.
    fn suffixes(
        &mut self,
        at: usize,
        mut end: usize,
        value: &mut Value,
        signal: &mut Option<String>,
    ) -> usize {
        let tokens = self.tokens;
        let is_object = end == at + 1 && !value.has_call;
        let mut whole = is_object.then(|| tokens.spell(at..end));
        loop {
            match tokens.word(end) {
                "(" => {
                    let inner = tokens.inside(end);
                    end = inner.end + 1;
                    self.subscripts(inner, value, whole.take());
                }
                "." => {
                    let field = tokens.word(end + 1);
                    let fields = match std::mem::take(&mut value.shape) {
                        Shape::Record(fields) => fields,
                        _ => Vec::new(),
                    };
                    let found = fields.into_iter().find(|known| known.0 == field);
                    value.shape = found.unwrap_or_default().1;
                    whole = None;
                    end += 2;
                }
                "'" if tokens.is(end + 1, STATIC_ATTRIBUTES) => {
                    (*value, *signal, whole) = (Value::default(), None, None);
                    end += 2;
                }
                "'" if end == at + 1
                    && tokens.is(end + 1, "succ pred pos")
                    && tokens.word(end + 2) == "(" =>
                {
                    (*value, end) = self.step(at);
                }
                "'" => {
                    (value.shape, whole) = (Shape::Unknown, None);
                    end += if tokens.word(end + 1) == "(" { 1 } else { 2 };
                }
                _ => return end,
            }
        }
    }

    /// The read by the name that begins at a token, if that is a signal's.
    pub(super) fn signal_read(&self, at: usize) -> Option<Read> {
        match self.names.class(self.tokens.word(at))? {
            Class::Signal(signal) => Some(self.read_of(signal.clone(), at)),
            _ => None,
        }
    }

    /// The read of a signal by the name that begins at a token.
    fn read_of(&self, signal: String, at: usize) -> Read {
        let tokens = self.tokens;
        let part = tokens.word(at + 2);
        let is_number = part.parse::<u32>().is_ok() && tokens.word(at + 3) == ")";
        let has_part = tokens.word(at + 1) == "." || tokens.word(at + 1) == "(" && is_number;
        Read {
            part: (has_part && signal == tokens.word(at)).then(|| part.to_owned()),
            signal,
            at,
            ..Read::default()
        }
    }

    /// Takes `value` from an array to its element or its slice. `object` is the array's name, if it
    /// is not a part of another.
    fn subscripts(&mut self, span: Span, value: &mut Value, object: Option<String>) {
        let tokens = self.tokens;
        let direction = tokens.next(span.start, "to downto ,");
        if tokens.is(direction, "to downto") {
            let limits = index_limits(&value.shape, 0, object.as_deref());
            return self.slice(span, direction, value, limits);
        }
        let meaning = self.names.get(tokens.word(span.start));
        let is_type = matches!(meaning, Some(Meaning::Type(_)));
        if is_type && span.len() == 1 || tokens.is(span.end - 1, "range reverse_range") {
            return;
        }
        for (dimension, index) in tokens.split(span, ",").into_iter().enumerate() {
            let mut found = self.list(index.clone());
            let limits = index_limits(&value.shape, dimension, object.as_deref());
            if let Some([low, high]) = limits.filter(|_| found.can_be_checked()) {
                let text = self.spell(index);
                let fault = format!("({text}) < ({low}) or ({text}) > ({high})");
                found.prelude += &self.stop_if(RuntimeCheck::Index, &fault);
            }
            value.add(found);
        }
        value.shape = match std::mem::take(&mut value.shape) {
            Shape::Array { element, .. } => *element,
            _ => Shape::Unknown,
        };
    }

    fn slice(
        &mut self,
        span: Span,
        direction: usize,
        value: &mut Value,
        limits: Option<[String; 2]>,
    ) {
        let mut bounds = [span.start..direction, direction + 1..span.end];
        let mut moving = Moving::new();
        let mut found = Value::default();
        // In `x(high downto low)` GHDL must be able to trace both bounds back to one value.
        let [left, right] = bounds.clone().map(|bound| self.moving_names(bound));
        let are_alike = left == right;
        for bound in bounds.clone() {
            found.add(self.terms(bound, Some(&mut moving).filter(|_| are_alike)));
        }
        if found.is_dynamic {
            self.moving_slices.insert(span.end);
        }
        if self.tokens.word(direction) == "downto" {
            bounds.reverse();
        }
        if let Some([lowest, highest]) = limits.filter(|_| found.is_dynamic) {
            let [low, high] = bounds.map(|bound| format!("({})", self.spell(bound)));
            let is_outside = format!("{low} < ({lowest}) or {high} > ({highest})");
            let fault = format!("{low} <= {high} and ({is_outside})");
            found.prelude += &self.stop_if(RuntimeCheck::Index, &fault);
        }
        value.add(found);
    }

    /// The signals and variables whose values some tokens read.
    fn moving_names(&self, span: Span) -> BTreeSet<String> {
        let is_moving = |&at: &usize| {
            let class = self.names.class(self.tokens.word(at));
            matches!(class, Some(Class::Signal(_) | Class::Variable))
                && self.tokens.word(at + 1) != "'"
        };
        let moving = span.filter(is_moving);
        moving.map(|at| self.tokens.word(at).to_owned()).collect()
    }

    /// An expression that must be within a subtype.
    pub(super) fn constrained(&mut self, span: Span, shape: &Shape) -> Value {
        let mut value = self.expression(span.clone());
        if let Some([low, high]) = shape.limits()
            && value.can_be_checked()
        {
            let text = self.spell(span);
            let mut fault = format!("({text}) < ({low})");
            if high != "integer'high" {
                fault += &format!(" or ({text}) > ({high})");
            }
            value.prelude += &self.stop_if(RuntimeCheck::Range, &fault);
        }
        value
    }

    /// The arguments after the name at a token, and the token after them.
    fn arguments(&self, name: usize) -> (Vec<Span>, usize) {
        if self.tokens.word(name + 1) != "(" {
            return (Vec::new(), name + 1);
        }
        let inner = self.tokens.inside(name + 1);
        (self.tokens.split(inner.clone(), ","), inner.end + 1)
    }

    /// The 'succ, 'pred or 'pos of the type at a token. GHDL 2.0 synthesises only the last, and
    /// that not of a boolean.
    fn step(&mut self, at: usize) -> (Value, usize) {
        let (mark, attribute) = (self.tokens.word(at), self.tokens.word(at + 2));
        let operand = self.tokens.inside(at + 3);
        let mut value = self.expression(operand.clone());
        value.shape = Shape::Unknown;
        let (text, end) = (self.spell(operand.clone()), operand.end + 1);
        if attribute == "pos" {
            if mark == "boolean" && value.is_dynamic {
                self.replace(at..end, format!("{POSITION_OF}({text})"));
            }
        } else if value.is_dynamic {
            let (last, sign) = if attribute == "succ" {
                ("high", "+")
            } else {
                ("low", "-")
            };
            if value.can_be_checked() {
                value.prelude +=
                    &self.stop_if(RuntimeCheck::Range, &format!("({text}) = {mark}'{last}"));
            }
            self.replace(at..end, format!("{mark}'val({mark}'pos({text}) {sign} 1)"));
        }
        (value, end)
    }

    fn conversion(&mut self, at: usize, shape: Shape) -> (Value, usize) {
        let (arguments, end) = self.arguments(at);
        let mut value = Value::default();
        for argument in arguments {
            // The operand may be of another type than the limits.
            value.add(self.expression(argument));
        }
        if let Some([low, high]) = shape.limits()
            && value.can_be_checked()
        {
            let operand = format!("integer{}", self.spell(at + 1..end));
            let fault = format!("{operand} < integer({low}) or {operand} > integer({high})");
            value.prelude += &self.stop_if(RuntimeCheck::Range, &fault);
        }
        value.shape = shape;
        (value, end)
    }

    fn call(&mut self, at: usize, callee: &Subprogram) -> (Value, usize) {
        let tokens = self.tokens;
        let mut value = Value {
            has_call: true,
            is_dynamic: callee.is_dynamic,
            has_effects: callee.has_effects,
            shape: callee.result.clone(),
            ..Value::default()
        };
        self.body.edges += usize::from(callee.has_edge);
        let first_read = self.body.reads.len();
        let (arguments, end) = self.arguments(at);
        for (position, mut argument) in arguments.into_iter().enumerate() {
            let mut parameter = callee.parameters.get(position);
            let arrow = tokens.next(argument.start, "=> ,");
            if arrow < argument.end {
                let formal = tokens.spell(argument.start..arrow).to_lowercase();
                parameter = callee.parameters.iter().find(|known| known.name == formal);
                argument.start = arrow + 1;
            }
            value.add(match parameter {
                Some(parameter) if parameter.is_output => self.name(argument.start, false).0,
                Some(parameter) => self.constrained(argument, &parameter.shape),
                None => self.list(argument),
            });
        }
        if let Some(twin) = &callee.twin
            && value.can_be_checked()
            && end > at + 1
        {
            let fault = format!("not {twin}{}", self.spell(at + 1..end));
            value.prelude += &self.stop_if(RuntimeCheck::Call, &fault);
        }
        // Which of them it reads only at the edge is not known.
        if callee.has_edge {
            self.body.reads.truncate(first_read);
        }
        let free = (callee.reads.iter()).map(|read| Read { at, ..read.clone() });
        self.body.reads.extend(free);
        (value, end)
    }

    /// A call of a function that the sources do not declare.
    fn standard_call(&mut self, at: usize) -> (Value, usize) {
        let name = self.tokens.word(at);
        let natural_argument = match name {
            "to_unsigned" => Some(0),
            "shift_left" | "shift_right" | "rotate_left" | "rotate_right" => Some(1),
            _ => None,
        };
        let mut value = Value::default();
        let (arguments, end) = self.arguments(at);
        for (position, argument) in arguments.into_iter().enumerate() {
            let is_named = self.tokens.word(argument.start + 1) == "=>";
            value.add(if natural_argument == Some(position) && !is_named {
                self.constrained(argument, &Shape::standard("natural"))
            } else {
                self.list(argument)
            });
        }
        // GHDL 5 crashes on the conversion of a moving slice. Synopsys's vectors have no `not`.
        let converts = matches!(name, "unsigned" | "signed")
            || name == "std_logic_vector" && !self.uses_synopsys;
        if converts && self.moving_slices.contains(&(end - 2)) {
            let operand = at + 2..end - 1;
            let text = format!("not (not ({}))", self.spell(operand.clone()));
            self.replace(operand, text);
        }
        if matches!(name, "to_integer" | "conv_integer") {
            value.shape = Shape::standard("integer");
        } else if matches!(name, "unsigned" | "to_unsigned") {
            value.shape = Shape::standard("unsigned");
        }
        (value, end)
    }
}
