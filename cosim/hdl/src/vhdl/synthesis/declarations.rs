//! Reads declarations, and gives an object its default value where a netlist would start at zero.

use super::{
    ANY, Walker,
    names::{Class, Meaning, Parameter, Shape, Subprogram},
    subprogram_checks::StopStatement,
};
use crate::vhdl::{outline::UnitKind, tokens::Span};

/// The words that a declaration can begin with.
pub const OPENERS: &str = "signal variable shared constant file alias type subtype component \
    function procedure pure impure attribute use for group disconnect default property sequence";

impl Walker<'_> {
    /// Reads from `at` on, and gives the token after the last declaration.
    pub(super) fn declarations(&mut self, mut at: usize) -> usize {
        let tokens = self.tokens;
        while tokens.is(at, OPENERS) {
            at = match tokens.word(at) {
                "shared" | "pure" | "impure" => at,
                "signal" | "variable" | "constant" => self.objects(at),
                "alias" => self.alias(at),
                "type" | "subtype" => self.type_declaration(at),
                "component" => tokens.next(tokens.next(at, "end"), ";"),
                "function" | "procedure" => self.subprogram(at),
                "for" if tokens.word(tokens.next(at, ";") + 2) == "for" => {
                    let end = tokens.next(at, ";");
                    end + 3 * usize::from(tokens.word(end + 1) == "end")
                }
                _ => tokens.next(at, ";"),
            } + 1;
        }
        at
    }

    fn objects(&mut self, keyword: usize) -> usize {
        let tokens = self.tokens;
        let colon = tokens.next(keyword, ":");
        let equals = tokens.next(colon, ":= ;");
        let end = tokens.next(equals, ";");
        let shape = self.names.shape(tokens, colon + 1..equals);
        let is_bare = equals == end && tokens.word(keyword) != "constant";
        if let Some(value) = shape.nonzero_default().filter(|_| is_bare) {
            self.insert(end, format!(":= {value}"));
        }
        for name in (keyword + 1..colon).step_by(2).map(|at| tokens.word(at)) {
            let class = match tokens.word(keyword) {
                "signal" => Class::Signal(name.to_owned()),
                "constant" if !self.mentions_variable(equals..end) => {
                    Class::Constant(tokens.spell(equals + 1..end))
                }
                _ => Class::Variable,
            };
            (self.names).declare(name, Meaning::Object(class, shape.clone()));
        }
        end
    }

    fn mentions_variable(&self, mut span: Span) -> bool {
        span.any(|at| {
            self.names.class(self.tokens.word(at)) == Some(&Class::Variable)
                && self.tokens.word(at + 1) != "'"
        })
    }

    fn alias(&mut self, keyword: usize) -> usize {
        let tokens = self.tokens;
        let is = tokens.next(keyword, "is");
        let end = tokens.next(is, ";");
        let is_whole = is + 2 == end;
        let meaning = match self.names.get(tokens.word(is + 1)).cloned() {
            Some(Meaning::Object(class, _)) if tokens.word(keyword + 2) == ":" => {
                Meaning::Object(class, self.names.shape(tokens, keyword + 3..is))
            }
            Some(Meaning::Object(class, _)) if !is_whole => Meaning::Object(class, Shape::Unknown),
            Some(meaning) => meaning,
            None => return end,
        };
        self.names.declare(tokens.word(keyword + 1), meaning);
        end
    }

    fn type_declaration(&mut self, keyword: usize) -> usize {
        let tokens = self.tokens;
        let first = keyword + 3;
        let mut end = tokens.next(keyword, ";");
        let closing = |word: &str| {
            let is_it = |&at: &usize| tokens.word(at) == word && tokens.before(at) == "end";
            let found = (first..tokens.all().end).find(is_it);
            tokens.next(found.unwrap_or(first), ";")
        };
        let shape = match tokens.word(first) {
            _ if end < first => Shape::Unknown,
            "(" if tokens.word(keyword) == "type" => Shape::Enumeration {
                first: tokens.spelled(first + 1),
            },
            "range" if (first..end).any(|at| tokens.word(at) == "units") => {
                end = closing("units");
                Shape::Unknown
            }
            "range" => self.names.integers(tokens, first + 1..end),
            "array" => {
                let of = tokens.next(first, "of");
                let indices = tokens.split(first + 2..of - 1, ",").into_iter();
                let indices = indices.map(|index| self.names.discrete_range(tokens, index));
                Shape::Array {
                    indices: indices.collect(),
                    element: Box::new(self.names.shape(tokens, of + 1..end)),
                    is_unsigned: false,
                }
            }
            "record" => {
                end = closing("record");
                let fields = self.file.interface_list(first + 1).into_iter();
                let fields = fields.map(|field| {
                    let shape = self.names.shape(tokens, field.subtype);
                    (field.name.to_lowercase(), shape)
                });
                Shape::Record(fields.collect())
            }
            "protected" => {
                end = closing("protected");
                Shape::Unknown
            }
            _ => self.names.shape(tokens, first..end),
        };
        (self.names).declare(tokens.word(keyword + 1), Meaning::Type(shape));
        end
    }

    fn subprogram(&mut self, keyword: usize) -> usize {
        let tokens = self.tokens;
        let name = tokens.word(keyword + 1);
        let is = tokens.next(keyword, "is ;");
        let formals = match tokens.word(keyword + 2) {
            "(" => self.file.interface_list(keyword + 3),
            _ => Vec::new(),
        };
        let parameters = formals.into_iter().map(|formal| Parameter {
            name: formal.name.to_lowercase(),
            is_output: formal.mode == "out",
            shape: self.names.shape(tokens, formal.subtype),
        });
        let result = tokens.next(keyword, "return is ;") + 1;
        let mut found = Subprogram {
            profile: tokens.words(keyword + 2..is).collect(),
            parameters: parameters.collect(),
            result: self.names.shape(tokens, result..is),
            sets_flag: self.body.has_flag && tokens.word(keyword) == "procedure",
            ..Subprogram::default()
        };
        let mut end = tokens.next(is, ";");
        let has_twin = tokens.word(keyword) == "function"
            && tokens.before(keyword) != "impure"
            && tokens.word(keyword + 2) == "("
            && !name.starts_with('"');
        if has_twin && is == end {
            found.twin = Some(self.twin(keyword..end, &found));
        }
        if tokens.word(is) == "is" && tokens.word(is + 1) != "new" {
            end = self.subprogram_body(keyword, has_twin, &mut found);
        }
        // Which of several overloads a call means is not worked out.
        if let Some(Meaning::Subprogram(other)) = self.names.get(name)
            && other.profile != found.profile
        {
            found.profile.clear();
            found.parameters.clear();
            found.twin = None;
            found.result = Shape::Unknown;
            found.reads.extend(other.reads.clone());
        }
        self.names.declare(name, Meaning::Subprogram(found));
        end
    }

    /// Reads the body of the subprogram at `keyword`, adds what it shows to `found`, and gives its
    /// last `;`. subprogram_checks.rs says what a twin is.
    fn subprogram_body(&mut self, keyword: usize, has_twin: bool, found: &mut Subprogram) -> usize {
        let tokens = self.tokens;
        let is = tokens.next(keyword, "is ;");
        let stop = if found.sets_flag {
            StopStatement::Flag
        } else {
            StopStatement::Assertion
        };
        let outer = self.enter_subprogram(found, stop);
        self.names.open();
        for Parameter { name, shape, .. } in found.parameters.clone() {
            (self.names).declare(&name, Meaning::Object(Class::Variable, shape));
        }
        let end = self.scoped_body(is + 1);
        if has_twin {
            found.twin = Some(self.twin(keyword..end, found));
        }
        self.names.close();
        let mut body = std::mem::replace(&mut self.body, outer);
        body.reads.retain(|read| !read.is_variable);
        let is_impure = tokens.before(keyword) == "impure";
        found.is_dynamic = !body.reads.is_empty() || is_impure && self.mentions_variable(is..end);
        if is_impure && found.is_dynamic {
            self.keep_from_folding(keyword, tokens.next(keyword, "return is ;"));
        }
        found.reads = body.reads;
        found.has_edge = body.edges > 0;
        found.has_effects = body.assigns_variables && is_impure;
        end
    }

    /// GHDL takes a call with constant arguments for a constant, whatever else the function reads.
    /// So the function gets one more parameter, whose default is a signal.
    fn keep_from_folding(&mut self, keyword: usize, returns: usize) {
        let name = self.tokens.word(keyword + 1);
        let is_declared = self.names.get_local(name).is_some();
        if self.unit.kind != UnitKind::Architecture || self.body.is_subprogram || is_declared {
            return;
        }
        let parameter = format!("ledcosim_moving : std.standard.bit := {ANY}");
        match self.tokens.before(returns) {
            ")" => self.insert(returns - 1, format!("; {parameter}")),
            _ => self.insert(returns, format!("({parameter})")),
        }
    }
}
