//! Our own forms of the operators and functions that GHDL synthesises wrongly, or not at all.
//!
//! An alias in a unit hides what a `use` clause brings in with the same signature. So GHDL's own
//! overload resolution finds each place that needs one, and we need not know any operand's type.

use std::collections::BTreeSet;

use crate::vhdl::outline::{File, Unit, UnitKind};

/// Stands for `2 ** n`.
pub const POWER_OF_TWO: &str = "work.ledcosim_standard.power_of_two";
/// Stands for `boolean'pos`.
pub const POSITION_OF: &str = "work.ledcosim_standard.position_of";

const RELATIONS: [&str; 6] = ["=", "/=", "<", "<=", ">", ">="];

/// One function. Its parameters are `l` and `r`.
struct Exact {
    designator: String,
    parameters: Vec<&'static str>,
    result: &'static str,
    statements: String,
}

/// The functions for a unit that mentions a name, which is mostly that of an IEEE package.
type Set = (&'static str, fn() -> Vec<Exact>);

const SETS: [Set; 10] = [
    ("standard", standard),
    ("bit_vector", bit_vector),
    ("plain_vectors", plain_vectors),
    ("math_real", math_real),
    ("numeric_std", numeric_std),
    ("numeric_std_unsigned", numeric_std_unsigned),
    ("std_logic_arith", std_logic_arith),
    ("std_logic_unsigned", std_logic_unsigned),
    ("std_logic_signed", std_logic_signed),
    ("std_logic_misc", std_logic_misc),
];

/// A `signature` has the types of the parameters and then of the result, by their names in [`TYPES`].
fn exact(designator: &str, signature: &'static str, statements: impl Into<String>) -> Exact {
    let mut parameters: Vec<&str> = signature.split(' ').collect();
    let is_operator = designator.len() <= "nand".len();
    Exact {
        designator: if is_operator {
            format!("\"{designator}\"")
        } else {
            designator.to_owned()
        },
        result: parameters.pop().unwrap_or_default(),
        parameters,
        statements: statements.into(),
    }
}

const TYPES: &str = "subtype u is unsigned; subtype s is signed; subtype v is std_logic_vector;
  subtype n is natural; subtype i is integer; subtype b is boolean; subtype x is std_ulogic;
  subtype w is bit_vector; subtype f is real;";

fn standard() -> Vec<Exact> {
    let magnitude = "if l < 0 then return 0 - l; end if; return l;";
    let position = "if l then return 1; end if; return 0;";
    let power = "return to_integer(shift_left(to_unsigned(1, 31), l mod 32));";
    vec![
        exact("abs", "i i", magnitude),
        exact("position_of", "b i", position),
        exact("power_of_two", "i i", power),
        // A netlist has no 'U' to keep apart from 'X'.
        exact("to_ux01", "x x", "return to_x01(l);"),
        exact("to_ux01", "v v", "return to_x01(l);"),
    ]
}

/// Both orders of a relation between a vector and a number. GHDL cuts the number to the vector's
/// width, so `statements` compare `l` with `r` otherwise, given the operator.
fn relations(signatures: [&'static str; 2], statements: impl Fn(&str) -> String) -> Vec<Exact> {
    let forward = RELATIONS.map(|operator| exact(operator, signatures[0], statements(operator)));
    let mirrors = RELATIONS.into_iter().zip(["=", "/=", ">", ">=", "<", "<="]);
    let backward = mirrors
        .map(|(operator, mirror)| exact(operator, signatures[1], format!("return r {mirror} l;")));
    forward.into_iter().chain(backward).collect()
}

fn by_value(vector: &str, converted: &str, operator: &str) -> String {
    format!(
        "if l'length < 32 then return to_integer({vector}) {operator} r; end if;
    return {vector} {operator} {converted}(r, l'length);"
    )
}

fn numeric_std() -> Vec<Exact> {
    // GHDL drops the sign bit of a signed value that it narrows.
    let resize = "if r >= l'length or r = 0 then return ieee.numeric_std.resize(l, r); end if;
    return signed(resize(unsigned(l), r) and shift_right(not to_unsigned(0, r), 1))
      or signed(shift_left(resize(shift_right(unsigned(l), l'length - 1), r), r - 1));";
    // The package divides in the fewest bits that hold both, where the lowest over -1 overflows.
    let quotient = "if r'length < 31 and l < 0 and l <= -(2 ** (r'length - 1)) then
      if r = -1 and 2 ** 30 mod (0 - l) = 0 then return to_signed(-(2 ** (r'length - 1)), r'length);
      end if;
    end if;
    return resize(to_signed(l, r'length + 32) / r, r'length);";
    let by_number = "if l'length < 31 and (r >= 2 ** (l'length - 1) or r < -(2 ** (l'length - 1)))
    then return to_signed(0, l'length); end if;
    return l / to_signed(r, l'length);";
    let modulus = "return resize(l mod to_signed(r, l'length + 32), l'length);";
    let mut functions = vec![
        exact("resize", "s n s", resize),
        // GHDL swaps these operands.
        exact("-", "i s s", "return to_signed(l, r'length) - r;"),
        // The number is first cut to the vector's width, which GHDL leaves out.
        exact("*", "u n u", "return l * to_unsigned(r, l'length);"),
        exact("*", "n u u", "return to_unsigned(l, r'length) * r;"),
        exact("*", "s i s", "return l * to_signed(r, l'length);"),
        exact("*", "i s s", "return to_signed(l, r'length) * r;"),
        exact("mod", "s i s", modulus),
        exact("/", "i s s", quotient),
        exact("/", "s i s", by_number),
    ];
    for name in ["rotate_left", "rotate_right"] {
        let statement = format!("return signed({name}(unsigned(l), r));");
        functions.push(exact(name, "s n s", statement));
    }
    for (signatures, converted) in [
        (["u n b", "n u b"], "to_unsigned"),
        (["s i b", "i s b"], "to_signed"),
    ] {
        functions.extend(relations(signatures, |operator| {
            by_value("l", converted, operator)
        }));
    }
    functions
}

fn numeric_std_unsigned() -> Vec<Exact> {
    let by_value = |operator: &str| by_value("unsigned(l)", "to_unsigned", operator);
    let mut functions = relations(["v n b", "n v b"], by_value);
    functions.extend(between_vectors());
    let sum = "return std_logic_vector(unsigned(l) + unsigned(r));";
    functions.push(exact("+", "v v v", sum));
    for name in ["shift_left", "shift_right", "rotate_left", "rotate_right"] {
        let statement = format!("return std_logic_vector({name}(unsigned(l), r));");
        functions.push(exact(name, "v n v", statement));
    }
    for operator in ["+", "-"] {
        for (signature, left, right) in
            [("v n v", "unsigned(l)", "r"), ("n v v", "l", "unsigned(r)")]
        {
            let statement = format!("return std_logic_vector({left} {operator} {right});");
            functions.push(exact(operator, signature, statement));
        }
    }
    functions
}

fn std_logic_arith() -> Vec<Exact> {
    let converted = "return signed(conv_std_logic_vector(l, r));";
    vec![
        exact("conv_signed", "i i s", converted),
        exact("-", "i s s", "return conv_signed(l, r'length) - r;"),
    ]
}

fn std_logic_unsigned() -> Vec<Exact> {
    // The package takes a number as signed, and one bit wider than the vector.
    let mut functions = relations(["v i b", "i v b"], |operator| {
        format!(
            "if l'length > 28 then
      return signed(resize(unsigned(l), l'length + 1)) {operator} to_signed(r, l'length + 1);
    end if;
    return to_integer(unsigned(l)) {operator}
      (r mod 2 ** (l'length + 1) + 2 ** l'length) mod 2 ** (l'length + 1) - 2 ** l'length;"
        )
    });
    // GHDL 2.0 cannot work out the rest for constants.
    let difference = "return std_logic_vector(unsigned(l) - unsigned(to_signed(r, l'length)));";
    functions.push(exact("-", "v i v", difference));
    functions.extend(between_vectors());
    functions
}

/// The relations and the difference of two vectors that stand for unsigned numbers.
fn between_vectors() -> Vec<Exact> {
    let mut functions = Vec::from(RELATIONS.map(|operator| {
        let statement = match operator {
            "/=" => "return not (unsigned(l) = unsigned(r));".to_owned(),
            _ => format!("return unsigned(l) {operator} unsigned(r);"),
        };
        exact(operator, "v v b", statement)
    }));
    let difference = "return std_logic_vector(unsigned(l) - unsigned(r));";
    functions.push(exact("-", "v v v", difference));
    functions
}

/// For vectors that no package takes for numbers.
fn plain_vectors() -> Vec<Exact> {
    vec![exact("<=", "v v b", "return not (l > r);")]
}

fn bit_vector() -> Vec<Exact> {
    let binary = ["and", "or", "nand", "nor", "xnor"].map(|operator| {
        let statement = format!(
            "return to_bitvector(v'(to_stdlogicvector(l) {operator} to_stdlogicvector(r)));"
        );
        exact(operator, "w w w", statement)
    });
    let inverse = "return to_bitvector(v'(not to_stdlogicvector(l)));";
    let not = exact("not", "w w", inverse);
    binary.into_iter().chain([not]).collect()
}

fn math_real() -> Vec<Exact> {
    let extreme = |name, operator| {
        let statements = format!("if l {operator} r then return l; end if; return r;");
        exact(name, "f f f", statements)
    };
    vec![extreme("realmax", ">"), extreme("realmin", "<")]
}

fn std_logic_signed() -> Vec<Exact> {
    let statement = "return std_logic_vector(to_signed(l, r'length) - signed(r));";
    vec![exact("-", "i v v", statement)]
}

fn std_logic_misc() -> Vec<Exact> {
    let reduction = |name: &str, first: &str, operator: &str, inverts: &str| {
        let statements = format!(
            "bits := '{first}'; for n in l'range loop bits := bits {operator} l(n); end loop;
    return {inverts} bits;"
        );
        exact(&format!("{name}_reduce"), "v x", statements)
    };
    vec![
        reduction("and", "1", "and", ""),
        reduction("nand", "1", "and", "not"),
        reduction("nor", "0", "or", "not"),
        reduction("xor", "0", "xor", ""),
        reduction("xnor", "0", "xor", "not"),
    ]
}

/// Our packages.
pub fn exact_operators() -> String {
    let mut text = String::new();
    for (replaces, functions) in SETS {
        let numbers = match replaces {
            "std_logic_arith" => replaces,
            _ => "numeric_std",
        };
        let mut declarations = String::new();
        let mut bodies = String::new();
        for function in functions() {
            let parameters = ["l", "r"].iter().zip(&function.parameters);
            let parameters: Vec<_> = parameters
                .map(|(name, kind)| format!("{name} : {kind}"))
                .collect();
            let header = format!(
                "  function {}({}) return {}",
                function.designator,
                parameters.join("; "),
                function.result
            );
            let variable = match function.result {
                "x" => "variable bits : x;",
                _ => "",
            };
            declarations += &format!("{header};\n");
            bodies += &format!(
                "{header} is {variable} begin\n    {}\n  end;\n",
                function.statements
            );
        }
        text += &format!(
            "library ieee; use ieee.std_logic_1164.all; use ieee.{numbers}.all;
package ledcosim_{replaces} is\n  {TYPES}\n{declarations}end;
package body ledcosim_{replaces} is\n{bodies}end;\n"
        );
    }
    text
}

/// The names that decide which of our functions a unit gets: those in its own text, in its primary
/// unit, or in a context declaration that one of those names.
pub fn ieee_packages<'a>(file: &'a File, unit: &Unit, all: &'a [File]) -> BTreeSet<&'a str> {
    let mut words: BTreeSet<&str> = super::mentions(file, unit).collect();
    for is_context in [false, true] {
        for other in all {
            for candidate in &other.units {
                let is_relevant = match other.tokens.word(candidate.span.start) {
                    "context" => is_context && words.contains(candidate.name.as_str()),
                    _ => {
                        matches!(candidate.kind, UnitKind::Entity | UnitKind::Other)
                            && candidate.name == unit.name
                    }
                };
                if is_relevant {
                    words.extend(super::mentions(other, candidate));
                }
            }
        }
    }
    if words.contains("ieee_std_context") {
        words.insert("numeric_std");
    }
    if words.contains("to_bitvector") {
        words.insert("bit_vector");
    }
    let overloads = |File { tokens, .. }: &File| tokens.all().any(|at| tokens.word(at) == "\"<=\"");
    let numeric = [
        "std_logic_unsigned",
        "std_logic_signed",
        "numeric_std_unsigned",
    ];
    if !numeric.iter().any(|name| words.contains(name)) && !all.iter().any(overloads) {
        words.insert("plain_vectors");
    }
    words.insert("standard");
    words
}

/// The declarations that make a unit call our functions, for those that it mentions.
pub fn aliases(file: &File, unit: &Unit, packages: &BTreeSet<&str>) -> String {
    let tokens = &file.tokens;
    let mentioned: BTreeSet<&str> = super::mentions(file, unit).collect();
    // A declaration of the unit's own would clash with the alias.
    let is_declaration = |&at: &usize| {
        matches!(tokens.before(at), "function" | "alias")
            || matches!(tokens.word(at + 1), ":" | ",")
    };
    let declared = unit.span.clone().filter(is_declaration);
    let declared: BTreeSet<&str> = declared.map(|at| tokens.word(at)).collect();
    let mut text = String::new();
    for (replaces, functions) in SETS.iter().filter(|set| packages.contains(set.0)) {
        let package = format!("work.ledcosim_{replaces}");
        for function in functions() {
            let name = function.designator.as_str();
            if mentioned.contains(name.trim_matches('"')) && !declared.contains(name) {
                let mark = |kind: &&str| format!("{package}.{kind}");
                let marks: Vec<String> = function.parameters.iter().map(mark).collect();
                let signature = format!("[{} return {}]", marks.join(", "), mark(&function.result));
                text += &format!("alias {name} is {package}.{name} {signature}; ");
            }
        }
    }
    text
}
