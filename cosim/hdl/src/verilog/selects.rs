//! Indices that can leave their range. The language ignores such a write and reads `x`, where
//! Verilator cuts the index down until it fits, and so takes another element.

use std::collections::HashSet;

use super::{
    floating::Floating,
    outline::{Assignment, Declaration, Direction, Module, target_parts},
    rewrite::{Rewrite, original},
    shapes::{Shape, Shapes},
    subroutines::subroutines,
    tokens::{Location, Span, Tokens},
};

/// Our own `if`s are no part of the user's coverage.
const UNCOUNTED: [&str; 2] = ["/*verilator coverage_off*/", "/*verilator coverage_on*/"];

/// A variable with all the selects after it, such as `bank[i].levels[8*j +: 8]`.
pub struct Select {
    pub span: Span,
    /// Those of its indices that can be out of range.
    indices: Vec<Index>,
    /// It stands for bits, and not for an unpacked array or struct.
    is_bits: bool,
}

/// One `[i]`, `[i +: width]` or `[i -: width]`.
struct Index {
    /// All that precedes the bracket.
    array: Span,
    base: Span,
    /// The `+:` or `-:`, and the width.
    slice: Option<(usize, Span)>,
    /// It is arithmetic that picks a word of an unpacked array, which Icarus works out at any width
    /// and the language at its own. In `bank[i + 1'b1]`, only the language wraps round.
    can_wrap: bool,
}

/// What is needed to find the selects of a text.
pub struct Selects<'a> {
    tokens: &'a Tokens<'a>,
    shapes: Shapes<'a>,
    floating: Floating<'a>,
    /// The packages, whose tables a module may index.
    surroundings: &'a [Module<'a>],
    /// The lines on which elaboration found a constant index to be out of range.
    out_of_range: &'a [Location],
    /// The subroutines that write to an argument.
    writers: HashSet<&'a str>,
}

impl<'a> Selects<'a> {
    /// `surroundings` are what the text has outside its modules, such as packages.
    pub fn new(
        tokens: &'a Tokens<'a>,
        modules: &'a [Module<'a>],
        surroundings: &'a [Module<'a>],
        out_of_range: &'a [Location],
    ) -> Selects<'a> {
        let mut writers = HashSet::new();
        for scope in modules.iter().chain(surroundings) {
            let writing = subroutines(scope)
                .filter(|found| tokens.has(&found.process.body, "output inout ref"));
            writers.extend(writing.map(|found| found.result.name));
        }
        Selects {
            tokens,
            shapes: Shapes::of(tokens),
            floating: Floating::of(tokens, modules),
            surroundings,
            out_of_range,
            writers,
        }
    }

    /// The selects among some tokens that have an index which can leave its range.
    pub fn within(&self, module: &Module<'a>, span: Span) -> Vec<Select> {
        span.filter_map(|at| self.at(module, at)).collect()
    }

    fn declaration<'b>(&'b self, module: &'b Module<'a>, at: usize) -> Option<&'b Declaration<'a>> {
        let name = self.tokens.name(at)?;
        let own = module.lookup(name, module.process_at(at));
        let own = own.filter(|_| !self.tokens.follows(at, "::"));
        let mut packages = self.surroundings.iter();
        own.or_else(|| packages.find_map(|package| package.lookup(name, None)))
    }

    fn at(&self, module: &Module<'a>, name: usize) -> Option<Select> {
        let tokens = self.tokens;
        if !tokens.is(name + 1, "[ .") || tokens.follows(name, ".") {
            return None;
        }
        let declaration = self.declaration(module, name)?;
        let shape = self.shapes.declared(declaration);
        let start = name - if tokens.follows(name, "::") { 2 } else { 0 };
        let span = start..tokens.after_selects(name + 1);
        let has_side_effect = tokens.has(&span, "++ -- =");
        if declaration.at == name
            || shape == Shape::Unbounded
            || has_side_effect
            || self.floating.is_released(module, declaration.name)
        {
            return None;
        }
        let brackets = tokens.outermost(span.clone());
        let brackets: Vec<usize> = brackets.filter(|&at| tokens.word(at) == "[").collect();
        let indices = brackets.iter().enumerate().filter_map(|(depth, &bracket)| {
            let is_word = matches!(shape, Shape::Bits(unpacked) if depth < unpacked);
            self.index(module, start..bracket, is_word)
        });
        let indices: Vec<Index> = indices.collect();
        let is_element = |&bracket: &usize| tokens.find(tokens.inside(bracket), "+: -:").is_none();
        let is_bits = match shape {
            Shape::Bits(unpacked) => {
                unpacked <= brackets.len() && brackets[..unpacked].iter().all(is_element)
            }
            _ => false,
        };
        (!indices.is_empty()).then_some(Select {
            span,
            indices,
            is_bits,
        })
    }

    fn index(&self, module: &Module, array: Span, is_word: bool) -> Option<Index> {
        let tokens = self.tokens;
        let bracket = array.end;
        let inside = tokens.inside(bracket);
        let count = |mark| {
            let marks = tokens.outermost(inside.clone());
            marks.filter(|&at| tokens.word(at) == mark).count()
        };
        let is_fixed_range = count(":") > count("?");
        let operator = tokens.find(inside.clone(), "+: -:");
        let base = inside.start..operator.unwrap_or(inside.end);
        let is_here = |place: &Location| *place == tokens.location(bracket);
        let can_leave = module.varies(tokens, base.clone())
            || operator.is_none() && self.out_of_range.iter().any(is_here);
        (can_leave && !is_fixed_range).then(|| Index {
            array,
            can_wrap: is_word && tokens.has(&base, "+ - * ~ ~^ ^~ << <<<"),
            base,
            slice: operator.map(|operator| (operator, operator + 1..inside.end)),
        })
    }

    /// Whether a select may be written to by something other than an assignment statement, or is
    /// named only for its type.
    fn is_no_value(&self, select: &Select, statement: &Span) -> bool {
        let tokens = self.tokens;
        let Span { start, end } = select.span;
        let is_call = |&at: &usize| tokens.word(at) == "(" && tokens.after(at) > end;
        let callee = || (statement.start..start).rfind(is_call).map(|at| at - 1);
        let takes_variable = |at: usize| {
            let word = tokens.word(at);
            word.starts_with('$') && !tokens.is(at, "$signed $unsigned $countones")
                || word == "foreach"
                || self.writers.contains(word)
        };
        tokens.follows(start, "++ -- force release assign deassign")
            || tokens.is(end, "= ++ -- += -=")
            || tokens.follows(start, "( ,")
                && tokens.is(end, ") ,")
                && callee().is_some_and(takes_variable)
    }

    /// Makes the selects of some statements or of an expression act as the language has them.
    pub fn guard(&self, module: &'a Module<'a>, span: Span, rewrite: &mut Rewrite) {
        let tokens = self.tokens;
        let selects = self.within(module, span.clone());
        if selects.is_empty() {
            return;
        }
        let assignments = module.assignments.iter();
        let assignments: Vec<&Assignment> = assignments
            .filter(|found| span.contains(&found.target.start))
            .collect();
        let targets = assignments.iter();
        let targets = targets.flat_map(|found| target_parts(tokens, &found.target));
        let targets: HashSet<usize> = targets.map(|part| part.start).collect();
        // From the last, so that a select in an index is done before the one that it is in.
        for select in selects.iter().rev() {
            if !targets.contains(&select.span.start) && !self.is_no_value(select, &span) {
                self.guard_read(select, rewrite);
            }
        }
        for assignment in assignments {
            self.guard_write(module, assignment, rewrite);
        }
    }

    /// The same for what a module's instances are given.
    pub fn guard_inputs(&self, module: &'a Module<'a>, rewrite: &mut Rewrite) {
        for link in self.floating.links(module) {
            if let (Direction::Input, Some(signal)) = (link.direction, link.signal) {
                self.guard(module, signal, rewrite);
            }
        }
    }

    fn guard_read(&self, select: &Select, rewrite: &mut Rewrite) {
        if !select.is_bits {
            // Such a value cannot be `x` as a whole, so it is taken from an element that is.
            for index in &select.indices {
                let (fits, base) = (self.fits(index, rewrite), self.base(index, rewrite));
                rewrite.replace(index.base.clone(), &format!("{fits} ? int'({base}) : 'x"));
            }
            return;
        }
        let plain = original(self.tokens, &select.span);
        let fits = self.is_sure(select, rewrite);
        self.widen_indices(select, rewrite);
        let value = rewrite.spell(select.span.clone());
        // With a signed `x`, the whole is signed just where the select is.
        let text = format!("({fits} ? {value} : $signed({{$bits({plain}){{1'bx}}}}))");
        rewrite.replace(select.span.clone(), &text);
    }

    fn guard_write(&self, module: &Module<'a>, assignment: &Assignment, rewrite: &mut Rewrite) {
        let tokens = self.tokens;
        let parts = target_parts(tokens, &assignment.target);
        let selects: Vec<Option<Select>> = (parts.iter())
            .map(|part| self.at(module, part.start))
            .collect();
        let conditions = selects.iter().flatten();
        let conditions: Vec<String> = conditions.map(|at| self.is_sure(at, rewrite)).collect();
        if conditions.is_empty() {
            return;
        }
        let operator = match tokens.word(assignment.target.end) {
            "<=" => "<=",
            _ => "=",
        };
        let mut otherwise = String::new();
        for select in selects.iter().flatten() {
            otherwise += &self.spoil_overlap(select, operator, rewrite);
        }
        // Of `{a[i], b}`, the parts that are in range are still written.
        if parts.len() > 1 {
            let [whole, value] = [&assignment.target, &assignment.value];
            let [whole, value] = [whole, value].map(|span| rewrite.spell(span.clone()));
            let mut shift = "0".to_owned();
            for (part, select) in parts.iter().zip(&selects).rev() {
                let fits = select.as_ref().map(|select| self.all_fit(select, rewrite));
                let (fits, part) = (fits.unwrap_or("1".into()), rewrite.spell(part.clone()));
                otherwise += &format!(
                    "if ({fits}) {part} {operator} ($bits({whole}))'({value}) >> ({shift});"
                );
                shift += &format!(" + $bits({part})");
            }
        }
        for select in selects.iter().flatten() {
            let fits = self.all_fit(select, rewrite);
            let is_sure = self.is_sure(select, rewrite);
            self.widen_indices(select, rewrite);
            if select.is_bits && fits != is_sure {
                let word = rewrite.spell(select.span.clone());
                otherwise += &format!("if ({fits} && !({is_sure})) {word} {operator} 'x;");
            }
        }
        let [off, on] = UNCOUNTED;
        let before = format!("{off} begin if ({}) {on}", conditions.join(" && "));
        let after = format!("{off} else begin {otherwise} end end {on}");
        rewrite.enclose(&assignment.statement, &before, &after);
    }

    /// A slice that hangs over an end writes the bits that exist. Verilator cannot do that, so the
    /// whole vector is made `x`, which no test passes on.
    fn spoil_overlap(&self, select: &Select, operator: &str, rewrite: &Rewrite) -> String {
        let Some((index, outer)) = select.indices.split_last() else {
            return String::new();
        };
        if index.slice.is_none() || !select.is_bits {
            return String::new();
        }
        let [first, last] = self.ends(index, rewrite);
        let [low, high] = self.bounds(index);
        let outer = outer.iter().map(|outer| self.fits(outer, rewrite) + " && ");
        let outer: String = outer.collect();
        let fits = self.fits(index, rewrite);
        let vector = rewrite.spell(index.array.clone());
        format!(
            "if ({outer}!{fits} && {last} >= {low} && {first} <= {high}) {vector} {operator} 'x;"
        )
    }

    /// An index's value, which the language works out at the index's own width.
    fn base(&self, index: &Index, rewrite: &Rewrite) -> String {
        let base = rewrite.spell(index.base.clone());
        let plain = original(self.tokens, &index.base);
        match index.base.len() {
            1 => base,
            _ => format!("($bits({plain}))'({base})"),
        }
    }

    /// Verilator would work an index out at the width that the array needs.
    fn widen_indices(&self, select: &Select, rewrite: &mut Rewrite) {
        for index in &select.indices {
            let base = self.base(index, rewrite);
            rewrite.replace(index.base.clone(), &format!("int'({base})"));
        }
    }

    /// The lowest and the highest element that an index takes.
    fn ends(&self, index: &Index, rewrite: &Rewrite) -> [String; 2] {
        let base = format!("longint'({})", self.base(index, rewrite));
        let Some((operator, width)) = &index.slice else {
            return [base.clone(), base];
        };
        let more = format!("(longint'({}) - 1)", rewrite.spell(width.clone()));
        match self.tokens.word(*operator) {
            "+:" => [base.clone(), format!("{base} + {more}")],
            _ => [format!("{base} - {more}"), base],
        }
    }

    fn bounds(&self, index: &Index) -> [String; 2] {
        let array = original(self.tokens, &index.array);
        ["low", "high"].map(|end| format!("longint'(int'(${end}({array})))"))
    }

    fn fits(&self, index: &Index, rewrite: &Rewrite) -> String {
        let [first, last] = self.ends(index, rewrite);
        let [low, high] = self.bounds(index);
        format!("({first} >= {low} && {last} <= {high})")
    }

    /// Whether all simulators take a select for one element that exists.
    fn is_sure(&self, select: &Select, rewrite: &Rewrite) -> String {
        let mut condition = self.all_fit(select, rewrite);
        for index in select.indices.iter().filter(|index| index.can_wrap) {
            let (own, any) = (self.base(index, rewrite), rewrite.spell(index.base.clone()));
            condition += &format!(" && longint'({own}) == longint'({any})");
        }
        condition
    }

    fn all_fit(&self, select: &Select, rewrite: &Rewrite) -> String {
        let each = select.indices.iter().map(|index| self.fits(index, rewrite));
        each.collect::<Vec<_>>().join(" && ")
    }
}
